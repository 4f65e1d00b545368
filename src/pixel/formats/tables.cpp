#include "readback/pixel/tables.h"

namespace readback::pixel {

// A value, then its name.
#define RB_NAMED(name) name, #name

std::span<const FormatInfo> tableOf(Format) {
  using enum Format;
  using enum FormatKind;
  static constexpr FormatInfo kTable[] = {
      {RB_NAMED(RED), Color, "R"},
      {RB_NAMED(GREEN), Color, "G"},
      {RB_NAMED(BLUE), Color, "B"},
      {RB_NAMED(ALPHA), Color, "A"},
      {RB_NAMED(RG), Color, "RG"},
      {RB_NAMED(RGB), Color, "RGB"},
      {RB_NAMED(BGR), Color, "BGR"},
      {RB_NAMED(RGBA), Color, "RGBA"},
      {RB_NAMED(BGRA), Color, "BGRA"},
      {RB_NAMED(LUMINANCE), Color, "L"},
      {RB_NAMED(LUMINANCE_ALPHA), Color, "LA"},
      {RB_NAMED(RED_INTEGER), Integer, "R"},
      {RB_NAMED(GREEN_INTEGER), Integer, "G"},
      {RB_NAMED(BLUE_INTEGER), Integer, "B"},
      {RB_NAMED(ALPHA_INTEGER), Integer, "A"},
      {RB_NAMED(RG_INTEGER), Integer, "RG"},
      {RB_NAMED(RGB_INTEGER), Integer, "RGB"},
      {RB_NAMED(BGR_INTEGER), Integer, "BGR"},
      {RB_NAMED(RGBA_INTEGER), Integer, "RGBA"},
      {RB_NAMED(BGRA_INTEGER), Integer, "BGRA"},
      {RB_NAMED(DEPTH_COMPONENT), Depth, "D"},
      {RB_NAMED(STENCIL_INDEX), Stencil, "S"},
      {RB_NAMED(DEPTH_STENCIL), DepthStencil, "DS"},
      {RB_NAMED(COLOR_INDEX), Index, "I"},
  };
  return kTable;
}

std::span<const TypeInfo> tableOf(Type) {
  using enum Type;
  using enum TypeKind;
  static constexpr TypeInfo kTable[] = {
      {RB_NAMED(UNSIGNED_BYTE), Unsigned, 1},
      {RB_NAMED(BYTE), Signed, 1},
      {RB_NAMED(UNSIGNED_SHORT), Unsigned, 2},
      {RB_NAMED(SHORT), Signed, 2},
      {RB_NAMED(UNSIGNED_INT), Unsigned, 4},
      {RB_NAMED(INT), Signed, 4},
      {RB_NAMED(HALF_FLOAT), Float, 2},
      {RB_NAMED(FLOAT), Float, 4},
      {RB_NAMED(UNSIGNED_BYTE_3_3_2), Unsigned, 1, 3, {{{5, 3}, {2, 3}, {0, 2}}}},
      {RB_NAMED(UNSIGNED_BYTE_2_3_3_REV), Unsigned, 1, 3, {{{0, 3}, {3, 3}, {6, 2}}}},
      {RB_NAMED(UNSIGNED_SHORT_5_6_5), Unsigned, 2, 3, {{{11, 5}, {5, 6}, {0, 5}}}},
      {RB_NAMED(UNSIGNED_SHORT_5_6_5_REV), Unsigned, 2, 3, {{{0, 5}, {5, 6}, {11, 5}}}},
      {RB_NAMED(UNSIGNED_SHORT_4_4_4_4), Unsigned, 2, 4, {{{12, 4}, {8, 4}, {4, 4}, {0, 4}}}},
      {RB_NAMED(UNSIGNED_SHORT_4_4_4_4_REV), Unsigned, 2, 4, {{{0, 4}, {4, 4}, {8, 4}, {12, 4}}}},
      {RB_NAMED(UNSIGNED_SHORT_5_5_5_1), Unsigned, 2, 4, {{{11, 5}, {6, 5}, {1, 5}, {0, 1}}}},
      {RB_NAMED(UNSIGNED_SHORT_1_5_5_5_REV), Unsigned, 2, 4, {{{0, 5}, {5, 5}, {10, 5}, {15, 1}}}},
      {RB_NAMED(UNSIGNED_INT_8_8_8_8), Unsigned, 4, 4, {{{24, 8}, {16, 8}, {8, 8}, {0, 8}}}},
      {RB_NAMED(UNSIGNED_INT_8_8_8_8_REV), Unsigned, 4, 4, {{{0, 8}, {8, 8}, {16, 8}, {24, 8}}}},
      {RB_NAMED(UNSIGNED_INT_10_10_10_2), Unsigned, 4, 4, {{{22, 10}, {12, 10}, {2, 10}, {0, 2}}}},
      {RB_NAMED(UNSIGNED_INT_2_10_10_10_REV),
       Unsigned,
       4,
       4,
       {{{0, 10}, {10, 10}, {20, 10}, {30, 2}}}},
      {RB_NAMED(UNSIGNED_INT_10F_11F_11F_REV), Float, 4, 3, {{{0, 11}, {11, 11}, {22, 10}}}},
      {RB_NAMED(UNSIGNED_INT_5_9_9_9_REV), SharedExponent, 4, 3, {{{0, 9}, {9, 9}, {18, 9}}}},
      {RB_NAMED(UNSIGNED_INT_24_8), DepthStencil, 4, 2, {{{8, 24}, {0, 8}}}},
      {RB_NAMED(FLOAT_32_UNSIGNED_INT_24_8_REV), DepthStencil, 4, 2, {{{0, 32}, {32, 8}}}},
      {RB_NAMED(HALF_FLOAT_OES), Float, 2},
      {RB_NAMED(BITMAP), Bitmap, 1},
  };
  return kTable;
}

// Where formats share a storage, the one that fills it comes first.
std::span<const InternalFormatInfo> tableOf(InternalFormat) {
  using enum InternalFormat;
  using enum Numeric;
  using enum Format;
  using enum Type;
  static constexpr InternalFormatInfo kTable[] = {
      {RB_NAMED(R8), Unorm, {RED, UNSIGNED_BYTE}},
      {RB_NAMED(RG8), Unorm, {RG, UNSIGNED_BYTE}},
      {RB_NAMED(RGB8), Unorm, {RGB, UNSIGNED_BYTE}},
      {RB_NAMED(RGBA8), Unorm, {RGBA, UNSIGNED_BYTE}},
      {RB_NAMED(R16), Unorm, {RED, UNSIGNED_SHORT}},
      {RB_NAMED(RG16), Unorm, {RG, UNSIGNED_SHORT}},
      {RB_NAMED(RGB16), Unorm, {RGB, UNSIGNED_SHORT}},
      {RB_NAMED(RGBA16), Unorm, {RGBA, UNSIGNED_SHORT}},
      {RB_NAMED(SRGB8), Unorm, {RGB, UNSIGNED_BYTE}},
      {RB_NAMED(SRGB8_ALPHA8), Unorm, {RGBA, UNSIGNED_BYTE}},
      {RB_NAMED(R3_G3_B2), Unorm, {RGB, UNSIGNED_BYTE_3_3_2}},
      {RB_NAMED(RGB565), Unorm, {RGB, UNSIGNED_SHORT_5_6_5}},
      {RB_NAMED(RGBA4), Unorm, {RGBA, UNSIGNED_SHORT_4_4_4_4}},
      {RB_NAMED(RGB5_A1), Unorm, {RGBA, UNSIGNED_SHORT_5_5_5_1}},
      {RB_NAMED(RGB10_A2), Unorm, {RGBA, UNSIGNED_INT_2_10_10_10_REV}},
      {RB_NAMED(RGB4), Unorm, {RGB, UNSIGNED_SHORT_5_6_5}},
      {RB_NAMED(RGB5), Unorm, {RGB, UNSIGNED_SHORT_5_6_5}},
      {RB_NAMED(RGB10), Unorm, {RGB, UNSIGNED_SHORT}},
      {RB_NAMED(RGB12), Unorm, {RGB, UNSIGNED_SHORT}},
      {RB_NAMED(RGBA2), Unorm, {RGBA, UNSIGNED_SHORT_4_4_4_4}},
      {RB_NAMED(RGBA12), Unorm, {RGBA, UNSIGNED_SHORT}},
      {RB_NAMED(R8_SNORM), Snorm, {RED, BYTE}},
      {RB_NAMED(RG8_SNORM), Snorm, {RG, BYTE}},
      {RB_NAMED(RGB8_SNORM), Snorm, {RGB, BYTE}},
      {RB_NAMED(RGBA8_SNORM), Snorm, {RGBA, BYTE}},
      {RB_NAMED(R16_SNORM), Snorm, {RED, SHORT}},
      {RB_NAMED(RG16_SNORM), Snorm, {RG, SHORT}},
      {RB_NAMED(RGB16_SNORM), Snorm, {RGB, SHORT}},
      {RB_NAMED(RGBA16_SNORM), Snorm, {RGBA, SHORT}},
      {RB_NAMED(R16F), Float, {RED, HALF_FLOAT}},
      {RB_NAMED(RG16F), Float, {RG, HALF_FLOAT}},
      {RB_NAMED(RGB16F), Float, {RGB, HALF_FLOAT}},
      {RB_NAMED(RGBA16F), Float, {RGBA, HALF_FLOAT}},
      {RB_NAMED(R32F), Float, {RED, FLOAT}},
      {RB_NAMED(RG32F), Float, {RG, FLOAT}},
      {RB_NAMED(RGB32F), Float, {RGB, FLOAT}},
      {RB_NAMED(RGBA32F), Float, {RGBA, FLOAT}},
      {RB_NAMED(R11F_G11F_B10F), Float, {RGB, UNSIGNED_INT_10F_11F_11F_REV}},
      {RB_NAMED(RGB9_E5), Float, {RGB, UNSIGNED_INT_5_9_9_9_REV}},
      {RB_NAMED(R8UI), Uint, {RED_INTEGER, UNSIGNED_BYTE}},
      {RB_NAMED(RG8UI), Uint, {RG_INTEGER, UNSIGNED_BYTE}},
      {RB_NAMED(RGB8UI), Uint, {RGB_INTEGER, UNSIGNED_BYTE}},
      {RB_NAMED(RGBA8UI), Uint, {RGBA_INTEGER, UNSIGNED_BYTE}},
      {RB_NAMED(R16UI), Uint, {RED_INTEGER, UNSIGNED_SHORT}},
      {RB_NAMED(RG16UI), Uint, {RG_INTEGER, UNSIGNED_SHORT}},
      {RB_NAMED(RGB16UI), Uint, {RGB_INTEGER, UNSIGNED_SHORT}},
      {RB_NAMED(RGBA16UI), Uint, {RGBA_INTEGER, UNSIGNED_SHORT}},
      {RB_NAMED(R32UI), Uint, {RED_INTEGER, UNSIGNED_INT}},
      {RB_NAMED(RG32UI), Uint, {RG_INTEGER, UNSIGNED_INT}},
      {RB_NAMED(RGB32UI), Uint, {RGB_INTEGER, UNSIGNED_INT}},
      {RB_NAMED(RGBA32UI), Uint, {RGBA_INTEGER, UNSIGNED_INT}},
      {RB_NAMED(R8I), Sint, {RED_INTEGER, BYTE}},
      {RB_NAMED(RG8I), Sint, {RG_INTEGER, BYTE}},
      {RB_NAMED(RGB8I), Sint, {RGB_INTEGER, BYTE}},
      {RB_NAMED(RGBA8I), Sint, {RGBA_INTEGER, BYTE}},
      {RB_NAMED(R16I), Sint, {RED_INTEGER, SHORT}},
      {RB_NAMED(RG16I), Sint, {RG_INTEGER, SHORT}},
      {RB_NAMED(RGB16I), Sint, {RGB_INTEGER, SHORT}},
      {RB_NAMED(RGBA16I), Sint, {RGBA_INTEGER, SHORT}},
      {RB_NAMED(R32I), Sint, {RED_INTEGER, INT}},
      {RB_NAMED(RG32I), Sint, {RG_INTEGER, INT}},
      {RB_NAMED(RGB32I), Sint, {RGB_INTEGER, INT}},
      {RB_NAMED(RGBA32I), Sint, {RGBA_INTEGER, INT}},
      {RB_NAMED(RGB10_A2UI), Uint, {RGBA_INTEGER, UNSIGNED_INT_2_10_10_10_REV}},
      {RB_NAMED(DEPTH_COMPONENT16), Unorm, {DEPTH_COMPONENT, UNSIGNED_SHORT}},
      {RB_NAMED(DEPTH_COMPONENT24), Unorm, {DEPTH_COMPONENT, UNSIGNED_INT}},
      {RB_NAMED(DEPTH_COMPONENT32), Unorm, {DEPTH_COMPONENT, UNSIGNED_INT}},
      {RB_NAMED(DEPTH_COMPONENT32F), Float, {DEPTH_COMPONENT, FLOAT}},
      {RB_NAMED(DEPTH24_STENCIL8), Unorm, {DEPTH_STENCIL, UNSIGNED_INT_24_8}},
      {RB_NAMED(DEPTH32F_STENCIL8), Float, {DEPTH_STENCIL, FLOAT_32_UNSIGNED_INT_24_8_REV}},
      {RB_NAMED(STENCIL_INDEX8), Uint, {STENCIL_INDEX, UNSIGNED_BYTE}},
      {RB_NAMED(COLOR_INDEX8), Uint, {RED_INTEGER, UNSIGNED_BYTE}},
      {RB_NAMED(COLOR_INDEX16), Uint, {RED_INTEGER, UNSIGNED_SHORT}},
  };
  return kTable;
}

std::span<const NameInfo<Profile>> tableOf(Profile) {
  using enum Profile;
  static constexpr NameInfo<Profile> kTable[] = {
      {Gl4, "gl4"},     {Gl3, "gl3"},       {Gl2, "gl2"},
      {Gles3, "gles3"}, {WebGl1, "webgl1"}, {WebGl2, "webgl2"},
  };
  return kTable;
}

std::span<const NameInfo<ReadBuffer>> tableOf(ReadBuffer) {
  using enum ReadBuffer;
  static constexpr NameInfo<ReadBuffer> kTable[] = {
      {RB_NAMED(NONE)},
      {RB_NAMED(FRONT)},
      {RB_NAMED(BACK)},
      {RB_NAMED(LEFT)},
      {RB_NAMED(RIGHT)},
      {RB_NAMED(FRONT_LEFT)},
      {RB_NAMED(FRONT_RIGHT)},
      {RB_NAMED(BACK_LEFT)},
      {RB_NAMED(BACK_RIGHT)},
      {RB_NAMED(FRONT_AND_BACK)},
      {RB_NAMED(COLOR_ATTACHMENT0)},
      {RB_NAMED(COLOR_ATTACHMENT1)},
      {RB_NAMED(COLOR_ATTACHMENT2)},
      {RB_NAMED(COLOR_ATTACHMENT3)},
      {RB_NAMED(COLOR_ATTACHMENT4)},
      {RB_NAMED(COLOR_ATTACHMENT5)},
      {RB_NAMED(COLOR_ATTACHMENT6)},
      {RB_NAMED(COLOR_ATTACHMENT7)},
  };
  return kTable;
}

std::span<const NameInfo<ClampReadColor>> tableOf(ClampReadColor) {
  using enum ClampReadColor;
  static constexpr NameInfo<ClampReadColor> kTable[] = {
      {Off, "FALSE"},
      {On, "TRUE"},
      {FixedOnly, "FIXED_ONLY"},
  };
  return kTable;
}

std::span<const NameInfo<ArrayType>> tableOf(ArrayType) {
  using enum ArrayType;
  static constexpr NameInfo<ArrayType> kTable[] = {
      {RB_NAMED(Uint8Array)},  {RB_NAMED(Uint8ClampedArray)}, {RB_NAMED(Int8Array)},
      {RB_NAMED(Uint16Array)}, {RB_NAMED(Int16Array)},        {RB_NAMED(Uint32Array)},
      {RB_NAMED(Int32Array)},  {RB_NAMED(Float32Array)},
  };
  return kTable;
}

std::span<const NameInfo<PixelMap>> tableOf(PixelMap) {
  using enum PixelMap;
  static constexpr NameInfo<PixelMap> kTable[] = {
      {I_TO_I, "PIXEL_MAP_I_TO_I"}, {S_TO_S, "PIXEL_MAP_S_TO_S"}, {I_TO_R, "PIXEL_MAP_I_TO_R"},
      {I_TO_G, "PIXEL_MAP_I_TO_G"}, {I_TO_B, "PIXEL_MAP_I_TO_B"}, {I_TO_A, "PIXEL_MAP_I_TO_A"},
      {R_TO_R, "PIXEL_MAP_R_TO_R"}, {G_TO_G, "PIXEL_MAP_G_TO_G"}, {B_TO_B, "PIXEL_MAP_B_TO_B"},
      {A_TO_A, "PIXEL_MAP_A_TO_A"},
  };
  return kTable;
}

std::span<const TableFormatInfo> tableOf(TableFormat) {
  using enum TableFormat;
  static constexpr TableFormatInfo kTable[] = {
      {RB_NAMED(LUMINANCE), "R", "RRR-"}, {RB_NAMED(LUMINANCE_ALPHA), "RA", "RRRA"},
      {RB_NAMED(RGB), "RGB", "RGB-"},     {RB_NAMED(RGBA), "RGBA", "RGBA"},
      {RB_NAMED(ALPHA), "A", "---A"},     {RB_NAMED(INTENSITY), "R", "RRRR"},
  };
  return kTable;
}

std::span<const NameInfo<BorderMode>> tableOf(BorderMode) {
  using enum BorderMode;
  static constexpr NameInfo<BorderMode> kTable[] = {
      {RB_NAMED(REDUCE)},
      {RB_NAMED(CONSTANT_BORDER)},
      {RB_NAMED(REPLICATE_BORDER)},
  };
  return kTable;
}

}  // namespace readback::pixel
