#pragma once

#include <array>
#include <compare>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "readback/pixel/enums.h"

// How the bytes of reads travel. proto/readback/v1/transport.proto defines the format.

namespace readback::frame {

enum class Compression : std::uint8_t { None, Lz4, Zstd, Jpeg, H264 };

struct Transport {
  Compression compression = Compression::None;
  /// A stream sends what differs from the frame before, of which the client keeps a copy.
  bool changedTiles = false;
  /// Of H.264 too.
  std::int32_t jpegQuality = 80;
  /// Where it is possible, it takes the place of all the above but JPEG and H.264.
  bool sharedMemory = false;
};

/// The most that one message holds, once it is decompressed.
inline constexpr std::size_t kMaxBlockBytes = std::size_t{1} << 20;
/// Of one frame's reads together. Those beyond it are sent whole.
inline constexpr std::uint64_t kMaxKeptBytes = std::uint64_t{512} << 20;
/// Of a read that is sent as JPEG or H.264, and of what is sent for it.
inline constexpr std::uint64_t kMaxJpegBytes = std::uint64_t{256} << 20;
/// Fewer bytes are quicker to send than to lend.
inline constexpr std::size_t kMinLoanBytes = std::size_t{64} << 10;
/// That one link has mapped.
inline constexpr std::size_t kMaxLinkBuffers = 256;
/// Of the abstract socket's name.
inline constexpr std::string_view kLinkPrefix = "readback-link-";

struct Patch {
  std::uint32_t offset = 0;
  std::uint32_t rowBytes = 0;
  std::uint32_t rows = 0;
};

struct Jpeg {
  std::uint32_t fileSize = 0;
  pixel::Format format = pixel::Format::RGBA;
  bool invert = false;
};

struct Video {
  std::vector<std::uint32_t> frameSizes;
  pixel::Format format = pixel::Format::RGBA;
  bool invert = false;
};

struct Loan {
  std::uint64_t number = 0;
  std::uint64_t buffer = 0;
  std::uint64_t offset = 0;
  std::uint64_t size = 0;
};

/// How one message stands for the next bytes of its read.
struct Coding {
  Compression compression = Compression::None;
  std::uint64_t unchanged = 0;
  std::uint32_t size = 0;
  std::vector<Patch> patches;
  std::uint32_t pitch = 0;
  bool keep = false;
  std::optional<Jpeg> jpeg;
  std::optional<Loan> loan;
  std::optional<Video> video;
};

/// Every packet on a shared-memory link, in either direction.
struct LinkPacket {
  std::uint64_t first = 0;
  std::uint64_t second = 0;

  static std::optional<LinkPacket> of(std::span<const std::byte> bytes) {
    std::array<std::uint64_t, 2> numbers{};
    if (bytes.size() != sizeof numbers) return std::nullopt;
    std::memcpy(numbers.data(), bytes.data(), sizeof numbers);
    return LinkPacket{numbers[0], numbers[1]};
  }

  std::span<const std::byte> bytes() const { return std::as_bytes(std::span(this, 1)); }
  std::strong_ordering operator<=>(const LinkPacket&) const = default;
};

}  // namespace readback::frame
