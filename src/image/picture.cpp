#include "readback/image/picture.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <string_view>

#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"
#include "readback/pixel/tables.h"

namespace readback::image {
namespace {

using pixel::Encoding;
using pixel::Format;
using pixel::FormatKind;
using pixel::InternalFormat;
using pixel::Type;
using pixel::TypeKind;

constexpr Encoding kRgba8{Format::RGBA, Type::UNSIGNED_BYTE};

/// The format that has red and the `count` − 1 components after it.
Format firstComponents(std::size_t count, bool integer) {
  using enum Format;
  constexpr std::array kNormalized{RED, RG, RGB, RGBA};
  constexpr std::array kInteger{RED_INTEGER, RG_INTEGER, RGB_INTEGER, RGBA_INTEGER};
  return (integer ? kInteger : kNormalized).at(count - 1);
}

bool isIndex(Format format) {
  return format == Format::STENCIL_INDEX || format == Format::COLOR_INDEX;
}

/// The channels in which a file shows a format, by their letters in an EXR.
std::string lettersFor(const FileFormat& file, Format format) {
  if (format == Format::DEPTH_COMPONENT) return "Z";
  if (format == Format::LUMINANCE || isIndex(format)) return "Y";
  if (format == Format::LUMINANCE_ALPHA) return file.alpha ? "YA" : "Y";
  const std::string_view channels = pixel::infoOf(format).channels;
  if (channels.size() == 1 || (channels == "RG" && file.linear())) return std::string(channels);
  return channels.size() == 4 && file.alpha ? "RGBA" : "RGB";
}

/// A component of `type`, or the word of a packed type.
Scalar elementOf(Type type) {
  const pixel::TypeInfo& info = pixel::infoOf(type);
  if (info.kind == TypeKind::Float && info.packed == 0)
    return info.bytes == 2 ? Scalar::Half : Scalar::Float;
  const bool isSigned = info.kind == TypeKind::Signed;
  if (info.bytes == 1) return isSigned ? Scalar::Int8 : Scalar::Uint8;
  if (info.bytes == 2) return isSigned ? Scalar::Int16 : Scalar::Uint16;
  return isSigned ? Scalar::Int32 : Scalar::Uint32;
}

Type coreType(Type type) { return type == Type::HALF_FLOAT_OES ? Type::HALF_FLOAT : type; }

/// Of the widest component.
int bitsOf(Type type) {
  const pixel::TypeInfo& info = pixel::infoOf(type);
  return info.packed == 0 ? 8 * info.bytes
                          : std::ranges::max(info.ranges, {}, &pixel::BitRange::bits).bits;
}

Type unsignedTypeFor(Type type) {
  return bitsOf(type) > 8 ? Type::UNSIGNED_SHORT : Type::UNSIGNED_BYTE;
}

/// The type in which a file that is not an array stores components of `type`.
Type storedType(const FileFormat& file, Type type, bool integer) {
  if (file.displayed()) return file.deep ? unsignedTypeFor(type) : Type::UNSIGNED_BYTE;
  if (integer) return Type::UNSIGNED_INT;
  return type == Type::HALF_FLOAT ? type : Type::FLOAT;
}

Format bestFormat(const FileFormat& file, InternalFormat buffer) {
  if (pixel::isIndexed(buffer)) return Format::COLOR_INDEX;
  if (!pixel::hasColor(buffer)) {
    return pixel::hasDepth(buffer) ? Format::DEPTH_COMPONENT : Format::STENCIL_INDEX;
  }
  const std::size_t own = pixel::infoOf(pixel::storageOf(buffer).format).channels.size();
  const bool alpha = pixel::hasAlpha(buffer) && file.alpha;
  return firstComponents(alpha ? 4 : std::min<std::size_t>(own, 3), pixel::isInteger(buffer));
}

Type bestType(const FileFormat& file, InternalFormat buffer, Format format) {
  const Type own = pixel::storageOf(buffer).type;
  if (format == Format::DEPTH_STENCIL || format == Format::COLOR_INDEX) return own;
  if (format == Format::STENCIL_INDEX) return Type::UNSIGNED_BYTE;

  Type exact = own;
  if (pixel::infoOf(own).packed > 0) {
    exact = pixel::numericOf(buffer) == pixel::Numeric::Float ? Type::FLOAT : unsignedTypeFor(own);
  }
  if (pixel::hasDepth(buffer)) exact = Type::FLOAT;
  // Integers are read as they are, to be refused, not clamped, if the file cannot hold them.
  return file.array() || pixel::isInteger(buffer) ? exact : storedType(file, exact, false);
}

}  // namespace

std::vector<Encoding> encodingsFor(FileKind kind, InternalFormat buffer,
                                   std::optional<Format> format, std::optional<Type> type) {
  std::vector formats{format.value_or(bestFormat(formatOf(kind), buffer))};
  if (!format && pixel::hasColor(buffer)) {
    for (const std::size_t count : {4, 3})
      formats.push_back(firstComponents(count, pixel::isInteger(buffer)));
  } else if (!format) {
    formats.push_back(Format::DEPTH_STENCIL);
  }

  // After the best type come those that ES and WebGL allow, with the one that loses most last.
  std::vector<std::optional<Type>> types{type};
  if (!type) {
    types.insert(types.end(), {Type::FLOAT, Type::UNSIGNED_INT, Type::INT,
                               pixel::storageOf(buffer).type, Type::UNSIGNED_BYTE});
  }

  std::vector<Encoding> encodings;
  for (const std::optional<Type> given : types) {
    for (const Format each : formats) {
      encodings.push_back({each, given.value_or(bestType(formatOf(kind), buffer, each))});
    }
  }
  return encodings;
}

Result<Picture> Picture::create(FileKind kind, Encoding encoding, pixel::Size size) {
  return create(kind, std::array{Layer{encoding}}, size, {});
}

Result<Picture> Picture::create(FileKind kind, std::span<const Layer> layers, pixel::Size size,
                                FileOptions options) {
  assert(layers.size() == 1 || formatOf(kind).linear());
  RB_TRY(checkSize(kind, size));
  Picture picture;
  picture.kind_ = kind;
  picture.raster_ = {.size = size, .options = std::move(options)};
  for (const Layer& layer : layers) RB_TRY(picture.add(layer));
  return picture;
}

Result<> Picture::add(const Layer& layer) {
  const FileFormat& file = formatOf(kind_);
  Encoding encoding = layer.encoding;
  std::int32_t& width = raster_.size.width;
  if (encoding.type == Type::BITMAP) {
    if (!file.array()) {
      return fail(ErrorCode::BadInput,
                  "a picture cannot show a BITMAP; write .npy or .raw, or read as UNSIGNED_BYTE");
    }
    encoding.type = Type::UNSIGNED_BYTE;
    width = (width + 7) / 8;
  }
  encoding.type = coreType(encoding.type);
  const std::size_t pixelBytes = pixel::bytesPerPixel(encoding);
  Part& part = parts_.emplace_back(Part{pixelBytes * width, layer.meaning});
  if (layer.depthScale) {
    part.depthScale = layer.depthScale;
    raster_.scalar = Scalar::Uint16;
    raster_.channels = {"Y"};
    return {};
  }
  if (file.array()) {
    raster_.scalar = elementOf(encoding.type);
    raster_.channels.resize(pixelBytes / sizeOf(raster_.scalar));
    return {};
  }

  const pixel::FormatInfo& format = pixel::infoOf(encoding.format);
  if (format.kind == FormatKind::DepthStencil) {
    return fail(ErrorCode::BadInput,
                "a picture cannot show {}; read DEPTH_COMPONENT or STENCIL_INDEX, or write .npy",
                format.name);
  }
  const TypeKind given = pixel::infoOf(encoding.type).kind;
  const bool integer =
      format.kind == FormatKind::Integer || (isIndex(encoding.format) && given != TypeKind::Float);
  const Type type = storedType(file, coreType(layer.precision.value_or(encoding.type)), integer);
  if (integer && (given == TypeKind::Signed || bitsOf(encoding.type) > bitsOf(type))) {
    return fail(
        ErrorCode::BadInput,
        "this kind of file cannot hold every {} integer; write .npy, or read as {} to clamp",
        pixel::nameOf(encoding.type), pixel::nameOf(type));
  }

  // The engine converts only colours, so one or two components of any kind are treated as red and
  // green.
  const std::size_t count = format.channels.size();
  Encoding from{count <= 2 ? firstComponents(count, integer) : encoding.format, encoding.type};
  part.letters = lettersFor(file, encoding.format);
  const Encoding to{firstComponents(part.letters.size(), integer), type};
  if (layer.meaning == Meaning::SrgbRender && from == to && to == kRgba8) {
    part.straightens = true;
  } else if (needsColorConversion(layer.meaning, kind_, part.letters)) {
    const Encoding floats{to.format, Type::FLOAT};
    part.toFloats = RB_TRY(RowConverter::create(std::exchange(from, floats), floats, width));
  }
  if (from != to) part.toFile = RB_TRY(RowConverter::create(from, to, width));

  raster_.scalar = elementOf(type);
  for (std::size_t i = 0; i < part.letters.size(); ++i) {
    raster_.channels.push_back(layer.names.empty() ? part.letters.substr(i, 1) : layer.names.at(i));
    if (file.linear()) raster_.scalars.push_back(raster_.scalar);
  }
  if (file.linear()) raster_.layers.push_back(part.letters.size());
  return {};
}

void Picture::Part::convert(FileKind kind, std::vector<std::byte>& rows) const {
  if (straightens) straighten(rows);
  if (depthScale) {
    const std::span metres(reinterpret_cast<const float*>(rows.data()),
                           rows.size() / sizeof(float));
    std::vector<std::byte> steps(metres.size() * sizeof(std::uint16_t));
    std::ranges::transform(metres, reinterpret_cast<std::uint16_t*>(steps.data()), *depthScale);
    rows = std::move(steps);
  }
  if (!toFloats && !toFile) return;
  Part own = *this;  // A converter holds the row that it has made.
  std::vector<std::byte> converted;
  for (std::size_t start = 0; start < rows.size(); start += readRowBytes) {
    std::span row = std::span(rows).subspan(start, readRowBytes);
    if (own.toFloats) {
      row = own.toFloats->convert(row);
      convertColors(meaning, kind, letters,
                    {reinterpret_cast<float*>(row.data()), row.size() / sizeof(float)});
    }
    if (own.toFile) row = own.toFile->convert(row);
    converted.reserve(rows.size() / readRowBytes * row.size());
    converted.insert(converted.end(), row.begin(), row.end());
  }
  rows = std::move(converted);
}

}  // namespace readback::image
