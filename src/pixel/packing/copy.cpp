#include "copy.h"

#include <hwy/cache_control.h>

#include <cstring>

namespace readback::pixel {

void copyPixels(std::span<const std::byte> from, std::byte* to, std::uint64_t wholeBytes,
                const kernels::Target& target) {
  constexpr std::size_t kLine = kernels::kMaxVectorBytes;
  constexpr std::size_t kLeastBytes = 2048;
  if (from.size() >= kLeastBytes && target.copy != nullptr) {
    const std::size_t head = -reinterpret_cast<std::uintptr_t>(to) % kLine;
    const std::size_t body = (from.size() - head) / kLine * kLine;
    const bool streaming = 2 * wholeBytes >= kStreamingBytes;
    std::memcpy(to, from.data(), head);
    target.copy({&from[head], to + head, body, streaming, kernels::kFarAhead});
    if (streaming) hwy::FlushStream();
    from = from.subspan(head + body);
    to += head + body;
  }
  std::memcpy(to, from.data(), from.size());
}

}  // namespace readback::pixel
