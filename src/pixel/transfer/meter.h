#pragma once

#include <optional>
#include <span>

#include "../packing/converter.h"

namespace readback::pixel {

/// Gathers a histogram and a minmax from runs of pixels.
class Meter {
 public:
  Meter(const std::optional<Histogram>& histogram, const std::optional<Minmax>& minmax,
        const kernels::Target& target = kernels::chosenTarget());

  void add(const Converter& toFloats, std::span<const std::byte> pixels);

  Statistics statistics() const;

 private:
  std::optional<Histogram> histogram_;
  std::optional<Minmax> minmax_;
  const kernels::Target& target_;
  Tally tally_;
};

}  // namespace readback::pixel
