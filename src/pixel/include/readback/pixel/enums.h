#pragma once

#include <cstdint>

// GL's symbolic constants, with GL's values. A request may hold any other number: validation then
// reports INVALID_ENUM.

namespace readback::pixel {

/// glReadPixels' `format`: which components a pixel has in client memory, and their order.
enum class Format : std::uint32_t {
  COLOR_INDEX = 0x1900,
  STENCIL_INDEX = 0x1901,
  DEPTH_COMPONENT = 0x1902,
  DEPTH_STENCIL = 0x84F9,
  RED = 0x1903,
  GREEN = 0x1904,
  BLUE = 0x1905,
  ALPHA = 0x1906,
  RG = 0x8227,
  RGB = 0x1907,
  BGR = 0x80E0,
  RGBA = 0x1908,
  BGRA = 0x80E1,
  LUMINANCE = 0x1909,
  LUMINANCE_ALPHA = 0x190A,
  RED_INTEGER = 0x8D94,
  GREEN_INTEGER = 0x8D95,
  BLUE_INTEGER = 0x8D96,
  ALPHA_INTEGER = 0x8D97,
  RG_INTEGER = 0x8228,
  RGB_INTEGER = 0x8D98,
  BGR_INTEGER = 0x8D9A,
  RGBA_INTEGER = 0x8D99,
  BGRA_INTEGER = 0x8D9B,
};

/// glReadPixels' `type`: how components are encoded in client memory.
enum class Type : std::uint32_t {
  BYTE = 0x1400,
  UNSIGNED_BYTE = 0x1401,
  SHORT = 0x1402,
  UNSIGNED_SHORT = 0x1403,
  INT = 0x1404,
  UNSIGNED_INT = 0x1405,
  FLOAT = 0x1406,
  HALF_FLOAT = 0x140B,
  HALF_FLOAT_OES = 0x8D61,  ///< WebGL 1's name for it.
  BITMAP = 0x1A00,
  UNSIGNED_BYTE_3_3_2 = 0x8032,
  UNSIGNED_BYTE_2_3_3_REV = 0x8362,
  UNSIGNED_SHORT_5_6_5 = 0x8363,
  UNSIGNED_SHORT_5_6_5_REV = 0x8364,
  UNSIGNED_SHORT_4_4_4_4 = 0x8033,
  UNSIGNED_SHORT_4_4_4_4_REV = 0x8365,
  UNSIGNED_SHORT_5_5_5_1 = 0x8034,
  UNSIGNED_SHORT_1_5_5_5_REV = 0x8366,
  UNSIGNED_INT_8_8_8_8 = 0x8035,
  UNSIGNED_INT_8_8_8_8_REV = 0x8367,
  UNSIGNED_INT_10_10_10_2 = 0x8036,
  UNSIGNED_INT_2_10_10_10_REV = 0x8368,
  UNSIGNED_INT_24_8 = 0x84FA,
  UNSIGNED_INT_10F_11F_11F_REV = 0x8C3B,
  UNSIGNED_INT_5_9_9_9_REV = 0x8C3E,
  FLOAT_32_UNSIGNED_INT_24_8_REV = 0x8DAD,
};

/// The sized internal format of an attachment.
enum class InternalFormat : std::uint32_t {
  R8 = 0x8229,
  R8_SNORM = 0x8F94,
  R16 = 0x822A,
  R16_SNORM = 0x8F98,
  RG8 = 0x822B,
  RG8_SNORM = 0x8F95,
  RG16 = 0x822C,
  RG16_SNORM = 0x8F99,
  R3_G3_B2 = 0x2A10,
  RGB4 = 0x804F,
  RGB5 = 0x8050,
  RGB565 = 0x8D62,
  RGB8 = 0x8051,
  RGB8_SNORM = 0x8F96,
  RGB10 = 0x8052,
  RGB12 = 0x8053,
  RGB16 = 0x8054,
  RGB16_SNORM = 0x8F9A,
  RGBA2 = 0x8055,
  RGBA4 = 0x8056,
  RGB5_A1 = 0x8057,
  RGBA8 = 0x8058,
  RGBA8_SNORM = 0x8F97,
  RGB10_A2 = 0x8059,
  RGB10_A2UI = 0x906F,
  RGBA12 = 0x805A,
  RGBA16 = 0x805B,
  RGBA16_SNORM = 0x8F9B,
  SRGB8 = 0x8C41,
  SRGB8_ALPHA8 = 0x8C43,
  R16F = 0x822D,
  RG16F = 0x822F,
  RGB16F = 0x881B,
  RGBA16F = 0x881A,
  R32F = 0x822E,
  RG32F = 0x8230,
  RGB32F = 0x8815,
  RGBA32F = 0x8814,
  R11F_G11F_B10F = 0x8C3A,
  R8I = 0x8231,
  R8UI = 0x8232,
  R16I = 0x8233,
  R16UI = 0x8234,
  R32I = 0x8235,
  R32UI = 0x8236,
  RG8I = 0x8237,
  RG8UI = 0x8238,
  RG16I = 0x8239,
  RG16UI = 0x823A,
  RG32I = 0x823B,
  RG32UI = 0x823C,
  RGB8I = 0x8D8F,
  RGB8UI = 0x8D7D,
  RGB16I = 0x8D89,
  RGB16UI = 0x8D77,
  RGB32I = 0x8D83,
  RGB32UI = 0x8D71,
  RGBA8I = 0x8D8E,
  RGBA8UI = 0x8D7C,
  RGBA16I = 0x8D88,
  RGBA16UI = 0x8D76,
  RGBA32I = 0x8D82,
  RGBA32UI = 0x8D70,
  DEPTH_COMPONENT16 = 0x81A5,
  DEPTH_COMPONENT24 = 0x81A6,
  DEPTH_COMPONENT32 = 0x81A7,
  DEPTH_COMPONENT32F = 0x8CAC,
  DEPTH24_STENCIL8 = 0x88F0,
  DEPTH32F_STENCIL8 = 0x8CAD,
  STENCIL_INDEX8 = 0x8D48,
  COLOR_INDEX8 = 0x80E5,
  COLOR_INDEX16 = 0x80E7,
  RGB9_E5 = 0x8C3D,  ///< Not colour-renderable: a framebuffer that has it is incomplete.
};

/// glReadBuffer's argument: which colour buffer a read takes.
enum class ReadBuffer : std::uint32_t {
  NONE = 0,
  FRONT_LEFT = 0x0400,
  FRONT_RIGHT = 0x0401,
  BACK_LEFT = 0x0402,
  BACK_RIGHT = 0x0403,
  FRONT = 0x0404,
  BACK = 0x0405,
  LEFT = 0x0406,
  RIGHT = 0x0407,
  FRONT_AND_BACK = 0x0408,  ///< For reads only: the front left buffer.
  COLOR_ATTACHMENT0 = 0x8CE0,
  COLOR_ATTACHMENT1,
  COLOR_ATTACHMENT2,
  COLOR_ATTACHMENT3,
  COLOR_ATTACHMENT4,
  COLOR_ATTACHMENT5,
  COLOR_ATTACHMENT6,
  COLOR_ATTACHMENT7,
};

/// CLAMP_READ_COLOR: GL's FALSE, TRUE and FIXED_ONLY. The first two are macros in many headers.
enum class ClampReadColor : std::uint32_t { Off = 0, On = 1, FixedOnly = 0x891D };

/// JavaScript's typed arrays, as far as WebGL reads into them.
enum class ArrayType : std::uint32_t {
  Uint8Array,
  Uint8ClampedArray,
  Int8Array,
  Uint16Array,
  Int16Array,
  Uint32Array,
  Int32Array,
  Float32Array,
};

/// Whose rules a read follows.
enum class Profile : std::uint32_t { Gl4, Gl3, Gl2, Gles3, WebGl1, WebGl2 };

}  // namespace readback::pixel
