#include "readback/pixel/profiles.h"

#include <algorithm>
#include <map>

#include "profile_rules.h"
#include "readback/pixel/validate.h"

namespace readback::pixel {
namespace {

template <class T>
bool contains(const std::vector<T>& values, const T& value) {
  return std::ranges::find(values, value) != values.end();
}

using pixel::nameOf;

std::string nameOf(Encoding pair) { return nameOf(pair.format) + " " + nameOf(pair.type); }

template <class T>
std::vector<std::string> namesOf(const std::vector<T>& values) {
  std::vector<std::string> names(values.size());
  std::ranges::transform(values, names.begin(), [](T value) { return nameOf(value); });
  return names;
}

bool hasNames(const ProfileRules& rules, Encoding pair) {
  return contains(rules.formats, pair.format) && contains(rules.types, pair.type);
}

/// Worked out once: checkEncoding composes a message for every pair that it refuses.
const std::vector<Type>& typesFor(Format format) {
  static const auto all = [] {
    std::map<Format, std::vector<Type>> types;
    for (const FormatInfo& f : tableOf(Format{})) {
      for (const TypeInfo& t : tableOf(Type{})) {
        if (checkEncoding({f.value, t.value})) types[f.value].push_back(t.value);
      }
    }
    return types;
  }();
  return all.at(format);
}

/// The pair that ES promises for each kind of colour buffer.
Encoding promisedPair(InternalFormat buffer) {
  switch (numericOf(buffer)) {
    case Numeric::Float: return {Format::RGBA, Type::FLOAT};
    case Numeric::Uint: return {Format::RGBA_INTEGER, Type::UNSIGNED_INT};
    case Numeric::Sint: return {Format::RGBA_INTEGER, Type::INT};
    default: return {Format::RGBA, Type::UNSIGNED_BYTE};
  }
}

/// What EXT_texture_norm16 and EXT_render_snorm add: RGBA in a normalised buffer's own type.
std::optional<Encoding> extensionPair(InternalFormat buffer) {
  const Type own = storageOf(buffer).type;
  const Numeric numeric = numericOf(buffer);
  if (numeric == Numeric::Snorm || (numeric == Numeric::Unorm && own == Type::UNSIGNED_SHORT))
    return Encoding{Format::RGBA, own};
  return std::nullopt;
}

bool usesTransfer(const TransferState& t) {
  const ScaleBias none;
  return t.color != none || t.depthScale != 1 || t.depthBias != 0 || t.indexShift != 0 ||
         t.indexOffset != 0 || t.mapColor || t.mapStencil || t.maps.values != PixelMaps{}.values ||
         t.colorTable || t.convolution || t.postConvolution != none ||
         t.postConvolutionColorTable || t.colorMatrix || t.postColorMatrix != none ||
         t.postColorMatrixColorTable || t.histogram || t.minmax;
}

/// Setting state that a profile does not have is INVALID_ENUM, as it is in glPixelStorei.
Result<> checkState(const ProfileRules& rules, const ReadRequest& request) {
  const PackState& pack = request.pack;
  const struct {
    bool used;
    Feature feature;
    std::string_view name;
  } state[] = {{pack.rowLength != 0, kRowLayout, "PACK_ROW_LENGTH"},
               {pack.skipRows != 0, kRowLayout, "PACK_SKIP_ROWS"},
               {pack.skipPixels != 0, kRowLayout, "PACK_SKIP_PIXELS"},
               {pack.swapBytes, kByteOrder, "PACK_SWAP_BYTES"},
               {pack.lsbFirst, kByteOrder, "PACK_LSB_FIRST"},
               {request.clamp != ClampReadColor::FixedOnly, kClampControl, "CLAMP_READ_COLOR"},
               {usesTransfer(request.transfer), kTransfer, "pixel transfer"}};
  for (const auto& [used, feature, name] : state) {
    if (!used || rules.has(feature)) continue;
    return glError(ErrorCode::InvalidEnum, name,
                   fmt::format("{} has no {}; leave it out, or use the profile gl4",
                               nameOf(rules.value), name));
  }
  return {};
}

template <class Enum>
Result<> checkListed(const ProfileRules& rules, std::string_view field, Enum value,
                     const std::vector<Enum>& listed) {
  if (contains(listed, value)) return {};
  return glError(
      ErrorCode::InvalidEnum, field,
      fmt::format("{} {} is not accepted in {}", field, nameOf(value), nameOf(rules.value)),
      namesOf(listed));
}

Result<> checkReadBuffer(const ProfileRules& rules, ReadBuffer buffer) {
  if (!contains(rules.absentBuffers, buffer))
    return checkListed(rules, "READ_BUFFER", buffer, rules.readBuffers);
  return glError(ErrorCode::InvalidOperation, "READ_BUFFER",
                 fmt::format("READ_BUFFER {} names a buffer that no surface has", nameOf(buffer)),
                 namesOf(rules.readBuffers));
}

Result<> checkEsPair(const ProfileRules& rules, InternalFormat buffer, Encoding pair) {
  const std::vector<Encoding> allowed = allowedPairs(rules.value, buffer);
  if (contains(allowed, pair)) return {};
  const bool formatFits = std::ranges::count(allowed, pair.format, &Encoding::format) > 0;
  return glError(
      ErrorCode::InvalidOperation, formatFits ? "type" : "format",
      fmt::format("{} cannot read the {} buffer as {}{}", nameOf(rules.value), nameOf(buffer),
                  nameOf(pair), allowed.empty() ? ", or at all; use the profile gl4" : ""),
      namesOf(allowed));
}

Result<> checkSamples(const FramebufferLayout& layout, const ReadRequest& request) {
  if (layout.kind == FramebufferKind::Window || layout.samples == 0 || request.resolve) return {};
  return glError(
      ErrorCode::InvalidOperation, "SAMPLE_BUFFERS",
      fmt::format("a framebuffer object with {} samples cannot be read until it is resolved; "
                  "call Resolve after drawing, or set `resolve` in the read",
                  layout.samples));
}

Result<> checkRows(const ProfileRules& rules, const PackState& pack, std::int32_t width) {
  const std::int64_t needed = std::int64_t{pack.skipPixels} + width;
  const std::int32_t rowLength = pack.rowLength > 0 ? pack.rowLength : width;
  if (rules.has(kOverlappingRows) || needed <= rowLength) return {};
  return glError(
      ErrorCode::InvalidOperation, "PACK_ROW_LENGTH",
      fmt::format("in {}, a row of {} pixels cannot hold PACK_SKIP_PIXELS {} and width {}",
                  nameOf(rules.value), rowLength, pack.skipPixels, width),
      {fmt::format("PACK_ROW_LENGTH {} or more", needed)});
}

Result<AdmittedRead> check(const FramebufferLayout& layout, ReadRequest request) {
  const ProfileRules& rules = rulesOf(request.profile);
  RB_TRY(checkState(rules, request));
  if (request.readBuffer) RB_TRY(checkReadBuffer(rules, *request.readBuffer));
  RB_TRY(checkListed(rules, "format", request.format, rules.formats));
  RB_TRY(checkListed(rules, "type", request.type, rules.types));
  // In ES, a pair that no buffer allows is no different from one that this buffer does not.
  if (rules.has(kAnyPair)) RB_TRY(checkRequest(request));

  RB_TRY(checkComplete(layout, request.profile));
  RB_TRY(checkSamples(layout, request));
  const Attachment attachment =
      RB_TRY(selectAttachment(layout, request.format, request.readBuffer));
  const InternalFormat buffer = *formatOf(layout, attachment);
  if (!rules.has(kAnyPair)) {
    RB_TRY(checkEsPair(rules, buffer, {request.format, request.type}));
    RB_TRY(checkRequest(request));
  }
  RB_TRY(checkCompatible(request.format, buffer));
  RB_TRY(checkRows(rules, request.pack, request.rect ? request.rect->width : layout.size.width));

  if (request.clamp == ClampReadColor::FixedOnly) request.clamp = rules.clamp;
  return AdmittedRead{std::move(request), attachment, buffer};
}

/// The suggestion keeps a packed type and changes the format. For other types it keeps the format.
int likeness(Encoding wanted, Encoding offer) {
  int score = 0;
  if (const FormatInfo* format = findInfo(wanted.format)) {
    for (const char channel : infoOf(offer.format).channels) score += format->has(channel) ? 2 : -1;
    score += wanted.format == offer.format ? 16 : 0;
  }
  if (const TypeInfo* type = findInfo(wanted.type)) {
    const TypeInfo& other = infoOf(offer.type);
    score +=
        (type->kind == other.kind) + (type->bytes == other.bytes) + (type->packed == other.packed);
    if (wanted.type == offer.type) score += type->packed > 0 ? 32 : 8;
  }
  return score;
}

}  // namespace

const std::vector<Format>& formatsOf(Profile profile) { return rulesOf(profile).formats; }
const std::vector<Type>& typesOf(Profile profile) { return rulesOf(profile).types; }

std::optional<Encoding> implementationRead(Profile profile, InternalFormat buffer) {
  const ProfileRules& rules = rulesOf(profile);
  if (!hasColor(buffer) || isIndexed(buffer)) return std::nullopt;
  Encoding own = storageOf(buffer);
  if (own.type == Type::HALF_FLOAT && contains(rules.types, Type::HALF_FLOAT_OES)) {
    own.type = Type::HALF_FLOAT_OES;
  }
  for (const Encoding pair : {own, promisedPair(buffer)}) {
    if (hasNames(rules, pair)) return pair;
  }
  return std::nullopt;
}

std::vector<Encoding> allowedPairs(Profile profile, InternalFormat buffer) {
  const ProfileRules& rules = rulesOf(profile);
  std::vector<Encoding> pairs;
  if (!rules.has(kAnyPair)) {
    // RGB10_A2's third pair is its own storage, and so is the implementation's.
    const std::optional<Encoding> own = implementationRead(profile, buffer);
    if (!own) return pairs;
    if (numericOf(buffer) != Numeric::Snorm || !rules.has(kSignedPairOnly))
      pairs.push_back(promisedPair(buffer));
    for (const std::optional<Encoding> pair : {extensionPair(buffer), own}) {
      if (pair && hasNames(rules, *pair) && !contains(pairs, *pair)) pairs.push_back(*pair);
    }
    return pairs;
  }
  for (const Format format : rules.formats) {
    const bool halfMissing =
        format == Format::DEPTH_STENCIL && hasDepth(buffer) != hasStencil(buffer);
    if (halfMissing || !checkCompatible(format, buffer)) continue;
    for (const Type type : rules.types) {
      if (contains(typesFor(format), type)) pairs.push_back({format, type});
    }
  }
  return pairs;
}

Result<> checkComplete(const FramebufferLayout& layout, Profile profile) {
  const auto incomplete = [](std::string_view why) {
    return glError(ErrorCode::InvalidFramebufferOperation, "READ_FRAMEBUFFER",
                   fmt::format("the framebuffer is incomplete: {}", why));
  };
  if (layout.colors.empty() && !layout.depthStencil) {
    return incomplete("it has no attachment; give it a colour, depth or stencil buffer");
  }
  // A window's buffers are the window system's choice, whatever the profile could attach itself.
  if (layout.kind == FramebufferKind::Window) profile = Profile::Gl4;
  for (const InternalFormat color : layout.colors) {
    if (!contains(rulesOf(profile).unrenderable, color)) continue;
    return incomplete(fmt::format(
        "{} is not colour-renderable in {}; use a format that is, such as RGBA8 or RGBA16F",
        nameOf(color), nameOf(profile)));
  }
  return {};
}

Result<ReadSupport> readSupport(const FramebufferLayout& layout, Profile profile,
                                std::optional<ReadBuffer> buffer) {
  RB_TRY(checkKnown("profile", profile));
  RB_TRY(checkComplete(layout, profile));
  ReadSupport support;
  if (buffer ? buffer != ReadBuffer::NONE : !layout.colors.empty()) {
    const Attachment attachment = RB_TRY(selectAttachment(layout, Format::RGBA, buffer));
    const InternalFormat color = *formatOf(layout, attachment);
    support = {implementationRead(profile, color), allowedPairs(profile, color)};
  }
  if (layout.depthStencil) {
    for (const Encoding pair : allowedPairs(profile, *layout.depthStencil))
      support.pairs.push_back(pair);
  }
  return support;
}

Result<AdmittedRead> admit(const FramebufferLayout& layout, const ReadRequest& request) {
  RB_TRY(checkLayout(layout));
  RB_TRY(checkKnown("profile", request.profile));
  return check(layout, request).map_error([&](Error error) {
    if (error.field != "format" && error.field != "type") return error;
    const auto support = readSupport(layout, request.profile, request.readBuffer);
    if (!support || support->pairs.empty()) return error;
    const auto nearest = std::ranges::max(support->pairs, {}, [&](Encoding offer) {
      return likeness({request.format, request.type}, offer);
    });
    // A colour is no substitute for depth or stencil, nor the other way round.
    const FormatInfo* wanted = findInfo(request.format);
    if (wanted != nullptr && wanted->isColor() != infoOf(nearest.format).isColor()) return error;
    error.message += fmt::format(" (the nearest allowed pair is {})", nameOf(nearest));
    return error;
  });
}

}  // namespace readback::pixel
