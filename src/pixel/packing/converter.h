#pragma once

#include <cstddef>
#include <span>
#include <vector>

#include "../kernels/stage.h"
#include "conversion.h"

namespace readback::pixel {

/// Runs a conversion by the quickest way there is: a copy, a chain of kernels, or the reference.
class Converter {
 public:
  explicit Converter(Conversion conversion,
                     const kernels::Target& target = kernels::chosenTarget());

  const Conversion& conversion() const { return conversion_; }
  /// Whether the pixels stay as they are.
  bool copies() const { return copies_; }
  bool usesKernels() const { return !stages_.empty(); }

  /// Converts whole pixels. It allocates nothing, and touches nothing outside the spans.
  /// `wholeBytes` is the size of source and result in all, if these are only a piece of them.
  void run(std::span<const std::byte> from, std::span<std::byte> to,
           std::uint64_t wholeBytes = 0) const;

 private:
  /// Both sides have kSlackPixels to spare.
  void runStages(kernels::Run run) const;

  Conversion conversion_;
  bool copies_ = false;
  std::vector<kernels::Stage> stages_;
  std::vector<kernels::Kernel> kernels_;  ///< One for each stage.
};

}  // namespace readback::pixel
