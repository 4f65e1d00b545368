#include "readback/proto/chunk.h"

#include <google/protobuf/io/coded_stream.h>
#include <google/protobuf/wire_format_lite.h>
#include <grpcpp/support/proto_buffer_reader.h>

#include <array>

#include "readback/proto/messages.h"

namespace readback::proto {
namespace {

using google::protobuf::internal::WireFormatLite;
using google::protobuf::io::CodedInputStream;
using google::protobuf::io::CodedOutputStream;

using Response = v1::ReadPixelsResponse;
static_assert(int{Response::kHeaderFieldNumber} == v1::StreamFramesResponse::kHeaderFieldNumber &&
              int{Response::kDataFieldNumber} == v1::StreamFramesResponse::kDataFieldNumber &&
              int{Response::kCodingFieldNumber} == v1::StreamFramesResponse::kCodingFieldNumber &&
              int{Response::kDataFieldNumber} == v1::MapPackBufferResponse::kDataFieldNumber);

constexpr std::uint32_t tagOf(int field) {
  return WireFormatLite::MakeTag(field, WireFormatLite::WIRETYPE_LENGTH_DELIMITED);
}

bool readPieces(CodedInputStream& input, std::vector<std::span<const std::byte>>& pieces) {
  int left = 0;
  if (!input.ReadVarintSizeAsInt(&left)) return false;
  pieces.clear();  // as in protobuf, the last value of a field counts
  while (left > 0) {
    const void* data = nullptr;
    int size = 0;
    if (!input.GetDirectBufferPointer(&data, &size)) return false;
    size = std::min(size, left);
    pieces.emplace_back(static_cast<const std::byte*>(data), size);
    input.Skip(size);
    left -= size;
  }
  return true;
}

}  // namespace

grpc::ByteBuffer serializeChunk(const std::optional<frame::ReadHeader>& header,
                                std::span<const std::byte> data, std::shared_ptr<const void> owner,
                                const std::optional<frame::Coding>& coding) {
  // Protobuf messages can be joined: all other fields come first, then the tag and length of
  // `data`.
  Response rest;
  if (header) *rest.mutable_header() = toProto(*header);
  if (coding) *rest.mutable_coding() = toProto(*coding);
  std::string prefix = rest.SerializeAsString();
  std::array<std::uint8_t, 16> field{};
  std::uint8_t* end =
      CodedOutputStream::WriteTagToArray(tagOf(Response::kDataFieldNumber), field.data());
  end = CodedOutputStream::WriteVarint64ToArray(data.size(), end);
  prefix.append(field.data(), end);

  using Owner = std::shared_ptr<const void>;
  const std::array slices{
      grpc::Slice(prefix),
      grpc::Slice(
          const_cast<std::byte*>(data.data()), data.size(),
          [](void* kept) { delete static_cast<Owner*>(kept); }, new Owner(std::move(owner)))};
  return {slices.data(), data.empty() ? 1 : slices.size()};
}

Result<ChunkView> parseChunk(grpc::ByteBuffer& message) {
  grpc::ProtoBufferReader reader(&message);
  CodedInputStream input(&reader);
  ChunkView view;
  // As in protobuf, the parts of a message that comes twice are merged.
  Response rest;
  bool good = true;
  for (std::uint32_t tag = 0; good && (tag = input.ReadTag()) != 0;) {
    if (tag == tagOf(Response::kHeaderFieldNumber)) {
      good = WireFormatLite::ReadMessage(&input, rest.mutable_header());
    } else if (tag == tagOf(Response::kCodingFieldNumber)) {
      good = WireFormatLite::ReadMessage(&input, rest.mutable_coding());
    } else if (tag == tagOf(Response::kDataFieldNumber)) {
      good = readPieces(input, view.pieces);
    } else {
      good = WireFormatLite::SkipField(&input, tag);
    }
  }
  if (rest.has_header()) view.header = fromProto(rest.header());
  if (good && rest.has_coding()) {
    const auto keep = [&](frame::Coding valid) { view.coding = std::move(valid); };
    good = fromProto(rest.coding()).map(keep).has_value();
  }
  if (good && input.ConsumedEntireMessage()) return view;
  return fail(ErrorCode::Unavailable, "the server sent a malformed message");
}

}  // namespace readback::proto
