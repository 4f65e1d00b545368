#include "readback/encoding/decoder.h"

#include <algorithm>
#include <array>
#include <numeric>

#include "readback/encoding/codecs.h"

namespace readback::encoding {
namespace {

using frame::Compression;

/// Far above the reads that a request may have.
constexpr std::size_t kMaxKeptReads = 256;
/// A header alone makes the decoder set aside no more than this.
constexpr std::uint64_t kMaxReservedBytes = std::uint64_t{64} << 20;

Result<> append(std::vector<std::byte>& bytes, Decoder::Pieces pieces, std::size_t limit) {
  for (const auto piece : pieces) {
    if (bytes.size() + piece.size() > limit) return brokenStream();
    bytes.insert(bytes.end(), piece.begin(), piece.end());
  }
  return {};
}

/// How many bytes the message's data stands for, if its patches lie within its block.
Result<std::size_t> dataSizeOf(const frame::Coding& coding) {
  if (coding.size > frame::kMaxBlockBytes) return brokenStream();
  if (coding.patches.empty()) return coding.size;
  std::uint64_t total = 0;
  for (const auto [offset, rowBytes, rows] : coding.patches) {
    if (rows == 0 || rowBytes == 0 || rows > coding.size) return brokenStream();
    total += std::uint64_t{rowBytes} * rows;
    const std::uint64_t end = offset + std::uint64_t{rows - 1} * coding.pitch + rowBytes;
    if (end > coding.size || total > coding.size) return brokenStream();
  }
  return total;
}

}  // namespace

Failure brokenStream() {
  return fail(ErrorCode::Unavailable, "the server's chunks do not match their header");
}

Result<> Decoder::begin(const frame::ReadHeader& header) {
  if (reading_ || !header.footprint.valid()) return brokenStream();
  footprint_ = header.footprint;
  index_ = header.index;
  position_ = 0;
  reading_ = true;
  keeping_.reset();
  file_.clear();
  return {};
}

Result<> Decoder::decode(const std::optional<frame::Coding>& coding, Pieces data,
                         const Sink& sink) {
  if (!reading_ || (coding && coding->loan)) return brokenStream();
  if (!keeping_) RB_TRY(settleKeeping(coding && coding->keep));
  if (!coding) {
    for (const auto piece : data) RB_TRY(emit(piece, sink));
  } else {
    const bool picture = coding->jpeg || coding->video;
    RB_TRY(picture ? decodePicture(*coding, data, sink) : decodeBlock(*coding, data, sink));
  }
  reading_ = position_ < footprint_.size;
  return {};
}

Result<> Decoder::settleKeeping(bool keep) {
  keeping_ = keep;
  // If a read's size changes, the kept copies of that read and all later ones are dropped.
  if (index_ < kept_.size() && (!keep || kept_[index_].size() != footprint_.size)) {
    kept_.resize(index_);
  }
  if (!keep || index_ < kept_.size()) return {};
  std::uint64_t others = 0;
  for (const auto& bytes : kept_) others += bytes.size();
  if (index_ != kept_.size() || index_ == kMaxKeptReads ||
      footprint_.size > frame::kMaxKeptBytes - others) {
    return brokenStream();
  }
  kept_.emplace_back().reserve(std::min(footprint_.size, kMaxReservedBytes));
  return {};
}

Result<> Decoder::decodeBlock(const frame::Coding& coding, Pieces data, const Sink& sink) {
  if (coding.unchanged > 0) RB_TRY(pass(RB_TRY(base(coding.unchanged)), sink));
  auto bytes = RB_TRY(unpack(coding.compression, data, RB_TRY(dataSizeOf(coding))));
  if (coding.patches.empty()) return emit(bytes, sink);

  const std::span<std::byte> block = RB_TRY(base(coding.size));
  for (const auto [offset, rowBytes, rows] : coding.patches) {
    for (std::size_t row = 0; row < rows; ++row, bytes = bytes.subspan(rowBytes)) {
      std::ranges::copy(bytes.first(rowBytes), &block[offset + row * coding.pitch]);
    }
  }
  return pass(block, sink);
}

Result<std::span<const std::byte>> Decoder::unpack(Compression compression, Pieces data,
                                                   std::size_t size) {
  joined_.clear();
  if (data.size() != 1) RB_TRY(append(joined_, data, frame::kMaxBlockBytes));
  const std::span<const std::byte> packed = data.size() == 1 ? data.front() : joined_;
  if (compression == Compression::None && packed.size() == size) return packed;
  const Codec& codec = codecOf(compression);
  unpacked_.resize(std::max(unpacked_.size(), size));
  const auto bytes = std::span(unpacked_).first(size);
  if (codec.decompress != nullptr && packed.size() <= INT32_MAX && codec.decompress(packed, bytes))
    return bytes;
  return brokenStream();
}

Result<> Decoder::decodePicture(const frame::Coding& coding, Pieces data, const Sink& sink) {
  const Codec& codec = codecOf(coding.compression);
  const std::uint64_t fileSize =
      coding.video ? std::accumulate(coding.video->frameSizes.begin(),
                                     coding.video->frameSizes.end(), std::uint64_t{})
                   : coding.jpeg->fileSize;
  const std::uint64_t rowBytes = footprint_.rowBytes;
  const std::uint64_t rows = footprint_.rows;
  if ((coding.video ? &codec != &kH264Codec : codec.decodePicture == nullptr) || position_ != 0 ||
      rows == 0 || rowBytes == 0 || std::max(footprint_.size, fileSize) > frame::kMaxJpegBytes ||
      (rows > 1 && footprint_.stride < rowBytes)) {
    return brokenStream();
  }
  RB_TRY(append(file_, data, fileSize));
  if (file_.size() < fileSize) return {};

  if (!(coding.video ? decodeVideo(*coding.video)
                     : codec.decodePicture(file_, *coding.jpeg, footprint_, unpacked_)))
    return brokenStream();
  for (std::uint64_t row = 0; row < rows; ++row) {
    RB_TRY(emitZerosUpTo(footprint_.offset + row * footprint_.stride, sink));
    RB_TRY(emit(std::span(unpacked_).subspan(row * rowBytes, rowBytes), sink));
  }
  return emitZerosUpTo(footprint_.size, sink);
}

bool Decoder::decodeVideo(const frame::Video& video) {
  const auto layout = image::jpegLayoutOf(video.format);
  if (!layout || footprint_.rowBytes % bytesOf(*layout) != 0 || index_ >= kMaxKeptReads)
    return false;
  const pixel::Size size = pictureSizeOf(footprint_, *layout);
  std::optional<image::YuvView> picture;
  Bytes rest = file_;
  for (const std::uint32_t bytes : video.frameSizes) {
    picture = videos_[index_].decode(rest.first(bytes));
    if (!picture) return false;
    rest = rest.subspan(bytes);
  }
  if (!picture || picture->size != codedSizeOf(size)) return false;
  unpacked_.resize(footprint_.rowBytes * footprint_.rows);
  image::fromYuv(*picture, {*layout, !video.invert}, size, unpacked_);
  return true;
}

Result<std::span<std::byte>> Decoder::base(std::uint64_t size) {
  if (!*keeping_ || size > kept_[index_].size() - position_) return brokenStream();
  return std::span(kept_[index_]).subspan(position_, size);
}

Result<> Decoder::emit(std::span<const std::byte> bytes, const Sink& sink) {
  if (bytes.size() > footprint_.size - position_) return brokenStream();
  if (*keeping_) {
    std::vector<std::byte>& kept = kept_[index_];
    kept.resize(std::max(kept.size(), position_ + bytes.size()));
    std::ranges::copy(bytes, std::span(kept).subspan(position_).begin());
  }
  return pass(bytes, sink);
}

Result<> Decoder::emitZerosUpTo(std::uint64_t end, const Sink& sink) {
  static constexpr std::array<std::byte, 4096> kZeros{};
  while (position_ < end) {
    RB_TRY(emit(std::span(kZeros).first(std::min(kZeros.size(), end - position_)), sink));
  }
  return {};
}

Result<> Decoder::pass(std::span<const std::byte> bytes, const Sink& sink) {
  if (!bytes.empty()) RB_TRY(sink(bytes));
  position_ += bytes.size();
  return {};
}

}  // namespace readback::encoding
