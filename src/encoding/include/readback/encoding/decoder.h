#pragma once

#include <cstddef>
#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <span>
#include <vector>

#include "readback/base/result.h"
#include "readback/encoding/h264.h"
#include "readback/frame/surface.h"
#include "readback/frame/transport.h"

namespace readback::encoding {

/// Rebuilds the bytes of one request's reads from its messages, which may hold anything. It knows
/// no socket. After a failure it is of no further use.
class Decoder {
 public:
  using Sink = std::function<Result<>(std::span<const std::byte>)>;
  using Pieces = std::span<const std::span<const std::byte>>;

  /// The read's first message is still to be decoded after this, even if the read has no bytes.
  Result<> begin(const frame::ReadHeader& header);

  /// Gives `sink` the bytes that a message stands for. A loan's bytes are the caller's to find, and
  /// to pass as data without a coding.
  Result<> decode(const std::optional<frame::Coding>& coding, Pieces data, const Sink& sink);

  /// Whether a read has begun and lacks messages.
  bool reading() const { return reading_; }
  /// How many of its bytes `sink` has taken.
  std::uint64_t position() const { return position_; }

 private:
  Result<> settleKeeping(bool keep);
  Result<> decodeBlock(const frame::Coding& coding, Pieces data, const Sink& sink);
  Result<> decodePicture(const frame::Coding& coding, Pieces data, const Sink& sink);
  /// From `file_` to `unpacked_`.
  bool decodeVideo(const frame::Video& video);
  Result<std::span<const std::byte>> unpack(frame::Compression compression, Pieces data,
                                            std::size_t size);
  /// The next bytes as they were in the frame before.
  Result<std::span<std::byte>> base(std::uint64_t size);
  /// The next bytes, which are new.
  Result<> emit(std::span<const std::byte> bytes, const Sink& sink);
  Result<> emitZerosUpTo(std::uint64_t end, const Sink& sink);
  Result<> pass(std::span<const std::byte> bytes, const Sink& sink);

  pixel::Footprint footprint_;
  std::uint32_t index_ = 0;
  std::uint64_t position_ = 0;
  bool reading_ = false;
  /// Known from the read's first message on.
  std::optional<bool> keeping_;
  /// The first reads of the frame before, by index. This frame's overwrite them as they arrive.
  std::vector<std::vector<std::byte>> kept_;
  std::map<std::uint32_t, H264Decoder> videos_;
  std::vector<std::byte> file_;
  std::vector<std::byte> joined_;
  std::vector<std::byte> unpacked_;
};

/// For messages that cannot be what a server sent.
Failure brokenStream();

}  // namespace readback::encoding
