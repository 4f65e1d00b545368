#pragma once

#include <epoxy/gl.h>

#include <cstdint>
#include <span>
#include <string_view>

#include "readback/pixel/enums.h"

namespace readback::content {

/// GL leaves the result undefined if an output's or a sampler's is not that of its image.
enum class Scalar : std::uint8_t { Float, Int, Uint, Bool };

Scalar scalarOf(pixel::InternalFormat format);

/// What GLSL puts before "vec4" or "sampler2D".
std::string_view prefixOf(Scalar scalar);

/// The buffer that suits an output.
pixel::InternalFormat defaultBufferOf(Scalar scalar);

struct GlslType {
  GLenum value;
  std::string_view name;
  Scalar scalar;
  int rows;  ///< 0 for a sampler.
  int columns = 1;
  GLenum target = GL_TEXTURE_2D;  ///< Of a sampler.

  bool isSampler() const { return rows == 0; }
  std::size_t components() const { return static_cast<std::size_t>(rows) * columns; }
};

/// Null for the types that clients cannot feed: doubles, images and most samplers other than 2D.
const GlslType* findGlslType(GLenum value);

/// glUniform* for the program in use, with whole elements that are converted to the type.
void setUniform(GLint location, const GlslType& type, std::span<const double> values);

}  // namespace readback::content
