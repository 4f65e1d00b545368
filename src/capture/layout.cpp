#include "layout.h"

#include <algorithm>
#include <array>

#include "readback/pixel/tables.h"

namespace readback::capture {
namespace {

using pixel::InternalFormat;
using pixel::Numeric;
using enum InternalFormat;
using Bits = std::array<GLint, 4>;

struct TextureTarget {
  GLenum target;
  GLenum binding;
};

constexpr std::array<TextureTarget, 8> kTextureTargets{{
    {GL_TEXTURE_2D, GL_TEXTURE_BINDING_2D},
    {GL_TEXTURE_2D_MULTISAMPLE, GL_TEXTURE_BINDING_2D_MULTISAMPLE},
    {GL_TEXTURE_2D_ARRAY, GL_TEXTURE_BINDING_2D_ARRAY},
    {GL_TEXTURE_CUBE_MAP, GL_TEXTURE_BINDING_CUBE_MAP},
    {GL_TEXTURE_RECTANGLE, GL_TEXTURE_BINDING_RECTANGLE},
    {GL_TEXTURE_3D, GL_TEXTURE_BINDING_3D},
    {GL_TEXTURE_2D_MULTISAMPLE_ARRAY, GL_TEXTURE_BINDING_2D_MULTISAMPLE_ARRAY},
    {GL_TEXTURE_CUBE_MAP_ARRAY, GL_TEXTURE_BINDING_CUBE_MAP_ARRAY},
}};

struct Extent {
  pixel::Size size;
  GLint samples = 0;
};

/// One attachment point of the read framebuffer.
struct Point {
  const Features& features;
  GLenum name;

  /// Only where something is attached.
  GLint operator[](GLenum parameter) const {
    GLint value = 0;
    glGetFramebufferAttachmentParameteriv(features.readTarget(), name, parameter, &value);
    return value;
  }

  bool attached() const { return (*this)[GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE] != GL_NONE; }

  /// `global` asks the same of a context that has one framebuffer for reading and drawing.
  GLint bits(GLenum parameter, GLenum global) const {
    if (!features.blit) return integerOf(global);
    return attached() ? (*this)[parameter] : 0;
  }

