#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "../kernels/stage.h"

namespace readback::pixel {

/// Source and result of this size together would not stay in the caches, and a store that passes
/// them by need not read its line first. A server's chunks are smaller, and stay cached.
inline constexpr std::size_t kStreamingBytes = 20 << 20;

/// A memcpy for one piece of a picture of `wholeBytes`. The C library cannot know that size, and
/// for rows it uses `rep movsb`, which on Zen 3 is several times slower into a buffer that starts
/// just after a page does, as large ones from malloc do.
void copyPixels(std::span<const std::byte> from, std::byte* to, std::uint64_t wholeBytes,
                const kernels::Target& target = kernels::chosenTarget());

}  // namespace readback::pixel
