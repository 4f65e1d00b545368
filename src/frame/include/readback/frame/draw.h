#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "readback/frame/clear.h"
#include "readback/pixel/image.h"

// Drawing for programs that have a renderer of their own: resources that are sent once, and lists
// of draws that use them by name. Enums have GL's values, and state has GL's defaults.

namespace readback::frame {

/// The numbers are converted to the type that the shader declares. A matrix goes column after
/// column, and an array element after element.
struct Uniform {
  std::string name;
  std::vector<double> values;
};

enum class Filter : std::uint32_t {
  NEAREST = 0x2600,
  LINEAR = 0x2601,
  LINEAR_MIPMAP_LINEAR = 0x2703
};
enum class Wrap : std::uint32_t {
  REPEAT = 0x2901,
  CLAMP_TO_EDGE = 0x812F,
  MIRRORED_REPEAT = 0x8370
};

/// Pixels that are tightly packed, bottom row first.
struct RawLayout {
  pixel::Size size;
  pixel::Encoding encoding;
};

/// A 2D texture, whose t coordinate grows upwards.
struct TextureSpec {
  std::string name;
  /// An image, or raw pixels if `raw` is given.
  std::string file;
  std::optional<RawLayout> raw;
  /// By default, the one that holds the pixels as they are. SRGB8_ALPHA8 decodes them when sampled.
  std::optional<pixel::InternalFormat> format;
  Filter filter = Filter::LINEAR_MIPMAP_LINEAR;
  Wrap wrap = Wrap::REPEAT;
};

/// Vertices or indices.
struct BufferSpec {
  std::string name;
  std::string file;
};

struct ProgramSpec {
  std::string name;
  std::string vertexFile;
  std::string fragmentFile;
};

/// A change to a surface's resources, all of it or none. A name that is in use is replaced.
struct ResourceUpdate {
  std::vector<BufferSpec> buffers;
  std::vector<TextureSpec> textures;
  std::vector<ProgramSpec> programs;
  /// The names of resources of any kind that are no longer needed.
  std::vector<std::string> drop;
};

enum class Primitive : std::uint32_t {
  POINTS,
  LINES,
  LINE_LOOP,
  LINE_STRIP,
  TRIANGLES,
  TRIANGLE_STRIP,
  TRIANGLE_FAN
};

enum class Comparison : std::uint32_t {
  NEVER = 0x0200,
  LESS,
  EQUAL,
  LEQUAL,
  GREATER,
  NOTEQUAL,
  GEQUAL,
  ALWAYS
};

enum class StencilOp : std::uint32_t {
  ZERO = 0,
  KEEP = 0x1E00,
  REPLACE,
  INCR,
  DECR,
  INVERT = 0x150A,
  INCR_WRAP = 0x8507,
  DECR_WRAP
};

enum class BlendFactor : std::uint32_t {
  ZERO,
  ONE,
  SRC_COLOR = 0x0300,
  ONE_MINUS_SRC_COLOR,
  SRC_ALPHA,
  ONE_MINUS_SRC_ALPHA,
  DST_ALPHA,
  ONE_MINUS_DST_ALPHA,
  DST_COLOR,
  ONE_MINUS_DST_COLOR,
  SRC_ALPHA_SATURATE,
  CONSTANT_COLOR = 0x8001,
  ONE_MINUS_CONSTANT_COLOR,
  CONSTANT_ALPHA,
  ONE_MINUS_CONSTANT_ALPHA,
};

enum class BlendEquation : std::uint32_t {
  FUNC_ADD = 0x8006,
  MIN,
  MAX,
  FUNC_SUBTRACT = 0x800A,
  FUNC_REVERSE_SUBTRACT
};

/// Front faces are counter-clockwise.
enum class Cull : std::uint32_t { NONE = 0, FRONT = 0x0404, BACK = 0x0405 };

/// glVertexAttribPointer for one of the vertex shader's inputs.
struct Attribute {
  std::string name;
  std::string buffer;
  std::int32_t components = 4;
  pixel::Type type = pixel::Type::FLOAT;
  bool normalized = false;
  /// 0 for tightly packed.
  std::uint32_t stride = 0;
  std::uint64_t offset = 0;
  std::uint32_t divisor = 0;
};

struct Indices {
  std::string buffer;
  pixel::Type type = pixel::Type::UNSIGNED_INT;
  std::uint64_t offset = 0;
};

struct TextureBinding {
  std::string sampler;  ///< The uniform's name.
  std::string texture;
};

struct DepthTest {
  Comparison func = Comparison::LESS;
  bool write = true;
};

struct StencilTest {
  Comparison func = Comparison::ALWAYS;
  std::int32_t reference = 0;
  std::uint32_t readMask = 0xFF;
  std::uint32_t writeMask = 0xFF;
  StencilOp fail = StencilOp::KEEP;
  StencilOp depthFail = StencilOp::KEEP;
  StencilOp pass = StencilOp::KEEP;
};

struct BlendFunction {
  BlendFactor source = BlendFactor::ONE;
  BlendFactor destination = BlendFactor::ZERO;
  BlendEquation equation = BlendEquation::FUNC_ADD;
};

struct Blend {
  BlendFunction color;
  /// By default, the same as for colour.
  std::optional<BlendFunction> alpha;
  std::array<float, 4> constant = {0, 0, 0, 0};
};

/// One draw call with all of its state: nothing carries over from the draw before. A test or a
/// blend is enabled by being present.
struct Draw {
  std::string program;
  Primitive mode = Primitive::TRIANGLES;
  /// Of vertices, or of indices if there are any.
  std::uint32_t first = 0;
  std::uint32_t count = 0;
  std::uint32_t instances = 1;
  std::vector<Attribute> attributes;
  std::optional<Indices> indices;
  std::vector<Uniform> uniforms;
  std::vector<TextureBinding> textures;

  /// By default, the whole surface.
  std::optional<pixel::Rect> viewport;
  std::optional<pixel::Rect> scissor;
  Cull cull = Cull::NONE;
  std::optional<DepthTest> depth;
  std::optional<StencilTest> stencil;
  std::optional<Blend> blend;
  /// glDrawBuffers: where each fragment output goes, or NONE. By default, output N to attachment N.
  std::vector<pixel::ReadBuffer> targets;
};

/// A list is checked as a whole before anything is drawn.
struct DrawList {
  std::optional<Clear> clear;
  std::vector<Draw> draws;
};

}  // namespace readback::frame