  Numeric numeric() const {
    switch (features.blit && attached() ? (*this)[GL_FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE] : 0) {
      case GL_SIGNED_NORMALIZED: return Numeric::Snorm;
      case GL_FLOAT: return Numeric::Float;
      case GL_UNSIGNED_INT: return Numeric::Uint;
      case GL_INT: return Numeric::Sint;
      default: return Numeric::Unorm;
    }
  }
};

Extent extentOfRenderbuffer(const Features& features, GLuint renderbuffer) {
  Extent extent;
  const GLint bound = integerOf(GL_RENDERBUFFER_BINDING);
  // One that the program has deleted lives on in its framebuffer, but must not be bound again.
  if (!glIsRenderbuffer(renderbuffer)) return extent;
  glBindRenderbuffer(GL_RENDERBUFFER, renderbuffer);
  glGetRenderbufferParameteriv(GL_RENDERBUFFER, GL_RENDERBUFFER_WIDTH, &extent.size.width);
  glGetRenderbufferParameteriv(GL_RENDERBUFFER, GL_RENDERBUFFER_HEIGHT, &extent.size.height);
  if (features.blit)
    glGetRenderbufferParameteriv(GL_RENDERBUFFER, GL_RENDERBUFFER_SAMPLES, &extent.samples);
  glBindRenderbuffer(GL_RENDERBUFFER, bound);
  return extent;
}

Extent extentOfTexture(const Features& features, GLuint texture, GLint level) {
  Extent extent;
  const auto ask = [&](auto get, GLuint what) {
    get(what, level, GL_TEXTURE_WIDTH, &extent.size.width);
    get(what, level, GL_TEXTURE_HEIGHT, &extent.size.height);
    get(what, level, GL_TEXTURE_SAMPLES, &extent.samples);
  };
  if (!glIsTexture(texture)) return extent;
  if (features.directAccess) ask(glGetTextureLevelParameteriv, texture);
  if (features.directAccess || !features.textureLevels) return extent;
  for (const auto [target, binding] : kTextureTargets) {
    clearErrors();
    const GLint bound = integerOf(binding);
    glBindTexture(target, texture);
    if (clearErrors() != GL_NO_ERROR) continue;
    ask(glGetTexLevelParameteriv,
        target == GL_TEXTURE_CUBE_MAP ? GL_TEXTURE_CUBE_MAP_POSITIVE_X : target);
    glBindTexture(target, bound);
    break;
  }
  return extent;
}

/// Empty if the context does not tell.
Extent extentOf(Point point) {
  const GLuint object = point[GL_FRAMEBUFFER_ATTACHMENT_OBJECT_NAME];
  if (point[GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE] == GL_RENDERBUFFER)
    return extentOfRenderbuffer(point.features, object);
  return extentOfTexture(point.features, object, point[GL_FRAMEBUFFER_ATTACHMENT_TEXTURE_LEVEL]);
}

Bits bitsOf(pixel::Encoding storage) {
  const pixel::TypeInfo& type = infoOf(storage.type);
  Bits bits{};
  for (std::size_t i = 0; i < infoOf(storage.format).channels.size(); ++i)
    bits.at(i) = type.packed != 0 ? type.ranges.at(i).bits : 8 * type.bytes;
  return bits;
}

/// A format that holds every value of `stored`, and that OpenGL ES can always read.
InternalFormat widened(InternalFormat stored) {
  const Bits bits = bitsOf(pixel::storageOf(stored));
  switch (numericOf(stored)) {
    case Numeric::Float: return RGBA32F;
    case Numeric::Uint: return RGBA32UI;
    case Numeric::Sint: return RGBA32I;
    case Numeric::Snorm: return bits[0] > 8 ? RGBA16_SNORM : RGBA8_SNORM;
    case Numeric::Unorm: break;
  }
  return bits[0] == 16 ? RGBA16 : bits[0] == 10 ? RGB10_A2 : isSrgb(stored) ? SRGB8_ALPHA8 : RGBA8;
}

/// The format in which a colour buffer leaves the driver.
InternalFormat transferFormat(const Features& features, const Storage& color) {
  // Three bytes a pixel are a slow way out of every driver, and most readers want four.
  if (color.format == RGB8 || color.format == SRGB8) return widened(color.format);
  if (features.desktop) return color.format;
  // OpenGL ES tells only of the buffer that is selected for reading.
  const auto [components, type] = pixel::storageOf(color.format);
  const bool readable =
      (!features.blit || integerOf(GL_READ_BUFFER) == static_cast<GLint>(color.point)) &&
      integerOf(GL_IMPLEMENTATION_COLOR_READ_FORMAT) == static_cast<GLint>(components) &&
      integerOf(GL_IMPLEMENTATION_COLOR_READ_TYPE) == static_cast<GLint>(type);
  return readable ? color.format : widened(color.format);
}

Result<> addWindowColors(const Features& features, GLenum buffer, Buffers& buffers) {
  buffers.layout.samples = integerOf(GL_SAMPLES);
  const bool back = buffer != GL_FRONT_LEFT && integerOf(GL_DOUBLEBUFFER) != 0;
  const GLenum left = !features.desktop ? GL_BACK : back ? GL_BACK_LEFT : GL_FRONT_LEFT;
  buffers.colors = {RB_TRY(Storage::ofColor(features, left))};
  buffers.layout.colors = {transferFormat(features, buffers.colors[0])};
  buffers.layout.stereo = features.desktop && integerOf(GL_STEREO) != 0;
  if (buffers.layout.stereo)
    buffers.colors.push_back(
        {GLenum(back ? GL_BACK_RIGHT : GL_FRONT_RIGHT), buffers.colors[0].format});
  return {};
}

Result<> addObjectColors(const Features& features, Buffers& buffers) {
  pixel::FramebufferLayout& layout = buffers.layout;
  layout.kind = pixel::FramebufferKind::Object;
  std::optional<pixel::Size> size;
  const auto measure = [&](GLenum name) {
    const Point point{features, name};
    if (!point.attached()) return false;
    const Extent extent = extentOf(point);
    if (extent.size.width == 0) return true;
    size = intersection(pixel::Rect::of(size.value_or(extent.size)), pixel::Rect::of(extent.size))
               .size();
    layout.samples = extent.samples;
    return true;
  };
  const int points = features.desktop || features.blit ? integerOf(GL_MAX_COLOR_ATTACHMENTS) : 1;
  for (int i = 0; i < std::min(points, pixel::kMaxColorAttachments); ++i) {
    if (!measure(GL_COLOR_ATTACHMENT0 + i)) continue;
    if (std::ssize(buffers.colors) < i) {
      buffers.warnings.push_back(fmt::format(
          "framebuffer {} has no COLOR_ATTACHMENT{}; COLOR_ATTACHMENT{} is read in its place",
          buffers.framebuffer, buffers.colors.size(), i));
    }
    buffers.colors.resize(i + 1, RB_TRY(Storage::ofColor(features, GL_COLOR_ATTACHMENT0 + i)));
    layout.colors.resize(i + 1, transferFormat(features, buffers.colors.back()));
  }
  measure(GL_DEPTH_ATTACHMENT);
  measure(GL_STENCIL_ATTACHMENT);
  layout.size = size.value_or(pixel::Size{});
  if (size) return {};
  return fail(ErrorCode::Unavailable, "the context does not tell the size of framebuffer {}",
              buffers.framebuffer);
}

}  // namespace

GLenum windowBuffer(GLenum selector) {
  const GLenum buffer = integerOf(selector);
  const bool back =
      buffer == GL_BACK || buffer == GL_BACK_LEFT || buffer == GL_BACK_RIGHT || buffer == GL_NONE;
  // EGL calls a pbuffer's only buffer its back buffer, but only for drawing. DOUBLEBUFFER tells of
  // the draw framebuffer too.
  const bool twoSided = selector == GL_READ_BUFFER || integerOf(GL_DOUBLEBUFFER) != 0;
  return back && twoSided ? GL_BACK_LEFT : GL_FRONT_LEFT;
}

// By the bits that the driver really keeps, which need not be those that the program asked for.
Result<Storage> Storage::ofColor(const Features& features, GLenum point) {
  const Point color{features, point};
  Bits bits{};
  for (GLenum i = 0; i < bits.size(); ++i)
    bits.at(i) = color.bits(GL_FRAMEBUFFER_ATTACHMENT_RED_SIZE + i, GL_RED_BITS + i);
  const Numeric numeric = color.numeric();
  const bool srgb = point >= GL_COLOR_ATTACHMENT0 && features.blit && bits[2] == 8 &&
                    color[GL_FRAMEBUFFER_ATTACHMENT_COLOR_ENCODING] == GL_SRGB;
  for (const pixel::InternalFormatInfo& info : tableOf(InternalFormat{})) {
    if (info.numeric != numeric || !infoOf(info.storage.format).has('R')) continue;
    Bits stored = bitsOf(info.storage);
    // A missing alpha reads as 1, so a format with alpha gives the same answers as one without.
    if (bits[3] == 0) stored[3] = 0;
    if (stored == bits && isSrgb(info.value) == srgb) return Storage{point, info.value};
  }
  return fail(ErrorCode::Unavailable,
              "its colour buffer has {}, {}, {} and {} bits of red, green, blue and alpha, which "
              "cannot be read exactly; let it choose 8 bits of each",
              bits[0], bits[1], bits[2], bits[3]);
}

std::optional<Storage> Storage::ofDepthStencil(const Features& features, bool window) {
  const Point depth{features, GLenum(window ? GL_DEPTH : GL_DEPTH_ATTACHMENT)};
  const Point stencil{features, GLenum(window ? GL_STENCIL : GL_STENCIL_ATTACHMENT)};
  const GLint bits = depth.bits(GL_FRAMEBUFFER_ATTACHMENT_DEPTH_SIZE, GL_DEPTH_BITS);
  const bool floating = depth.numeric() == Numeric::Float;
  const bool stencilled =
      stencil.bits(GL_FRAMEBUFFER_ATTACHMENT_STENCIL_SIZE, GL_STENCIL_BITS) == 8;
  const auto in = [](InternalFormat format) { return Storage{GL_NONE, format}; };
  if (stencilled && features.readsDepthStencil) {
    if (floating) return in(DEPTH32F_STENCIL8);
    if (bits == 24) return in(DEPTH24_STENCIL8);
  }
  if (features.readsDepth) {
    if (floating) return in(DEPTH_COMPONENT32F);
    if (bits == 16) return in(DEPTH_COMPONENT16);
    if (bits == 24) return in(DEPTH_COMPONENT24);
    if (bits == 32) return in(DEPTH_COMPONENT32);
  }
  if (stencilled && features.readsStencil) return in(STENCIL_INDEX8);
  return std::nullopt;
}

Result<Buffers> Buffers::query(const Features& features, Target target) {
  const bool window = target.framebuffer == 0;
  Buffers buffers{.framebuffer = target.framebuffer};
  if (!window && glCheckFramebufferStatus(features.readTarget()) != GL_FRAMEBUFFER_COMPLETE) {
    return fail(ErrorCode::Unavailable, "framebuffer {} is incomplete", target.framebuffer);
  }
  RB_TRY(window ? addWindowColors(features, target.buffer, buffers)
                : addObjectColors(features, buffers));
  if (const auto storage = Storage::ofDepthStencil(features, window)) {
    buffers.depthStencil = *storage;
    buffers.layout.depthStencil = storage->format;
  }
  if (!buffers.colors.empty() || buffers.layout.depthStencil) return buffers;
  return fail(ErrorCode::Unavailable, "the context can read no buffer of framebuffer {}",
              target.framebuffer);
}

const Storage& Buffers::storageOf(pixel::Attachment attachment) const {
  return attachment == pixel::Attachment::DepthStencil
             ? depthStencil
             : colors.at(static_cast<std::size_t>(attachment));
}

pixel::FramebufferLayout Buffers::storedLayout() const {
  pixel::FramebufferLayout stored = layout;
  for (std::size_t i = 0; i < stored.colors.size(); ++i) stored.colors[i] = colors[i].format;
  return stored;
}

}  // namespace readback::capture
