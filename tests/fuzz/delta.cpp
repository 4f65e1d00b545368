// The first byte is the size of the slices in which messages arrive. If the second is even, a
// stream's messages follow, each after its length. If not, a picture and changes to it do.

#include "fuzzer.h"
#include "readback/encoding/blocks.h"
#include "readback/encoding/decoder.h"
#include "readback/proto/chunk.h"
#include "readback/proto/messages.h"
#include "readback/service/readers/chunker.h"
#include "tests/support/results.h"

namespace readback::fuzz {
namespace {

using frame::Compression;

/// A few bytes can stand for gigabytes.
constexpr std::size_t kMaxDecodedBytes = 2 << 20;
constexpr std::size_t kMaxSlices = 16;

std::string wireOf(const service::Chunk& chunk) {
  grpc::Slice joined;
  const grpc::ByteBuffer message =
      proto::serializeChunk(chunk.header, chunk.bytes, chunk.owner, chunk.coding);
  expect(message.DumpToSingleSlice(&joined).ok(), "a chunk has bytes");
  return {joined.begin(), joined.end()};
}

/// Checks our parser against the generated one.
void checkParsed(const std::string& wire, const Result<proto::ChunkView>& ours) {
  const google::protobuf::LogSilencer silence;
  v1::ReadPixelsResponse theirs;
  if (!theirs.ParseFromString(wire) || !ours) return;
  std::string data;
  for (const auto piece : ours->pieces) data += textOf(piece);
  expect(data == theirs.data(), "the data is what protobuf finds");
  const auto same = [](const auto& a, const auto& b) {
    return proto::toProto(a).SerializeAsString() == proto::toProto(b).SerializeAsString();
  };
  expect(
      ours->header ? same(*ours->header, proto::fromProto(theirs.header())) : !theirs.has_header(),
      "the header is what protobuf finds");
  expect(ours->coding ? same(*ours->coding, testing::must(proto::fromProto(theirs.coding())))
                      : !theirs.has_coding(),
         "the coding is what protobuf finds");
}

/// A client's end of a stream.
class Receiver {
 public:
  explicit Receiver(std::size_t sliceBytes) : sliceBytes_(sliceBytes) {}

  /// Of the current read.
  const std::string& bytes() const { return bytes_; }

  bool take(const std::string& wire) {
    std::vector<grpc::Slice> slices;
    const std::size_t step = std::max(sliceBytes_, wire.size() / kMaxSlices);
    for (std::size_t at = 0; at < wire.size(); at += step)
      slices.emplace_back(wire.substr(at, step));
    grpc::ByteBuffer message(slices.data(), slices.size());
    const auto chunk = proto::parseChunk(message);
    checkParsed(wire, chunk);
    if (!accepted(chunk)) return false;
    if (chunk->header) {
      if (!accepted(decoder_.begin(*chunk->header))) return false;
      size_ = chunk->header->footprint.size;
      bytes_.clear();
    }
    const auto sink = [this](std::span<const std::byte> more) -> Result<> {
      expect(more.size() <= size_ - bytes_.size(), "a read has no more bytes than it announced");
      total_ += more.size();
      if (total_ > kMaxDecodedBytes) return fail(ErrorCode::OverLimit, "enough");
      bytes_ += textOf(more);
      return {};
    };
    if (!accepted(decoder_.decode(chunk->coding, chunk->pieces, sink))) return false;
    expect(decoder_.position() == bytes_.size() && decoder_.reading() == (bytes_.size() < size_),
           "a read ends with its last byte");
    return true;
  }

