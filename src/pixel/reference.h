#pragma once

#include <cstddef>
#include <span>

#include "readback/pixel/conversion.h"

namespace readback::pixel {

/// Converts whole pixels one at a time, as the specification words it and in exact arithmetic.
/// This defines the engine's bytes: the kernels only get there sooner.
void convertByReference(const Conversion& conversion, std::span<const std::byte> from,
                        std::span<std::byte> to);

}  // namespace readback::pixel
