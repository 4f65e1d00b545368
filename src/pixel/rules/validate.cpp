#include "readback/pixel/validate.h"

#include <bit>

namespace readback::pixel {
namespace {

std::string_view glNameOf(ErrorCode code) {
  switch (code) {
    case ErrorCode::InvalidEnum: return "INVALID_ENUM";
    case ErrorCode::InvalidValue: return "INVALID_VALUE";
    case ErrorCode::InvalidOperation: return "INVALID_OPERATION";
    default: return "INVALID_FRAMEBUFFER_OPERATION";
  }
}

/// GL 4.5, table 8.8 and section 8.4.4.
bool goTogether(const FormatInfo& format, const TypeInfo& type) {
  if (format.kind == FormatKind::DepthStencil) return type.kind == TypeKind::DepthStencil;
  if (type.kind == TypeKind::Bitmap) return format.has('I') || format.has('S');
  const bool floating = type.kind == TypeKind::Float || type.kind == TypeKind::SharedExponent;
  if (format.kind == FormatKind::Integer && floating) return false;
  switch (type.packed) {
    case 0: return true;
    case 3: return format.channels == "RGB";
    case 4: return format.channels.size() == 4;
    default: return false;
  }
}

bool readable(const FormatInfo& format, InternalFormat buffer) {
  switch (format.kind) {
    case FormatKind::Color: return hasColor(buffer) && !isInteger(buffer);
    case FormatKind::Integer: return isInteger(buffer);
    case FormatKind::Index: return isIndexed(buffer);
    default:
      return (format.has('D') && hasDepth(buffer)) || (format.has('S') && hasStencil(buffer));
  }
}

/// Indices turn into colours, but nothing turns colours into indices.
bool writable(const FormatInfo& format, InternalFormat buffer) {
  return isIndexed(buffer) ? format.kind == FormatKind::Index : readable(format, buffer);
}

Result<> checkSuits(Format format, InternalFormat buffer,
                    bool (*suits)(const FormatInfo&, InternalFormat)) {
  if (suits(infoOf(format), buffer)) return {};
  const std::string_view holds = isInteger(buffer)   ? "integers"
                                 : isIndexed(buffer) ? "colour indices"
                                 : hasColor(buffer)  ? "non-integer colours"
                                                     : "no colour";
  return glError(ErrorCode::InvalidOperation, "format",
                 fmt::format("format {} does not suit the {} buffer, which holds {}",
                             nameOf(format), nameOf(buffer), holds),
                 namesWhere<Format>([&](const FormatInfo& f) { return suits(f, buffer); }));
}

Result<> checkNotNegative(std::string_view field, std::int64_t value) {
  if (value >= 0) return {};
  return glError(ErrorCode::InvalidValue, field, fmt::format("{} is {}", field, value),
                 {"0 or more"});
}

Result<> checkPackState(const PackState& pack) {
  if (pack.alignment > 8 || pack.alignment < 1 ||
      !std::has_single_bit(static_cast<unsigned>(pack.alignment))) {
    return glError(ErrorCode::InvalidValue, "PACK_ALIGNMENT",
                   fmt::format("PACK_ALIGNMENT is {}", pack.alignment), {"1", "2", "4", "8"});
  }
  RB_TRY(checkNotNegative("PACK_ROW_LENGTH", pack.rowLength));
  RB_TRY(checkNotNegative("PACK_SKIP_ROWS", pack.skipRows));
  return checkNotNegative("PACK_SKIP_PIXELS", pack.skipPixels);
}

}  // namespace

Failure glError(ErrorCode code, std::string_view field, std::string_view cause,
                std::vector<std::string> accepted) {
  // A longer list would bury the cause. `accepted` has all of it.
  constexpr std::size_t kMaxListed = 9;
  std::string message = fmt::format("{}: {}", glNameOf(code), cause);
  for (std::size_t i = 0; i < accepted.size() && i < kMaxListed; ++i) {
    message += i == 0 ? "; use " : i + 1 == accepted.size() ? " or " : ", ";
    message += accepted[i];
  }
  if (accepted.size() > kMaxListed) {
    message += fmt::format(" or {} more", accepted.size() - kMaxListed);
  }
  return Failure(Error{code, std::move(message), std::string(field), std::move(accepted)});
}

Result<> checkFormat(Format format) { return checkKnown("format", format); }

Result<> checkEncoding(Encoding encoding, Profile profile) {
  RB_TRY(checkFormat(encoding.format));
  RB_TRY(checkKnown("type", encoding.type));
  const FormatInfo& format = infoOf(encoding.format);
  const TypeInfo& type = infoOf(encoding.type);
  if (goTogether(format, type)) return {};
  if (format.kind == FormatKind::DepthStencil || type.packed == 0) {
    // GL 4.6, section 8.4.4, has INVALID_OPERATION for integers as floats, where GL 3 has
    // INVALID_ENUM.
    const bool floating = format.kind == FormatKind::Integer && type.kind == TypeKind::Float;
    return glError(
        floating && profile != Profile::Gl3 ? ErrorCode::InvalidOperation : ErrorCode::InvalidEnum,
        "type", fmt::format("format {} does not go with type {}", format.name, type.name),
        namesWhere<Type>([&](const TypeInfo& t) { return goTogether(format, t); }));
  }
  return glError(ErrorCode::InvalidOperation, "format",
                 fmt::format("type {} does not go with format {}", type.name, format.name),
                 namesWhere<Format>([&](const FormatInfo& f) { return goTogether(f, type); }));
}

Result<> checkCompatible(Format format, InternalFormat buffer) {
  return checkSuits(format, buffer, readable);
}

Result<> checkUpload(Encoding encoding, InternalFormat buffer) {
  RB_TRY(checkEncoding(encoding));
  RB_TRY(checkKnown("internalformat", buffer));
  if (encoding.type == Type::BITMAP) {
    return glError(ErrorCode::InvalidEnum, "type", "type BITMAP can be read, but not uploaded",
                   {"UNSIGNED_BYTE"});
  }
  if (encoding == storageOf(buffer)) return {};
  return checkSuits(encoding.format, buffer, writable);
}

Result<> checkSize(Size size) {
  RB_TRY(checkNotNegative("width", size.width));
  return checkNotNegative("height", size.height);
}

Result<> checkRequest(const ReadRequest& request) {
  RB_TRY(checkKnown("profile", request.profile));
  // State is set before the call, so its errors come first.
  RB_TRY(checkPackState(request.pack));
  RB_TRY(checkTransferState(request.transfer));
  RB_TRY(checkKnown("CLAMP_READ_COLOR", request.clamp));
  RB_TRY(checkSize(request.rect.value_or(Rect{}).size()));
  RB_TRY(checkNotNegative("bufSize", request.bufSize.value_or(0)));
  return checkEncoding({request.format, request.type}, request.profile);
}

}  // namespace readback::pixel
