#include "readback/codec/picture.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <string_view>

#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"
#include "readback/pixel/unpack.h"

namespace readback::codec {
namespace {

using pixel::Encoding;
using pixel::Format;
using pixel::InternalFormat;
using pixel::Type;

/// The channels of a format, by their letters in an EXR, and the format's integer form.
struct Channels {
  std::string_view letters;
  Format normalized;
  std::optional<Format> integer;
};

constexpr std::array<Channels, 14> kChannels{{
    {"R", Format::RED, Format::RED_INTEGER},
    {"G", Format::GREEN, Format::GREEN_INTEGER},
    {"B", Format::BLUE, Format::BLUE_INTEGER},
    {"A", Format::ALPHA, Format::ALPHA_INTEGER},
    {"RG", Format::RG, Format::RG_INTEGER},
    {"RGB", Format::RGB, Format::RGB_INTEGER},
    {"RGB", Format::BGR, Format::BGR_INTEGER},
    {"RGBA", Format::RGBA, Format::RGBA_INTEGER},
    {"RGBA", Format::BGRA, Format::BGRA_INTEGER},
    {"Y", Format::LUMINANCE},
    {"YA", Format::LUMINANCE_ALPHA},
    {"Z", Format::DEPTH_COMPONENT},
    {"Y", Format::STENCIL_INDEX, Format::STENCIL_INDEX},
    {"Y", Format::COLOR_INDEX, Format::COLOR_INDEX},
}};

const Channels* channelsOf(Format format) {
  const auto* found = std::ranges::find_if(kChannels, [&](const Channels& channels) {
    return channels.normalized == format || channels.integer == format;
  });
  return found == kChannels.end() ? nullptr : found;
}

/// The format that has red and the `count` − 1 components after it.
Format firstComponents(std::size_t count, bool integer) {
  constexpr std::array kFormats{Format::RED, Format::RG, Format::RGB, Format::RGBA};
  const Format format = kFormats.at(count - 1);
  return integer ? *channelsOf(format)->integer : format;
}

/// Empty for a packed type.
std::optional<Scalar> scalarOf(Type type) {
  switch (type) {
    case Type::UNSIGNED_BYTE: return Scalar::Uint8;
    case Type::BYTE: return Scalar::Int8;
    case Type::UNSIGNED_SHORT: return Scalar::Uint16;
    case Type::SHORT: return Scalar::Int16;
    case Type::UNSIGNED_INT: return Scalar::Uint32;
    case Type::INT: return Scalar::Int32;
    case Type::HALF_FLOAT: return Scalar::Half;
    case Type::FLOAT: return Scalar::Float;
    default: return std::nullopt;
  }
}

/// The narrower of PNG's two types that keeps the precision of `type`, or else the wider.
Type unsignedTypeFor(Type type) {
  constexpr std::array kWidePacked{Type::UNSIGNED_INT_10_10_10_2, Type::UNSIGNED_INT_2_10_10_10_REV,
                                   Type::UNSIGNED_INT_10F_11F_11F_REV,
                                   Type::UNSIGNED_INT_5_9_9_9_REV};
  const std::optional<Scalar> scalar = scalarOf(type);
  const bool wide = scalar ? sizeOf(*scalar) > 1 : std::ranges::count(kWidePacked, type) > 0;
  return wide ? Type::UNSIGNED_SHORT : Type::UNSIGNED_BYTE;
}

/// The type in which a PNG, JPEG or EXR stores components of `type`.
Type storedType(FileKind kind, Type type, bool integer) {
  if (kind == FileKind::Jpeg) return Type::UNSIGNED_BYTE;
  if (kind == FileKind::Png) return unsignedTypeFor(type);
  if (integer) return Type::UNSIGNED_INT;
  return type == Type::HALF_FLOAT ? type : Type::FLOAT;
}

bool isInteger(InternalFormat buffer) {
  const pixel::Numeric numeric = pixel::numericOf(buffer);
  return numeric == pixel::Numeric::Uint || numeric == pixel::Numeric::Sint;
}

Format bestFormat(FileKind kind, InternalFormat buffer) {
  if (!pixel::hasColor(buffer)) {
    return pixel::hasDepth(buffer) ? Format::DEPTH_COMPONENT : Format::STENCIL_INDEX;
  }
  const std::size_t own = channelsOf(pixel::storageOf(buffer).format)->letters.size();
  const bool alpha = pixel::hasAlpha(buffer) && kind != FileKind::Jpeg;
  return firstComponents(alpha ? 4 : std::min<std::size_t>(own, 3), isInteger(buffer));
}

Type bestType(FileKind kind, InternalFormat buffer, Format format) {
  const Type own = pixel::storageOf(buffer).type;
  if (format == Format::DEPTH_STENCIL) return own;
  if (format == Format::STENCIL_INDEX) return Type::UNSIGNED_BYTE;

  Type exact = scalarOf(own) ? own : unsignedTypeFor(own);
  const bool packedFloat = !scalarOf(own) && pixel::numericOf(buffer) == pixel::Numeric::Float;
  if (pixel::hasDepth(buffer) || packedFloat) exact = Type::FLOAT;
  // Integers are read as they are, to be refused, not clamped, if the file cannot hold them.
  return kind == FileKind::Npy || isInteger(buffer) ? exact : storedType(kind, exact, false);
}

/// An array of the read's own components or words.
Raster arrayOf(Encoding encoding, pixel::Size size) {
  const std::size_t pixelBytes = pixel::bytesPerPixel(encoding);
  Scalar word = pixelBytes == 1 ? Scalar::Uint8 : Scalar::Uint16;
  if (pixelBytes >= 4) word = Scalar::Uint32;
  const Scalar scalar = scalarOf(encoding.type).value_or(word);
  return {size, scalar, std::vector<std::string>(pixelBytes / sizeOf(scalar))};
}

/// Whether every integer of `type` is also one of the unsigned type `stored`.
bool holds(Type stored, Type type) {
  const Scalar scalar = *scalarOf(scalarOf(type) ? type : unsignedTypeFor(type));
  const bool isSigned =
      scalar == Scalar::Int8 || scalar == Scalar::Int16 || scalar == Scalar::Int32;
  return !isSigned && sizeOf(scalar) <= sizeOf(*scalarOf(stored));
}

}  // namespace

std::vector<Encoding> encodingsFor(FileKind kind, InternalFormat buffer,
                                   std::optional<Format> format, std::optional<Type> type) {
  std::vector formats{format.value_or(bestFormat(kind, buffer))};
  if (!format && pixel::hasColor(buffer)) {
    for (const std::size_t count : {4, 3})
      formats.push_back(firstComponents(count, isInteger(buffer)));
  } else if (!format) {
    formats.push_back(Format::DEPTH_STENCIL);
  }

  std::vector<Encoding> encodings;
  for (const Format each : formats)
    encodings.push_back({each, type.value_or(bestType(kind, buffer, each))});
  if (type) return encodings;
  // ES and WebGL allow few types, but one of these for each kind of buffer.
  for (const Type last : {Type::FLOAT, Type::UNSIGNED_INT, Type::INT, Type::UNSIGNED_BYTE}) {
    for (const Format each : formats) encodings.push_back({each, last});
  }
  return encodings;
}

Result<Picture> Picture::create(FileKind kind, Encoding encoding, pixel::Size size) {
  RB_TRY(checkSize(kind, size));
  Picture picture;
  picture.kind_ = kind;
  picture.readRowBytes_ = pixel::bytesPerPixel(encoding) * size.width;
  if (kind == FileKind::Npy) {
    picture.raster_ = arrayOf(encoding, size);
    return picture;
  }

  const Channels* channels = channelsOf(encoding.format);
  if (channels == nullptr) {
    return fail(ErrorCode::BadInput,
                "a picture cannot show {}; read DEPTH_COMPONENT or STENCIL_INDEX, or write .npy",
                pixel::nameOf(encoding.format));
  }
  const bool integer = encoding.format == channels->integer && encoding.type != Type::FLOAT &&
                       encoding.type != Type::HALF_FLOAT;
  const Type type = storedType(kind, encoding.type, integer);
  if (integer && !holds(type, encoding.type)) {
    return fail(
        ErrorCode::BadInput,
        "this kind of file cannot hold every {} integer; write .npy, or read as {} to clamp",
        pixel::nameOf(encoding.type), pixel::nameOf(type));
  }

  // The engine converts colours, so depth, an index or a lone alpha travel as red.
  std::string_view letters = channels->letters;
  Encoding from = encoding;
  if (letters.size() <= 2) from.format = firstComponents(letters.size(), integer);
  if (letters == "RG" && kind != FileKind::Exr) letters = "RGB";
  if (letters.ends_with('A') && letters.size() > 1 && kind == FileKind::Jpeg)
    letters.remove_suffix(1);
  const Encoding to{firstComponents(letters.size(), integer), type};

  picture.raster_ = {size, *scalarOf(type), {}};
  for (const char letter : letters) picture.raster_.channels.emplace_back(1, letter);
  if (from == to) return picture;

  const InternalFormat storage = RB_TRY(pixel::naturalFormat(from));
  const pixel::ReadRequest request{
      .format = to.format, .type = to.type, .clamp = pixel::ClampReadColor::Off};
  const auto layout = pixel::layoutOf(storage, {size.width, 1});
  picture.conversion_ = Conversion{from, storage, RB_TRY(pixel::ReadPlan::create(layout, request))};
  return picture;
}

Result<PictureWriter> PictureWriter::create(const Picture& picture, Sink& sink) {
  return PictureWriter(picture, RB_TRY(createEncoder(picture.kind_, picture.raster_, sink)));
}

PictureWriter::PictureWriter(Picture picture, std::unique_ptr<Encoder> encoder)
    : picture_(std::move(picture)), encoder_(std::move(encoder)) {
  if (!picture_.conversion_) return;
  stored_.resize(pixel::bytesPerPixel(picture_.conversion_->storage) * picture_.raster_.size.width);
  converted_.resize(picture_.raster_.rowBytes());
}

Result<> PictureWriter::write(std::span<const std::byte> piece) {
  const std::size_t rowBytes = picture_.readRowBytes_;
  assert(rowBytes > 0 || piece.empty());
  while (!piece.empty()) {
    const auto part = piece.first(std::min(piece.size(), rowBytes - partialRow_.size()));
    piece = piece.subspan(part.size());
    if (part.size() == rowBytes) {
      RB_TRY(writeRow(part));
      continue;
    }
    partialRow_.insert(partialRow_.end(), part.begin(), part.end());
    if (partialRow_.size() == rowBytes) {
      RB_TRY(writeRow(partialRow_));
      partialRow_.clear();
    }
  }
  return {};
}

Result<> PictureWriter::writeRow(std::span<const std::byte> row) {
  if (!picture_.conversion_) return encoder_->writeRow(row);
  const auto& [from, storage, plan] = *picture_.conversion_;
  pixel::unpack(from, row, storage, stored_);
  plan.pack({storage, plan.sourceRect(), stored_, stored_.size()}, converted_);
  return encoder_->writeRow(converted_);
}

Result<> PictureWriter::finish() {
  assert(partialRow_.empty());
  return encoder_->finish();
}

}  // namespace readback::codec
