#include "profile_rules.h"

#include <algorithm>
#include <cassert>

namespace readback::pixel {
namespace {

template <class T>
std::vector<T> operator+(std::vector<T> a, const std::vector<T>& b) {
  a.insert(a.end(), b.begin(), b.end());
  return a;
}

std::vector<ReadBuffer> buffersFrom(std::uint32_t first, std::uint32_t last) {
  std::vector<ReadBuffer> buffers;
  for (std::uint32_t value = first; value <= last; ++value) buffers.push_back(ReadBuffer{value});
  return buffers;
}

std::vector<ProfileRules> makeRules() {
  using enum Format;
  using enum Type;
  using enum ReadBuffer;
  using enum InternalFormat;
  using std::vector;

  const vector glFormats{RGBA, BGRA, RGB, BGR, RED, GREEN, BLUE, DEPTH_COMPONENT, STENCIL_INDEX};
  const vector legacyFormats{ALPHA, LUMINANCE, LUMINANCE_ALPHA, COLOR_INDEX};
  const vector gl3Formats =
      glFormats + vector{RG,          DEPTH_STENCIL, RGBA_INTEGER, BGRA_INTEGER,  RGB_INTEGER,
                         BGR_INTEGER, RG_INTEGER,    RED_INTEGER,  GREEN_INTEGER, BLUE_INTEGER};
  const vector webGl1Formats{RGBA, RGB, ALPHA};
  const vector webGl2Formats =
      webGl1Formats + vector{RG, RED, RGBA_INTEGER, RGB_INTEGER, RG_INTEGER, RED_INTEGER};

  const vector commonTypes{UNSIGNED_BYTE, FLOAT, UNSIGNED_SHORT_5_6_5, UNSIGNED_SHORT_4_4_4_4,
                           UNSIGNED_SHORT_5_5_5_1};
  const vector widerTypes =
      commonTypes +
      vector{BYTE, UNSIGNED_SHORT, SHORT, UNSIGNED_INT, INT, UNSIGNED_INT_2_10_10_10_REV};
  const vector smallFloats{HALF_FLOAT, UNSIGNED_INT_10F_11F_11F_REV, UNSIGNED_INT_5_9_9_9_REV};
  const vector glTypes = widerTypes + vector{UNSIGNED_BYTE_3_3_2,        UNSIGNED_BYTE_2_3_3_REV,
                                             UNSIGNED_SHORT_5_6_5_REV,   UNSIGNED_SHORT_4_4_4_4_REV,
                                             UNSIGNED_SHORT_1_5_5_5_REV, UNSIGNED_INT_8_8_8_8,
                                             UNSIGNED_INT_8_8_8_8_REV,   UNSIGNED_INT_10_10_10_2};
  const vector gl3Types =
      glTypes + smallFloats + vector{UNSIGNED_INT_24_8, FLOAT_32_UNSIGNED_INT_24_8_REV};

  const vector webGl1Buffers{BACK, COLOR_ATTACHMENT0};
  const vector esBuffers = webGl1Buffers + vector{COLOR_ATTACHMENT1, COLOR_ATTACHMENT2,
                                                  COLOR_ATTACHMENT3, COLOR_ATTACHMENT4,
                                                  COLOR_ATTACHMENT5, COLOR_ATTACHMENT6,
                                                  COLOR_ATTACHMENT7, NONE};
  const vector gl2Buffers =
      esBuffers + vector{FRONT, LEFT, RIGHT, FRONT_LEFT, FRONT_RIGHT, BACK_LEFT, BACK_RIGHT};
  const vector glBuffers = gl2Buffers + vector{FRONT_AND_BACK};
  const vector aux0To3 = buffersFrom(0x0409, 0x040C);
  const vector attachments8To31 = buffersFrom(0x8CE8, 0x8CFF);

  // What ES 3.2 cannot render to even with its extensions for signed, 16-bit and half formats.
  const vector glUnrenderable{RGB9_E5};
  const vector esUnrenderable =
      glUnrenderable + vector{SRGB8,   RGB8_SNORM, RGB16,  RGB16_SNORM,  RGB32F,
                              RGB8I,   RGB8UI,     RGB16I, RGB16UI,      RGB32I,
                              RGB32UI, R3_G3_B2,   RGB4,   RGB5,         RGB10,
                              RGB12,   RGBA2,      RGBA12, COLOR_INDEX8, COLOR_INDEX16};

  constexpr std::uint32_t kWebGl2 = kRowLayout | kOffsets;
  constexpr std::uint32_t kEs = kWebGl2 | kOverlappingRows;
  constexpr std::uint32_t kGl = kEs | kByteOrder | kTransfer | kClampControl | kAnyPair;

  // GL 2 clamps every colour. ES and WebGL clamp only to what the type can hold.
  using Clamp = ClampReadColor;
  return {
      {Profile::Gl4, gl3Formats + legacyFormats + vector{ALPHA_INTEGER}, gl3Types + vector{BITMAP},
       glBuffers, glUnrenderable, kGl, Clamp::FixedOnly, aux0To3 + attachments8To31},
      {Profile::Gl3, gl3Formats, gl3Types, glBuffers, glUnrenderable, kGl | kOlderSigned,
       Clamp::FixedOnly},
      {Profile::Gl2, glFormats + legacyFormats, glTypes + vector{BITMAP}, gl2Buffers,
       glUnrenderable, kGl | kOlderSigned, Clamp::On, aux0To3},
      {Profile::Gles3, webGl2Formats + vector{LUMINANCE, LUMINANCE_ALPHA}, widerTypes + smallFloats,
       esBuffers, esUnrenderable, kEs, Clamp::Off, attachments8To31},
      {Profile::WebGl2, webGl2Formats, widerTypes + smallFloats, esBuffers,
       esUnrenderable + vector{RGB16F}, kWebGl2 | kSignedPairOnly, Clamp::Off, attachments8To31},
      {Profile::WebGl1, webGl1Formats, commonTypes + vector{HALF_FLOAT_OES}, webGl1Buffers,
       esUnrenderable, 0, Clamp::Off},
  };
}

}  // namespace

const ProfileRules& rulesOf(Profile profile) {
  static const std::vector<ProfileRules> rules = makeRules();
  const auto found = std::ranges::find(rules, profile, &ProfileRules::value);
  assert(found != rules.end());
  return *found;
}

}  // namespace readback::pixel
