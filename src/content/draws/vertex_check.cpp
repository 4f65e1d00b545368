#include <algorithm>
#include <limits>

#include "../refusals.h"
#include "checked_draw.h"

namespace readback::content {
namespace {

using pixel::Type;

/// What every GL 4.5 driver takes.
constexpr std::uint32_t kMaxStride = 2048;
constexpr std::uint64_t kMaxCount = std::numeric_limits<GLsizei>::max();

Result<> checkAligned(std::string_view field, std::uint64_t bytes, Type type) {
  const std::size_t size = infoOf(type).bytes;
  if (bytes % size == 0) return {};
  return refuse(ErrorCode::InvalidOperation, field, "{} is {}; use a multiple of {} for {}", field,
                bytes, size, nameOf(type));
}

/// Whether `bytes` from `offset` on lie within a buffer. `what` is the last thing that is read.
Result<> checkReach(const Buffer& buffer, std::string_view name, std::uint64_t offset,
                    std::uint64_t bytes, std::string_view what, std::uint64_t number) {
  if (offset <= buffer.size && bytes <= buffer.size - offset) return {};
  return refuse(ErrorCode::InvalidOperation, "count",
                "{} {} ends {} bytes after offset {}, but the buffer {:?} has {}; draw fewer, or "
                "send a larger buffer",
                what, number, bytes, offset, name, buffer.size);
}

Result<> checkFormat(const frame::Attribute& attribute) {
  RB_TRY(checkEnum("type", attribute.type, {{Type::BYTE, Type::FLOAT}, {Type::HALF_FLOAT}},
                   "BYTE, SHORT or INT, their UNSIGNED_ forms, HALF_FLOAT or FLOAT"));
  if (attribute.components < 1 || attribute.components > 4) {
    return refuse(ErrorCode::InvalidValue, "components",
                  "components is {}; use 1 to 4, which for a matrix is those of one column",
                  attribute.components);
  }
  if (attribute.stride > kMaxStride) {
    return refuse(ErrorCode::InvalidValue, "stride", "stride is {}; use at most {}",
                  attribute.stride, kMaxStride);
  }
  RB_TRY(checkAligned("stride", attribute.stride, attribute.type));
  return checkAligned("offset", attribute.offset, attribute.type);
}

/// Says which is the last vertex that the draw reads, if it reads any.
Result<std::optional<std::uint32_t>> addIndices(const frame::Draw& draw, ResourceStore& resources,
                                                Vertices& vertices) {
  const auto& [name, type, offset] = *draw.indices;
  RB_TRY(checkEnum("type", type,
                   {{Type::UNSIGNED_BYTE}, {Type::UNSIGNED_SHORT}, {Type::UNSIGNED_INT}},
                   "UNSIGNED_BYTE, UNSIGNED_SHORT or UNSIGNED_INT"));
  RB_TRY(checkAligned("offset", offset, type));
  const Buffer& buffer = *RB_TRY(resources.buffer(name));
  if (draw.count == 0 || draw.instances == 0) return std::nullopt;
  const std::uint64_t size = infoOf(type).bytes;
  const std::uint64_t end = std::uint64_t{draw.first} + draw.count;
  RB_TRY(checkReach(buffer, name, offset, end * size, "index", end - 1));
  vertices.indexBuffer = buffer.object.name();
  vertices.indexOffset = offset + draw.first * size;
  return resources.largestIndex(buffer, type, vertices.indexOffset, draw.count);
}

Result<> addStreams(const frame::Draw& draw, const frame::Attribute& attribute,
                    const Variable* input, std::optional<std::uint32_t> lastVertex,
                    const ResourceStore& resources, Vertices& vertices) {
  RB_TRY(checkFormat(attribute));
  const Buffer& buffer = *RB_TRY(resources.buffer(attribute.buffer));
  if (input == nullptr) return {};
  const bool integer = input->type->scalar != Scalar::Float;
  if (integer && (attribute.normalized || infoOf(attribute.type).kind == pixel::TypeKind::Float)) {
    return refuse(ErrorCode::InvalidOperation, "type",
                  "the shader declares it as {}; use an integer type that is not normalized",
                  input->type->name);
  }
  if (!lastVertex) return {};

  // The columns of a matrix and the elements of an array follow one another.
  const std::uint64_t columns = static_cast<std::uint64_t>(input->type->columns) * input->elements;
  const std::uint64_t columnBytes =
      infoOf(attribute.type).bytes * std::uint64_t(attribute.components);
  const std::uint64_t stride = attribute.stride != 0 ? attribute.stride : columns * columnBytes;
  const bool instanced = attribute.divisor != 0;
  const std::uint64_t last = instanced ? (draw.instances - 1) / attribute.divisor : *lastVertex;
  RB_TRY(checkReach(buffer, attribute.buffer, attribute.offset,
                    last * stride + columns * columnBytes, instanced ? "instance" : "vertex",
                    instanced ? draw.instances - 1 : last));
  for (GLuint i = 0; i < columns; ++i) {
    vertices.streams.push_back({&attribute, input->location + i, integer, buffer.object.name(),
                                static_cast<GLintptr>(attribute.offset + i * columnBytes),
                                static_cast<GLsizei>(stride)});
  }
  return {};
}

}  // namespace

Result<Vertices> checkVertices(const frame::Draw& draw, const UserProgram& program,
                               ResourceStore& resources) {
  if (std::uint64_t{draw.first} + draw.count > kMaxCount || draw.instances > kMaxCount) {
    return refuse(ErrorCode::InvalidValue, draw.instances > kMaxCount ? "instances" : "count",
                  "first + count and instances may each be at most {}", kMaxCount);
  }
  Vertices vertices;
  std::optional<std::uint32_t> lastVertex;
  if (draw.indices) {
    lastVertex = RB_TRY(within("indices", addIndices(draw, resources, vertices)));
  } else if (draw.count > 0 && draw.instances > 0) {
    lastVertex = draw.first + draw.count - 1;
  }
  for (const frame::Attribute& attribute : draw.attributes) {
    const Variable* input = RB_TRY(program.findAttribute(attribute.name));
    auto added = addStreams(draw, attribute, input, lastVertex, resources, vertices);
    if (!added) RB_TRY(within(fmt::format("attribute {:?}", attribute.name), std::move(added)));
  }
  for (const Variable& input : program.attributes()) {
    const auto count = std::ranges::count(draw.attributes, input.name, &frame::Attribute::name);
    if (count == 1) continue;
    return fail(ErrorCode::BadInput, "the program's attribute {:?} is {}; give it once", input.name,
                count == 0 ? "missing" : "repeated");
  }
  return vertices;
}

}  // namespace readback::content
