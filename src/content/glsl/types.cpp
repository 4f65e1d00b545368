#include "types.h"

#include <algorithm>
#include <array>
#include <vector>

#include "readback/pixel/formats.h"

namespace readback::content {
namespace {

using enum Scalar;

constexpr auto kTypes = std::to_array<GlslType>({
    {GL_FLOAT, "float", Float, 1},
    {GL_FLOAT_VEC2, "vec2", Float, 2},
    {GL_FLOAT_VEC3, "vec3", Float, 3},
    {GL_FLOAT_VEC4, "vec4", Float, 4},
    {GL_INT, "int", Int, 1},
    {GL_INT_VEC2, "ivec2", Int, 2},
    {GL_INT_VEC3, "ivec3", Int, 3},
    {GL_INT_VEC4, "ivec4", Int, 4},
    {GL_UNSIGNED_INT, "uint", Uint, 1},
    {GL_UNSIGNED_INT_VEC2, "uvec2", Uint, 2},
    {GL_UNSIGNED_INT_VEC3, "uvec3", Uint, 3},
    {GL_UNSIGNED_INT_VEC4, "uvec4", Uint, 4},
    {GL_BOOL, "bool", Bool, 1},
    {GL_BOOL_VEC2, "bvec2", Bool, 2},
    {GL_BOOL_VEC3, "bvec3", Bool, 3},
    {GL_BOOL_VEC4, "bvec4", Bool, 4},
    {GL_FLOAT_MAT2, "mat2", Float, 2, 2},
    {GL_FLOAT_MAT2x3, "mat2x3", Float, 3, 2},
    {GL_FLOAT_MAT2x4, "mat2x4", Float, 4, 2},
    {GL_FLOAT_MAT3x2, "mat3x2", Float, 2, 3},
    {GL_FLOAT_MAT3, "mat3", Float, 3, 3},
    {GL_FLOAT_MAT3x4, "mat3x4", Float, 4, 3},
    {GL_FLOAT_MAT4x2, "mat4x2", Float, 2, 4},
    {GL_FLOAT_MAT4x3, "mat4x3", Float, 3, 4},
    {GL_FLOAT_MAT4, "mat4", Float, 4, 4},
    {GL_SAMPLER_2D, "sampler2D", Float, 0},
    {GL_INT_SAMPLER_2D, "isampler2D", Int, 0},
    {GL_UNSIGNED_INT_SAMPLER_2D, "usampler2D", Uint, 0},
    {GL_SAMPLER_CUBE, "samplerCube", Float, 0, 1, GL_TEXTURE_CUBE_MAP},
    {GL_SAMPLER_3D, "sampler3D", Float, 0, 1, GL_TEXTURE_3D},
});

template <class T>
std::vector<T> converted(std::span<const double> values) {
  return {values.begin(), values.end()};
}

}  // namespace

Scalar scalarOf(pixel::InternalFormat format) {
  switch (pixel::numericOf(format)) {
    case pixel::Numeric::Sint: return Int;
    case pixel::Numeric::Uint: return Uint;
    default: return Float;
  }
}

std::string_view prefixOf(Scalar scalar) {
  constexpr std::array<std::string_view, 4> kPrefixes{"", "i", "u", "b"};
  return kPrefixes[static_cast<std::size_t>(scalar)];
}

pixel::InternalFormat defaultBufferOf(Scalar scalar) {
  if (scalar == Int) return pixel::InternalFormat::RGBA32I;
  return scalar == Uint ? pixel::InternalFormat::RGBA32UI : pixel::InternalFormat::RGBA8;
}

const GlslType* findGlslType(GLenum value) {
  const auto type = std::ranges::find(kTypes, value, &GlslType::value);
  return type == kTypes.end() ? nullptr : &*type;
}

void setUniform(GLint location, const GlslType& type, std::span<const double> values) {
  const auto count = static_cast<GLsizei>(values.size() / type.components());
  if (type.columns > 1) {
    const std::array setters{glUniformMatrix2fv,   glUniformMatrix2x3fv, glUniformMatrix2x4fv,
                             glUniformMatrix3x2fv, glUniformMatrix3fv,   glUniformMatrix3x4fv,
                             glUniformMatrix4x2fv, glUniformMatrix4x3fv, glUniformMatrix4fv};
    setters[(type.columns - 2) * 3 + type.rows - 2](location, count, GL_FALSE,
                                                    converted<GLfloat>(values).data());
  } else if (type.scalar == Int) {
    const std::array setters{glUniform1iv, glUniform2iv, glUniform3iv, glUniform4iv};
    setters[type.rows - 1](location, count, converted<GLint>(values).data());
  } else if (type.scalar == Uint) {
    const std::array setters{glUniform1uiv, glUniform2uiv, glUniform3uiv, glUniform4uiv};
    setters[type.rows - 1](location, count, converted<GLuint>(values).data());
  } else {
    const std::array setters{glUniform1fv, glUniform2fv, glUniform3fv, glUniform4fv};
    setters[type.rows - 1](location, count, converted<GLfloat>(values).data());
  }
}

}  // namespace readback::content
