// Ties the API's enums to ours value by value, so that reordering or adding to either side stops
// the build. Those of gl.proto are tied through the engine's tables of names, by a test.

#include <boost/preprocessor.hpp>

#include "readback/proto/messages.h"

namespace readback::proto::enums {

using enum pixel::ArrayType;
using enum pixel::FramebufferKind;
using enum pixel::Profile;
using frame::Alpha, frame::Compression, frame::ContentKind, frame::Convention, frame::Delivery,
    frame::Lighting, frame::Pass, frame::ToneMap, frame::UpAxis;

/// Whether `listed`, or with an offset of 0 `same`, maps each of `ours` to the value at its place
/// in `theirs`, and these are all that the API has.
template <class Ours, class Theirs>
consteval bool tied(std::initializer_list<Ours> ours, std::initializer_list<Theirs> theirs,
                    Theirs last, int offset = 1) {
  const auto maps = [=](Ours a, Theirs b) { return static_cast<int>(a) + offset == b; };
  return std::ranges::equal(ours, theirs, maps) && std::ssize(theirs) + offset - 1 == last;
}

static_assert(tied({ContentKind::Image, ContentKind::Shader, ContentKind::Model},
                   {v1::CONTENT_KIND_IMAGE, v1::CONTENT_KIND_SHADER, v1::CONTENT_KIND_MODEL},
                   v1::ContentKind_MAX));
static_assert(tied({Pass::Color, Pass::Depth, Pass::Normal, Pass::Label},
                   {v1::PASS_COLOR, v1::PASS_DEPTH, v1::PASS_NORMAL, v1::PASS_LABEL},
                   v1::Pass_MAX));
static_assert(tied({UpAxis::Y, UpAxis::Z}, {v1::UP_AXIS_Y, v1::UP_AXIS_Z}, v1::UpAxis_MAX));
static_assert(tied({Lighting::Plain, Lighting::Studio, Lighting::Flat},
                   {v1::LIGHTING_PLAIN, v1::LIGHTING_STUDIO, v1::LIGHTING_FLAT}, v1::Lighting_MAX));
static_assert(tied({Convention::OpenGl, Convention::OpenCv},
                   {v1::CONVENTION_OPENGL, v1::CONVENTION_OPENCV}, v1::Convention_MAX));
static_assert(tied({ToneMap::None, ToneMap::Neutral}, {v1::TONE_MAP_NONE, v1::TONE_MAP_NEUTRAL},
                   v1::ToneMap_MAX));
static_assert(tied({Window, Object}, {v1::SURFACE_KIND_WINDOW, v1::SURFACE_KIND_FRAMEBUFFER},
                   v1::SurfaceKind_MAX));
static_assert(tied({Alpha::Opacity, Alpha::Ignored, Alpha::Unknown},
                   {v1::ALPHA_OPACITY, v1::ALPHA_IGNORED, v1::ALPHA_UNKNOWN}, v1::Alpha_MAX));
static_assert(tied({Delivery::EveryFrame, Delivery::LatestFrame},
                   {v1::DELIVERY_EVERY_FRAME, v1::DELIVERY_LATEST_FRAME}, v1::Delivery_MAX));
static_assert(tied({Compression::None, Compression::Lz4, Compression::Zstd, Compression::Jpeg,
                    Compression::H264},
                   {v1::COMPRESSION_UNSPECIFIED, v1::COMPRESSION_LZ4, v1::COMPRESSION_ZSTD,
                    v1::COMPRESSION_JPEG, v1::COMPRESSION_H264},
                   v1::Compression_MAX, 0));
static_assert(tied({Gl4, Gl3, Gl2, Gles3, WebGl1, WebGl2},
                   {v1::PROFILE_GL4, v1::PROFILE_GL3, v1::PROFILE_GL2, v1::PROFILE_GLES3,
                    v1::PROFILE_WEBGL1, v1::PROFILE_WEBGL2},
                   v1::Profile_MAX));
static_assert(tied({Uint8Array, Uint8ClampedArray, Int8Array, Uint16Array, Int16Array, Uint32Array,
                    Int32Array, Float32Array},
                   {v1::ARRAY_TYPE_UINT8, v1::ARRAY_TYPE_UINT8_CLAMPED, v1::ARRAY_TYPE_INT8,
                    v1::ARRAY_TYPE_UINT16, v1::ARRAY_TYPE_INT16, v1::ARRAY_TYPE_UINT32,
                    v1::ARRAY_TYPE_INT32, v1::ARRAY_TYPE_FLOAT32},
                   v1::ArrayType_MAX));

// These have GL's names and values on both sides.
#define SAME_VALUE(r, both, NAME)                                       \
  static_assert(static_cast<int>(BOOST_PP_TUPLE_ELEM(0, both)::NAME) == \
                v1::BOOST_PP_CAT(BOOST_PP_TUPLE_ELEM(1, both), NAME));
#define SAME(Ours, PREFIX, ...) \
  BOOST_PP_SEQ_FOR_EACH(SAME_VALUE, (Ours, PREFIX), BOOST_PP_VARIADIC_TO_SEQ(__VA_ARGS__))

SAME(frame::Filter, FILTER_, NEAREST, LINEAR, LINEAR_MIPMAP_LINEAR)
SAME(frame::Wrap, WRAP_, REPEAT, CLAMP_TO_EDGE, MIRRORED_REPEAT)
SAME(frame::Primitive, PRIMITIVE_, POINTS, LINES, LINE_LOOP, LINE_STRIP, TRIANGLES, TRIANGLE_STRIP,
     TRIANGLE_FAN)
SAME(frame::Comparison, COMPARISON_, NEVER, LESS, EQUAL, LEQUAL, GREATER, NOTEQUAL, GEQUAL, ALWAYS)
SAME(frame::StencilOp, STENCIL_OP_, ZERO, KEEP, REPLACE, INCR, DECR, INVERT, INCR_WRAP, DECR_WRAP)
SAME(frame::BlendFactor, BLEND_FACTOR_, ZERO, ONE, SRC_COLOR, ONE_MINUS_SRC_COLOR, SRC_ALPHA,
     ONE_MINUS_SRC_ALPHA, DST_ALPHA, ONE_MINUS_DST_ALPHA, DST_COLOR, ONE_MINUS_DST_COLOR,
     SRC_ALPHA_SATURATE, CONSTANT_COLOR, ONE_MINUS_CONSTANT_COLOR, CONSTANT_ALPHA,
     ONE_MINUS_CONSTANT_ALPHA)
SAME(frame::BlendEquation, BLEND_EQUATION_, FUNC_ADD, MIN, MAX, FUNC_SUBTRACT,
     FUNC_REVERSE_SUBTRACT)
SAME(frame::Cull, CULL_, NONE, FRONT, BACK)
SAME(pixel::PixelMap, PIXEL_MAP_NAME_, I_TO_I, S_TO_S, I_TO_R, I_TO_G, I_TO_B, I_TO_A, R_TO_R,
     G_TO_G, B_TO_B, A_TO_A)
SAME(pixel::TableFormat, TABLE_FORMAT_, ALPHA, RGB, RGBA, LUMINANCE, LUMINANCE_ALPHA, INTENSITY)
SAME(pixel::BorderMode, BORDER_MODE_, REDUCE, CONSTANT_BORDER, REPLICATE_BORDER)

}  // namespace readback::proto::enums
