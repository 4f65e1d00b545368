#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

namespace readback {

inline std::string_view asText(std::span<const std::byte> bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// The unsigned number of up to four bytes at `offset` in a file, or 0 if it reaches past the end.
inline std::uint32_t numberAt(std::string_view file, std::size_t offset, std::size_t bytes = 4,
                              std::endian order = std::endian::big) {
  std::uint32_t value = 0;
  if (offset + bytes > file.size()) return value;
  for (std::size_t i = 0; i < bytes; ++i) {
    const std::size_t place = order == std::endian::big ? i : bytes - 1 - i;
    value = value << 8 | static_cast<unsigned char>(file[offset + place]);
  }
  return value;
}

}  // namespace readback
