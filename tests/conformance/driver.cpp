#include "driver.h"

#include <epoxy/egl.h>
#include <epoxy/gl.h>

#include <algorithm>
#include <array>

#include "readback/pixel/tables.h"

namespace readback::conformance {
namespace {

using namespace pixel;

constexpr std::array<GLenum, 4> kScales{GL_RED_SCALE, GL_GREEN_SCALE, GL_BLUE_SCALE,
                                        GL_ALPHA_SCALE};
constexpr std::array<GLenum, 4> kBiases{GL_RED_BIAS, GL_GREEN_BIAS, GL_BLUE_BIAS, GL_ALPHA_BIAS};

GLint integer(GLenum name) {
  GLint value = 0;
  glGetIntegerv(name, &value);
  return value;
}

GLfloat real(GLenum name) {
  GLfloat value = 0;
  glGetFloatv(name, &value);
  return value;
}

/// A core profile has no transfer state.
bool isCompatibilityProfile() {
  return (integer(GL_CONTEXT_PROFILE_MASK) & GL_CONTEXT_CORE_PROFILE_BIT) == 0;
}

/// One attachment point of the read framebuffer.
struct Point {
  GLenum name;

  GLint operator[](GLenum parameter) const {
    GLint value = 0;
    glGetFramebufferAttachmentParameteriv(GL_READ_FRAMEBUFFER, name, parameter, &value);
    return value;
  }

  bool attached() const { return (*this)[GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE] != GL_NONE; }

  Numeric numeric() const {
    switch ((*this)[GL_FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE]) {
      case GL_SIGNED_NORMALIZED: return Numeric::Snorm;
      case GL_FLOAT: return Numeric::Float;
      case GL_UNSIGNED_INT: return Numeric::Uint;
      case GL_INT: return Numeric::Sint;
      default: return Numeric::Unorm;
    }
  }

  Size size() const {
    Size size;
    const GLint kind = (*this)[GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE];
    if (kind == GL_FRAMEBUFFER_DEFAULT) {
      EGLSurface surface = eglGetCurrentSurface(EGL_READ);
      eglQuerySurface(eglGetCurrentDisplay(), surface, EGL_WIDTH, &size.width);
      eglQuerySurface(eglGetCurrentDisplay(), surface, EGL_HEIGHT, &size.height);
      return size;
    }
    const GLuint object = (*this)[GL_FRAMEBUFFER_ATTACHMENT_OBJECT_NAME];
    if (kind == GL_RENDERBUFFER) {
      glGetNamedRenderbufferParameteriv(object, GL_RENDERBUFFER_WIDTH, &size.width);
      glGetNamedRenderbufferParameteriv(object, GL_RENDERBUFFER_HEIGHT, &size.height);
      return size;
    }
    const GLint level = (*this)[GL_FRAMEBUFFER_ATTACHMENT_TEXTURE_LEVEL];
    glGetTextureLevelParameteriv(object, level, GL_TEXTURE_WIDTH, &size.width);
    glGetTextureLevelParameteriv(object, level, GL_TEXTURE_HEIGHT, &size.height);
    return size;
  }
};

using Bits = std::array<int, 4>;

Bits bitsOf(Encoding storage) {
  const TypeInfo& type = infoOf(storage.type);
  Bits bits = {};
  for (std::size_t i = 0; i < infoOf(storage.format).channels.size(); ++i) {
    bits.at(i) = type.packed != 0 ? type.ranges.at(i).bits : 8 * type.bytes;
  }
  return bits;
}

/// By the bits that the driver really keeps, which need not be those that the program asked for.
Result<InternalFormat> colorFormat(Point point) {
  const Bits bits{
      point[GL_FRAMEBUFFER_ATTACHMENT_RED_SIZE], point[GL_FRAMEBUFFER_ATTACHMENT_GREEN_SIZE],
      point[GL_FRAMEBUFFER_ATTACHMENT_BLUE_SIZE], point[GL_FRAMEBUFFER_ATTACHMENT_ALPHA_SIZE]};
  const Numeric numeric = point.numeric();
  for (const InternalFormatInfo& info : tableOf(InternalFormat{})) {
    if (info.numeric != numeric || !infoOf(info.storage.format).has('R')) continue;
    Bits stored = bitsOf(info.storage);
    if (bits[3] == 0) stored[3] = 0;  // No type has 5, 5 and 5 bits alone, so alpha comes as 1.
    if (stored == bits) return info.value;
  }
  return fail(ErrorCode::BadInput, "no format has {}, {}, {} and {} bits", bits[0], bits[1],
              bits[2], bits[3]);
}

std::optional<InternalFormat> depthStencilFormat(Point depth, Point stencil) {
  using enum InternalFormat;
  if (!depth.attached()) return stencil.attached() ? std::optional(STENCIL_INDEX8) : std::nullopt;
  const bool floating = depth.numeric() == Numeric::Float;
  if (stencil.attached()) return floating ? DEPTH32F_STENCIL8 : DEPTH24_STENCIL8;
  if (floating) return DEPTH_COMPONENT32F;
  const GLint bits = depth[GL_FRAMEBUFFER_ATTACHMENT_DEPTH_SIZE];
  return bits == 32 ? DEPTH_COMPONENT32 : bits == 24 ? DEPTH_COMPONENT24 : DEPTH_COMPONENT16;
}

std::vector<double> pixelMap(PixelMap map) {
  const auto name = static_cast<GLenum>(map);
  std::vector<float> values(integer(name - GL_PIXEL_MAP_I_TO_I + GL_PIXEL_MAP_I_TO_I_SIZE));
  glGetPixelMapfv(name, values.data());
  return {values.begin(), values.end()};
}

/// While it lives, the driver writes to client memory.
class NoPackBuffer {
 public:
  NoPackBuffer() { glBindBuffer(GL_PIXEL_PACK_BUFFER, 0); }
  NoPackBuffer(const NoPackBuffer&) = delete;
  NoPackBuffer& operator=(const NoPackBuffer&) = delete;
  ~NoPackBuffer() { glBindBuffer(GL_PIXEL_PACK_BUFFER, bound_); }