 private:
  std::size_t sliceBytes_;
  encoding::Decoder decoder_;
  std::uint64_t size_ = 0;
  std::size_t total_ = 0;
  std::string bytes_;
};

/// The only message of a read that is to be kept.
std::string keptRead(encoding::Block block, const pixel::Footprint& footprint) {
  block.coding.keep = true;
  return wireOf({frame::ReadHeader{.footprint = footprint}, block.bytes, nullptr, block.coding});
}

/// A size, a stride and a compression, and then for each frame where to write which bytes.
void checkRoundTrip(Receiver& receiver, Input input) {
  constexpr int kMaxFrames = 8;
  Bytes after(1 + input.twoBytes() / 2);
  const pixel::Footprint footprint{.size = after.size(), .stride = input.twoBytes()};
  const auto compression = static_cast<Compression>(input.byte() % 3);
  encoding::Block chunk = encoding::encodeWhole(after, compression);
  for (int frame = 0; frame < kMaxFrames; ++frame) {
    expect(receiver.take(keptRead(chunk, footprint)) && receiver.bytes() == textOf(after),
           "the client rebuilds what the server had");
    if (input.rest().empty()) return;
    const Bytes before = after;
    for (int edits = input.byte() % 4; edits > 0; --edits) {
      const auto place = std::span(after).subspan(input.twoBytes() % after.size());
      const std::size_t count = std::min<std::size_t>(input.byte(), place.size());
      std::ranges::copy(input.take(count), place.begin());
    }
    chunk = encoding::encodeChanges(before, after, encoding::pitchOf(footprint), compression);
  }
}

bool runDelta(Input input) {
  Receiver receiver(1 + input.byte());
  if (input.byte() % 2 == 1) {
    checkRoundTrip(receiver, input);
    return true;
  }
  while (!input.rest().empty()) {
    if (!receiver.take(textOf(input.take(input.twoBytes())))) return false;
  }
  return true;
}

Strings deltaSeeds() {
  const auto stream = [](const Strings& messages) {
    std::string seed = octets({40, 0});
    for (const std::string& each : messages) seed += octets({each.size(), each.size() >> 8}) + each;
    return seed;
  };
  const pixel::Footprint footprint{.size = 256, .stride = 32, .rowBytes = 32, .rows = 8};
  const Bytes before(footprint.size, std::byte{7});
  Bytes after = before;
  after.back() = {};
  const auto half = std::span(before).first(before.size() / 2);

  Strings seeds{
      stream({wireOf({frame::ReadHeader{.footprint = footprint}, half}), wireOf({.bytes = half})}),
      stream({keptRead(testing::must(encoding::kJpegCodec.encodePicture(before, {}, footprint, 80)),
                       footprint)})};
  encoding::H264Encoder encoder;
  Strings video;
  for (const Bytes& pixels : {before, after}) {
    const image::Yuv yuv =
        image::toYuv(encoding::gridOf(pixels, {}, footprint), {image::JpegLayout::Rgbx}, {16, 16});
    const Bytes frame = testing::must(encoder.encode(yuv.view(), 80, false)).bytes;
    const frame::Video about{{static_cast<std::uint32_t>(frame.size())}};
    video.push_back(
        keptRead({frame, {.compression = Compression::H264, .video = about}}, footprint));
  }
  seeds.push_back(stream(video));
  for (const Compression each : {Compression::None, Compression::Lz4, Compression::Zstd}) {
    seeds.push_back(stream({keptRead(encoding::encodeWhole(before, each), footprint),
                            keptRead(encoding::encodeChanges(before, after, 3, each), footprint),
                            keptRead(encoding::encodeChanges(after, after, 3, each), footprint)}));
    seeds.push_back(
        octets({255, 1, 0, 40, 100, 1, static_cast<std::size_t>(each), 1, 9, 9, 2, 5, 6, 0}));
  }
  return seeds;
}

/// Varints at the edges of 20, 32 and 64 bits.
Strings deltaWords() {
  return {"\x80\x80\x40", "\xFF\xFF\xFF\xFF\x0F", std::string(9, '\xFF') + '\x01'};
}

}  // namespace

const Fuzzer kDelta{"delta", runDelta, deltaSeeds, deltaWords};

}  // namespace readback::fuzz
