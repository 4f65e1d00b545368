#pragma once

#include <sys/mman.h>

#include <cstddef>
#include <memory>
#include <vector>

namespace readback::image {

/// Zeros for a whole picture. Where the system has huge pages, they are ready in half the time.
template <class Byte = std::byte>
std::vector<Byte> inHugePages(std::size_t count) {
  static_assert(sizeof(Byte) == 1);
  constexpr std::size_t kPage = std::size_t{2} << 20;
  std::vector<Byte> bytes;
  if (count >= kPage / 2) {
    std::size_t room = count + kPage;  // so that the last page is whole too
    bytes.reserve(room);
    void* start = bytes.data();
    if (std::align(kPage, kPage, start, room) != nullptr)
      ::madvise(start, room / kPage * kPage, MADV_HUGEPAGE);
  }
  bytes.resize(count);
  return bytes;
}

}  // namespace readback::image