 private:
  GLuint bound_ = integer(GL_PIXEL_PACK_BUFFER_BINDING);
};

}  // namespace

Result<ReadFramebuffer> readFramebuffer() {
  if (!epoxy_is_desktop_gl()) return fail(ErrorCode::BadInput, "the context is not desktop GL");
  if (glCheckFramebufferStatus(GL_READ_FRAMEBUFFER) != GL_FRAMEBUFFER_COMPLETE) {
    return ReadFramebuffer{{.size = {1, 1}, .kind = FramebufferKind::Object}};
  }

  const GLuint bound = integer(GL_READ_FRAMEBUFFER_BINDING);
  const auto parameter = [bound](GLenum name) {
    GLint value = 0;
    glGetNamedFramebufferParameteriv(bound, name, &value);
    return value;
  };
  const bool window = bound == 0;
  const GLenum readBuffer = integer(GL_READ_BUFFER);
  ReadFramebuffer found{{.size = {INT32_MAX, INT32_MAX},
                         .kind = window ? FramebufferKind::Window : FramebufferKind::Object,
                         .samples = parameter(GL_SAMPLES),
                         .doubleBuffered = window && parameter(GL_DOUBLEBUFFER) != 0,
                         .stereo = window && parameter(GL_STEREO) != 0}};
  FramebufferLayout& layout = found.layout;
  const auto clipTo = [&](Point point) {
    if (!point.attached()) return;
    layout.size = intersection(Rect::of(layout.size), Rect::of(point.size())).size();
  };

  if (window) found.readBuffer = ReadBuffer{readBuffer};
  for (GLenum i = 0; i < (window ? 1 : kMaxColorAttachments); ++i) {
    const Point point{window ? GL_FRONT_LEFT : GL_COLOR_ATTACHMENT0 + i};
    if (!point.attached()) continue;
    // A layout has no empty attachment points, so the later ones move down.
    if (!window && point.name == readBuffer) {
      found.readBuffer = static_cast<ReadBuffer>(GL_COLOR_ATTACHMENT0 + layout.colors.size());
    }
    layout.colors.push_back(RB_TRY(colorFormat(point)));
    clipTo(point);
  }
  const Point depth{window ? GLenum{GL_DEPTH} : GLenum{GL_DEPTH_ATTACHMENT}};
  const Point stencil{window ? GLenum{GL_STENCIL} : GLenum{GL_STENCIL_ATTACHMENT}};
  layout.depthStencil = depthStencilFormat(depth, stencil);
  clipTo(depth);
  clipTo(stencil);
  return found;
}

ReadRequest readState() {
  ReadRequest request{.pack = {.alignment = integer(GL_PACK_ALIGNMENT),
                               .rowLength = integer(GL_PACK_ROW_LENGTH),
                               .skipRows = integer(GL_PACK_SKIP_ROWS),
                               .skipPixels = integer(GL_PACK_SKIP_PIXELS),
                               .swapBytes = integer(GL_PACK_SWAP_BYTES) != 0,
                               .invert = integer(GL_PACK_INVERT_MESA) != 0,
                               .lsbFirst = integer(GL_PACK_LSB_FIRST) != 0},
                      .clamp = static_cast<ClampReadColor>(integer(GL_CLAMP_READ_COLOR))};
  if (integer(GL_MAJOR_VERSION) < 4) request.profile = Profile::Gl3;
  if (!isCompatibilityProfile()) return request;

  TransferState& transfer = request.transfer;
  std::ranges::transform(kScales, transfer.color.scale.begin(), real);
  std::ranges::transform(kBiases, transfer.color.bias.begin(), real);
  transfer.depthScale = real(GL_DEPTH_SCALE);
  transfer.depthBias = real(GL_DEPTH_BIAS);
  transfer.indexShift = integer(GL_INDEX_SHIFT);
  transfer.indexOffset = integer(GL_INDEX_OFFSET);
  transfer.mapColor = integer(GL_MAP_COLOR) != 0;
  transfer.mapStencil = integer(GL_MAP_STENCIL) != 0;
  const NoPackBuffer toMemory;
  for (GLenum map = GL_PIXEL_MAP_I_TO_I; map <= GL_PIXEL_MAP_A_TO_A; ++map) {
    transfer.maps[PixelMap{map}] = pixelMap(PixelMap{map});
  }
  return request;
}

std::optional<PackBufferBinding> packBuffer(const void* data) {
  if (integer(GL_PIXEL_PACK_BUFFER_BINDING) == 0) return std::nullopt;
  const auto parameter = [](GLenum name) {
    GLint64 value = 0;
    glGetBufferParameteri64v(GL_PIXEL_PACK_BUFFER, name, &value);
    return value;
  };
  return PackBufferBinding{.size = static_cast<std::uint64_t>(parameter(GL_BUFFER_SIZE)),
                           .mapped = parameter(GL_BUFFER_MAPPED) != 0,
                           .offset = reinterpret_cast<std::intptr_t>(data)};
}

std::vector<std::byte> storedPixels(InternalFormat format, Rect area) {
  std::vector<std::byte> bytes(bytesPerPixel(format) * area.width * area.height);
  if (bytes.empty()) return bytes;

  const NoPackBuffer toMemory;
  std::vector<std::pair<GLenum, GLint>> pack;
  for (const GLenum name : {GL_PACK_ALIGNMENT, GL_PACK_ROW_LENGTH, GL_PACK_SKIP_ROWS,
                            GL_PACK_SKIP_PIXELS, GL_PACK_SWAP_BYTES, GL_PACK_INVERT_MESA}) {
    pack.emplace_back(name, integer(name));
    glPixelStorei(name, name == GL_PACK_ALIGNMENT ? 1 : 0);
  }
  const GLenum clamp = integer(GL_CLAMP_READ_COLOR);
  glClampColor(GL_CLAMP_READ_COLOR, GL_FALSE);
  const bool transfers = isCompatibilityProfile();
  if (transfers) {
    glPushAttrib(GL_PIXEL_MODE_BIT);
    for (const GLenum name : kScales) glPixelTransferf(name, 1);
    for (const GLenum name : kBiases) glPixelTransferf(name, 0);
    glPixelTransferf(GL_DEPTH_SCALE, 1);
    for (const GLenum name :
         {GL_DEPTH_BIAS, GL_INDEX_SHIFT, GL_INDEX_OFFSET, GL_MAP_COLOR, GL_MAP_STENCIL}) {
      glPixelTransferf(name, 0);
    }
  }

  const Encoding storage = storageOf(format);
  glReadPixels(area.x, area.y, area.width, area.height, static_cast<GLenum>(storage.format),
               static_cast<GLenum>(storage.type), bytes.data());

  if (transfers) glPopAttrib();
  glClampColor(GL_CLAMP_READ_COLOR, clamp);
  for (const auto& [name, value] : pack) glPixelStorei(name, value);
  return bytes;
}

}  // namespace readback::conformance
