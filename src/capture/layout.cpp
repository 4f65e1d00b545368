#include "layout.h"

#include <algorithm>
#include <array>

#include "readback/pixel/formats.h"

namespace readback::capture {
namespace {

using pixel::InternalFormat;
using enum InternalFormat;

struct Bits {
  std::array<GLint, 4> color{};
  GLint depth = 0;
  GLint stencil = 0;
  bool floatColor = false;
  bool floatDepth = false;
};

struct ColorFormat {
  std::array<GLint, 4> bits;
  bool isFloat;
  InternalFormat format;
  /// It holds every value of `format`, and OpenGL ES can always read it.
  InternalFormat wider;
};

// A missing alpha reads as 1, so a format with alpha gives the same answers as one without.
constexpr std::array<ColorFormat, 11> kColorFormats{{
    {{8, 8, 8, 8}, false, RGBA8, RGBA8},
    {{8, 8, 8, 0}, false, RGB8, RGBA8},
    {{5, 6, 5, 0}, false, RGB565, RGBA8},
    {{5, 5, 5, 1}, false, RGB5_A1, RGBA8},
    {{5, 5, 5, 0}, false, RGB5_A1, RGBA8},
    {{4, 4, 4, 4}, false, RGBA4, RGBA8},
    {{10, 10, 10, 2}, false, RGB10_A2, RGB10_A2},
    {{10, 10, 10, 0}, false, RGB10_A2, RGB10_A2},
    {{16, 16, 16, 16}, false, RGBA16, RGBA16},
    {{16, 16, 16, 16}, true, RGBA16F, RGBA32F},
    {{16, 16, 16, 0}, true, RGB16F, RGBA32F},
}};

GLint parameterOf(GLenum attachment, GLenum name) {
  const auto get = [attachment](GLenum parameter) {
    GLint value = 0;
    glGetFramebufferAttachmentParameteriv(GL_FRAMEBUFFER, attachment, parameter, &value);
    return value;
  };
  return get(GL_FRAMEBUFFER_ATTACHMENT_OBJECT_TYPE) == GL_NONE ? 0 : get(name);
}

Bits bitsOf(const Features& features, GLenum color) {
  if (features.version < 30) {
    return {{integerOf(GL_RED_BITS), integerOf(GL_GREEN_BITS), integerOf(GL_BLUE_BITS),
             integerOf(GL_ALPHA_BITS)},
            integerOf(GL_DEPTH_BITS),
            integerOf(GL_STENCIL_BITS)};
  }
  Bits bits{
      .depth = parameterOf(GL_DEPTH, GL_FRAMEBUFFER_ATTACHMENT_DEPTH_SIZE),
      .stencil = parameterOf(GL_STENCIL, GL_FRAMEBUFFER_ATTACHMENT_STENCIL_SIZE),
      .floatColor = parameterOf(color, GL_FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE) == GL_FLOAT,
      .floatDepth = parameterOf(GL_DEPTH, GL_FRAMEBUFFER_ATTACHMENT_COMPONENT_TYPE) == GL_FLOAT};
  for (GLenum channel = 0; channel < 4; ++channel) {
    bits.color[channel] = parameterOf(color, GL_FRAMEBUFFER_ATTACHMENT_RED_SIZE + channel);
  }
  return bits;
}

bool readable(const Features& features, InternalFormat format) {
  const auto [components, type] = storageOf(format);
  return features.desktop ||
         (integerOf(GL_IMPLEMENTATION_COLOR_READ_FORMAT) == static_cast<GLint>(components) &&
          integerOf(GL_IMPLEMENTATION_COLOR_READ_TYPE) == static_cast<GLint>(type));
}

std::optional<InternalFormat> depthStencilOf(const Features& features, const Bits& bits) {
  if (bits.stencil == 8 && features.readsDepthStencil) {
    if (bits.floatDepth) return DEPTH32F_STENCIL8;
    if (bits.depth == 24) return DEPTH24_STENCIL8;
  }
  if (features.readsDepth) {
    if (bits.floatDepth) return DEPTH_COMPONENT32F;
    if (bits.depth == 16) return DEPTH_COMPONENT16;
    if (bits.depth == 24) return DEPTH_COMPONENT24;
    if (bits.depth == 32) return DEPTH_COMPONENT32;
  }
  if (bits.stencil == 8 && features.readsStencil) return STENCIL_INDEX8;
  return std::nullopt;
}

}  // namespace

Result<Buffers> Buffers::query(const Features& features) {
  Buffers buffers;
  if (features.desktop) {
    const bool back = integerOf(GL_DOUBLEBUFFER) != 0;
    buffers.left = back ? GL_BACK_LEFT : GL_FRONT_LEFT;
    buffers.right = back ? GL_BACK_RIGHT : GL_FRONT_RIGHT;
    buffers.layout.stereo = integerOf(GL_STEREO) != 0;
  }
  const Bits bits = bitsOf(features, buffers.left);
  const auto color = std::ranges::find_if(kColorFormats, [&bits](const ColorFormat& each) {
    return each.bits == bits.color && each.isFloat == bits.floatColor;
  });
  if (color == kColorFormats.end()) {
    return fail(ErrorCode::Unavailable,
                "its window has {}, {}, {} and {} bits of red, green, blue and alpha, which "
                "cannot be read exactly; let it choose 8 bits of each",
                bits.color[0], bits.color[1], bits.color[2], bits.color[3]);
  }
  buffers.stored = color->format;
  // Three bytes a pixel are a slow way out of every driver, and most readers want four.
  const bool asStored = color->format != RGB8 && readable(features, color->format);
  buffers.layout.colors = {asStored ? color->format : color->wider};
  buffers.layout.depthStencil = depthStencilOf(features, bits);
  buffers.layout.samples = integerOf(GL_SAMPLES);
  return buffers;
}

}  // namespace readback::capture
