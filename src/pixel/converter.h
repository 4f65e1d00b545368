#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "readback/pixel/conversion.h"
#include "readback/pixel/kernels/stage.h"

namespace readback::pixel {

/// Runs a conversion by the quickest way there is: a copy, a chain of kernels, or the reference.
class Converter {
 public:
  explicit Converter(const Conversion& conversion,
                     const kernels::Target& target = kernels::chosenTarget());

  const Conversion& conversion() const { return conversion_; }
  /// Whether the pixels stay as they are.
  bool copies() const { return copies_; }
  bool usesKernels() const { return !steps_.empty(); }

  /// Converts whole pixels. It allocates nothing, and touches nothing outside the spans.
  void run(std::span<const std::byte> from, std::span<std::byte> to) const;

 private:
  struct Step {
    kernels::Stage stage;
    kernels::Kernel kernel;
  };

  /// Both sides have kSlackPixels to spare.
  void runSteps(kernels::Run run) const;

  Conversion conversion_;
  bool copies_ = false;
  std::vector<Step> steps_;
};

}  // namespace readback::pixel
