#pragma once

#include "readback/pixel/reference.h"

namespace readback::pixel {

/// Runs a conversion on whole pixels.
class Converter {
 public:
  explicit Converter(const Conversion& conversion) : conversion_(conversion) {}

  const Conversion& conversion() const { return conversion_; }
  bool copies() const { return false; }
  void run(std::span<const std::byte> from, std::span<std::byte> to) const {
    convertByReference(conversion_, from, to);
  }

 private:
  Conversion conversion_;
};

}  // namespace readback::pixel
