#include "destination.h"

#include <algorithm>

#include "profile_rules.h"
#include "readback/base/checked.h"
#include "readback/pixel/validate.h"

namespace readback::pixel {
namespace {

/// Half floats and packed types, which JavaScript has no arrays of, go into unsigned ones.
ArrayType arrayFor(const TypeInfo& type) {
  using enum ArrayType;
  if (type.value == Type::FLOAT) return Float32Array;
  const bool isSigned = type.kind == TypeKind::Signed;
  if (type.bytes == 4) return isSigned ? Int32Array : Uint32Array;
  if (type.bytes == 2) return isSigned ? Int16Array : Uint16Array;
  return isSigned ? Int8Array : Uint8Array;
}

Result<> checkArrayType(ArrayType given, const TypeInfo& type) {
  RB_TRY(checkKnown("pixels", given));
  const ArrayType needed = arrayFor(type);
  if (given == needed ||
      (given == ArrayType::Uint8ClampedArray && needed == ArrayType::Uint8Array)) {
    return {};
  }
  return glError(ErrorCode::InvalidOperation, "pixels",
                 fmt::format("type {} cannot be read into a {}", type.name, nameOf(given)),
                 {nameOf(needed)});
}

Result<std::uint64_t> offsetInArray(const ReadRequest& request, const TypeInfo& type) {
  if (request.arrayType) RB_TRY(checkArrayType(*request.arrayType, type));
  const std::int64_t elements = request.bufSize.value_or(kMaxSize) / std::max<int>(type.bytes, 1);
  if (request.dstOffset < 0 || request.dstOffset > elements) {
    return glError(ErrorCode::InvalidValue, "dstOffset",
                   fmt::format("dstOffset {} lies outside the array", request.dstOffset),
                   {fmt::format("0 to {}", elements)});
  }
  return request.dstOffset * std::max<int>(type.bytes, 1);
}

Result<std::uint64_t> offsetInBuffer(const PackBufferBinding& buffer, const ReadRequest& request,
                                     const TypeInfo& type) {
  if (request.arrayType || request.dstOffset != 0) {
    return glError(ErrorCode::InvalidOperation, "pixels",
                   "a read goes into a pack buffer or into a typed array, not both");
  }
  if (buffer.mapped) {
    return glError(ErrorCode::InvalidOperation, "PIXEL_PACK_BUFFER",
                   "the pack buffer is mapped; unmap it before reading into it");
  }
  if (buffer.offset < 0) {
    return glError(ErrorCode::InvalidValue, "offset", fmt::format("offset is {}", buffer.offset),
                   {"0 or more"});
  }
  const auto datum =
      static_cast<int>(type.packed > 0 ? bytesPerPixel(Encoding{request.format, request.type})
                                       : std::max<std::size_t>(type.bytes, 1));
  if (buffer.offset % datum != 0) {
    return glError(ErrorCode::InvalidOperation, "offset",
                   fmt::format("offset {} is not aligned for type {}", buffer.offset, type.name),
                   {fmt::format("a multiple of {}", datum)});
  }
  return buffer.offset;
}

Result<> checkFits(std::string_view field, std::string_view what, std::uint64_t room,
                   std::uint64_t needed) {
  if (needed <= room) return {};
  return glError(ErrorCode::InvalidOperation, field,
                 fmt::format("{} is {}, but the read needs {} bytes", what, room, needed),
                 {fmt::format("{} or more", needed)});
}

}  // namespace

Result<Footprint> placeInDestination(Footprint packed, const ReadRequest& request,
                                     const std::optional<PackBufferBinding>& packBuffer) {
  if ((packBuffer || request.dstOffset != 0) && !rulesOf(request.profile).has(kOffsets)) {
    return glError(ErrorCode::InvalidOperation, packBuffer ? "PIXEL_PACK_BUFFER" : "dstOffset",
                   fmt::format("{} has neither pack buffers nor dstOffset; use the profile webgl2",
                               nameOf(request.profile)));
  }
  const TypeInfo& type = infoOf(request.type);
  const std::uint64_t offset = RB_TRY(packBuffer ? offsetInBuffer(*packBuffer, request, type)
                                                 : offsetInArray(request, type));

  // Both terms are below 2^63, so their sum does not wrap.
  Footprint placed = packed;
  if (packed.size > 0) {
    placed.size += offset;
    placed.offset += offset;
  }
  if (request.bufSize) {
    RB_TRY(
        checkFits("bufSize", "bufSize", *request.bufSize, packBuffer ? packed.size : placed.size));
  }
  if (packBuffer)
    RB_TRY(checkFits("PIXEL_PACK_BUFFER", "the pack buffer's size", packBuffer->size, placed.size));
  if (placed.size <= kMaxSize) return placed;
  return fail(ErrorCode::OverLimit, "the read ends beyond 2^63 bytes; use a smaller dstOffset");
}

}  // namespace readback::pixel
