#include "readback/content/draw_runner.h"
#include "src/content/draws/resources.h"
#include "target.h"
#include "tests/support/catch.h"

namespace readback::content::test {
namespace {

using pixel::InternalFormat;
using pixel::ReadBuffer;
using pixel::Type;
using testing::errorOf;
using testing::must;
using namespace frame;

using Floats = std::vector<float>;
using Ints = std::vector<int>;

constexpr std::string_view kPlace = R"(#version 330
  in vec2 position; in float unusedInput; uniform float z;
  void main() { gl_Position = vec4(position, z, 1); })";

constexpr std::string_view kPaint = R"(#version 330
  uniform vec4 color = vec4(7); uniform int id; uniform float unused;
  layout(location = 0) out vec4 c; layout(location = 1) out int label;
  void main() { c = color; label = id; })";

/// 4×1 pixels: floats, integers, more floats, and depth with stencil.
struct Scene {
  Scene() {
    // Two counter-clockwise triangles, over the whole viewport and its left half.
    buffer("corners", Floats{-1, -1, 3, -1, -1, 3, 0, -3, 0, 3, -9, 0});
    must(program("flat", kPlace, kPaint));
  }

  template <class T>
  void buffer(const std::string& name, const std::vector<T>& values) {
    must(renderer.update({.buffers = {{name, "f"}}}, {{"f", std::as_bytes(std::span(values))}}));
  }

  Result<> program(const std::string& name, std::string_view vertex, std::string_view fragment) {
    return renderer.update({.programs = {{name, "a.vert", "a.frag"}}},
                           {{"a.vert", bytesOf(vertex)}, {"a.frag", bytesOf(fragment)}});
  }

  /// A program that covers the viewport with a float expression.
  Draw showing(std::string_view declarations, std::string_view expression) {
    must(program("shown", kPlace,
                 fmt::format("#version 450\n{} out vec4 c; void main() {{ c = vec4({}); }}",
                             declarations, expression)));
    return {.program = "shown", .count = 3, .attributes = {{"position", "corners", 2}}};
  }

  static Draw whole(double value, double z = 0) {
    return {.program = "flat",
            .count = 3,
            .attributes = {{"position", "corners", 2}},
            .uniforms = {{"color", {value, value, value, value}}, {"z", {z}}}};
  }

  static Draw left(double value, double z = 0) {
    Draw draw = whole(value, z);
    draw.first = 3;
    return draw;
  }

  Floats channel(int index, int attachment = 0) {
    Floats values;
    for (const Rgba32f& color : stored<Rgba32f>(target, attachment)) values.push_back(color[index]);
    return values;
  }

  Floats reds(std::vector<Draw> draws) {
    must(renderer.draw(target, {Clear{{{0, 0, 0, 0}}, 1, 0}, std::move(draws)}));
    return channel(0);
  }

  /// The error of a list whose second draw is bad, which must have left the picture alone.
  void refused(const Draw& draw, ErrorCode code, const std::string& text) {
    reds({whole(5)});
    const Error error = errorOf(renderer.draw(target, {Clear{{{1}}}, {whole(2), draw}}));
    CAPTURE(error.message);
    CHECK(error.code == code);
    CHECK_THAT(error.message, Contains("draw 1: ") && Contains(text) && !Contains("\n"));
    CHECK(error.message.starts_with("INVALID_") == isGlError(code));
    CHECK(channel(0) == Floats(4, 5));
  }

  gpu::Framebuffer target =
      makeTarget({{4, 1},
                  pixel::FramebufferKind::Object,
                  {InternalFormat::RGBA32F, InternalFormat::R32I, InternalFormat::RGBA32F},
                  InternalFormat::DEPTH24_STENCIL8});
  DrawRunner renderer;
};

Draw with(Draw draw, const std::function<void(Draw&)>& change) {
  change(draw);
  return draw;
}

/// A draw with one statement applied to it, as `d`.
#define WITH(draw, ...) with(draw, [&](Draw& d) { __VA_ARGS__; })

TEST_CASE_METHOD(Scene, "the depth test keeps what is nearer") {
  const auto tested = [](const Draw& draw, DepthTest test = {}) {
    return WITH(draw, d.depth = test);
  };
  CHECK(reds({tested(left(1, -0.5)), tested(whole(2))}) == Floats{1, 1, 2, 2});
  CHECK(reds({tested(left(1, -0.5)), whole(2)}) == Floats{2, 2, 2, 2});
  CHECK(reds({tested(left(1, -0.5), {.write = false}), tested(whole(2))}) == Floats{2, 2, 2, 2});
  CHECK(reds({tested(left(1)), tested(whole(2, 0.5), {Comparison::GREATER})}) ==
        Floats{2, 2, 0, 0});
}

TEST_CASE_METHOD(Scene, "the stencil test masks, and its operations count") {
  const Draw mark =
      WITH(left(1), d.stencil = {.reference = 0x36, .writeMask = 0x0F, .pass = StencilOp::REPLACE});
  const Draw test = WITH(
      whole(2),
      d.stencil = {Comparison::EQUAL, 0x12, 0x03, 0xFF, StencilOp::DECR_WRAP, {}, StencilOp::INCR});
  CHECK(reds({mark, test}) == Floats{2, 2, 0, 0});
  CHECK(stored<std::uint32_t>(target, 8) ==
        std::vector<std::uint32_t>{0xFFFFFF07, 0xFFFFFF07, 0xFFFFFFFF, 0xFFFFFFFF});
}

TEST_CASE_METHOD(Scene, "blending follows its factors and equations") {
  using enum BlendFactor;
  CHECK(reds({left(8), WITH(whole(0.25), d.blend = Blend{{SRC_ALPHA, ONE_MINUS_SRC_ALPHA}})}) ==
        Floats{6.0625, 6.0625, 0.0625, 0.0625});
  const Blend split{{CONSTANT_COLOR, ONE, BlendEquation::FUNC_REVERSE_SUBTRACT},
                    {{ONE, ONE, BlendEquation::MAX}},
                    {0.5, 0, 0, 0}};
  CHECK(reds({left(8), WITH(whole(2), d.blend = split)}) == Floats{7, 7, -1, -1});
  CHECK(channel(3) == Floats{8, 8, 2, 2});
}

TEST_CASE_METHOD(Scene, "viewport, scissor and culling last for one draw") {
  CHECK(reds({WITH(left(1), d.viewport = {2, 0, 2, 1})}) == Floats{0, 0, 1, 0});
  CHECK(reds({WITH(whole(1), d.scissor = {1, 0, INT32_MAX, 1})}) == Floats{0, 1, 1, 1});
  CHECK(reds({WITH(whole(1), d.cull = Cull::BACK), WITH(left(2), d.cull = Cull::FRONT)}) ==
        Floats{1, 1, 1, 1});
  CHECK(reds({WITH(whole(1), d.viewport = d.scissor = {3, 0, 1, 1}), left(2)}) ==
        Floats{2, 2, 0, 1});
}

TEST_CASE_METHOD(Scene, "a list leaves no state that would spoil a clear") {
  reds({WITH(whole(1), d.depth = DepthTest{}, d.stencil = {.pass = StencilOp::INCR}),
        WITH(whole(1), d.depth = {.write = false}, d.stencil = {.writeMask = 0},
             d.scissor = {0, 0, 1, 1})});
  CHECK(reds({}) == Floats(4, 0));
  CHECK(stored<std::uint32_t>(target, 8) == std::vector<std::uint32_t>(4, 0xFFFFFF00));
}

TEST_CASE_METHOD(Scene, "outputs go to their targets, and nowhere else") {
  const Draw labelled = WITH(left(3), d.uniforms.push_back({"id", {-16777217}}));
  CHECK(reds({labelled}) == Floats{3, 3, 0, 0});
  CHECK(stored<int>(target, 1) == Ints{-16777217, -16777217, 0, 0});
  CHECK(channel(0, 2) == Floats(4, 0));

  CHECK(reds({WITH(labelled, d.targets = {ReadBuffer::COLOR_ATTACHMENT2, ReadBuffer::NONE})}) ==
        Floats(4, 0));
  CHECK(stored<int>(target, 1) == Ints(4, 0));
  CHECK(channel(0, 2) == Floats{3, 3, 0, 0});
}

TEST_CASE_METHOD(Scene, "a window's buffers are targets") {
  target =
      makeTarget({.size = {4, 1}, .colors = {InternalFormat::RGBA32F}, .doubleBuffered = true});
  CHECK(reds({left(1), WITH(whole(2), d.targets = {ReadBuffer::FRONT})}) == Floats{1, 1, 0, 0});
  CHECK(channel(0, 2) == Floats(4, 2));
  refused(WITH(whole(1), d.depth = DepthTest{}), ErrorCode::BadInput, "needs a depth buffer");
  refused(WITH(whole(1), d.stencil = StencilTest{}), ErrorCode::BadInput, "a stencil buffer");
}

TEST_CASE_METHOD(Scene, "indices choose vertices, and are checked again when replaced") {
  buffer("order", std::vector<std::uint16_t>{999, 999, 3, 4, 5, 6});
  const Draw draw = WITH(whole(1), d.indices = {"order", Type::UNSIGNED_SHORT, 2}, d.first = 1);
  CHECK(reds({draw}) == Floats{1, 1, 0, 0});
  refused(WITH(draw, d.first = 2), ErrorCode::InvalidOperation, "vertex 6 ends 56 bytes");
  refused(WITH(draw, d.first = 3), ErrorCode::InvalidOperation, "index 5 ends 12 bytes");
  buffer("order", std::vector<std::uint16_t>{0, 0, 3, 4, 65535});
  refused(draw, ErrorCode::InvalidOperation, "vertex 65535");

  std::vector<std::uint32_t> many(200'000);
  many.back() = 0xFFFFFFFF;
  buffer("order", many);
  refused(WITH(whole(1), d.indices = {"order"}, d.count = 200'000), ErrorCode::InvalidOperation,
          "vertex 4294967295");
}

TEST_CASE_METHOD(Scene, "instances take matrices, integers and normalised bytes") {
  must(program("points", R"(#version 330
    in mat2 place; in int number; in float shade; flat out int n; out float s;
    void main() { gl_Position = vec4(place[1], 0, 1); n = number; s = shade; gl_PointSize = 1.; })",
               R"(#version 330
    flat in int n; in float s; layout(location = 0) out vec4 c; layout(location = 1) out int label;
    void main() { c = vec4(s); label = n; })"));
  buffer("places", Floats{9, 9, -0.75, 0, 9, 9, 0.25, 0, 9, 9, 0.75, 0});
  buffer("numbers", Ints{16777217, -2});
  buffer("shades", std::vector<std::uint8_t>{9, 255, 9, 0, 9, 255});
  const Draw draw{.program = "points",
                  .mode = Primitive::POINTS,
                  .count = 1,
                  .instances = 3,
                  .attributes = {{"place", "places", 2, Type::FLOAT, false, 0, 0, 1},
                                 {"number", "numbers", 1, Type::INT, false, 0, 0, 2},
                                 {"shade", "shades", 1, Type::UNSIGNED_BYTE, true, 2, 1, 1}}};
  CHECK(reds({whole(5), draw}) == Floats{1, 5, 0, 1});
  CHECK(stored<int>(target, 1) == Ints{16777217, 0, 16777217, -2});
  refused(WITH(draw, d.instances = 4), ErrorCode::InvalidOperation, "instance 3 ends 64 bytes");
  refused(WITH(draw, d.attributes[1].type = Type::FLOAT), ErrorCode::InvalidOperation, "as int");
}

TEST_CASE_METHOD(Scene, "a point has the size and coordinates that its shaders ask for") {
  must(program("point", "void main() { gl_Position = vec4(0, 0, 0, 1); gl_PointSize = 2.; }",
               "void main() { float sample = gl_PointCoord.x; gl_FragColor = vec4(sample); }"));
  CHECK(reds({{.program = "point",
               .mode = Primitive::POINTS,
               .count = 1,
               .targets = {ReadBuffer::COLOR_ATTACHMENT0}}}) == Floats{0, 0.25, 0.75, 0});
}

TEST_CASE_METHOD(Scene, "uniforms of every shape are set, and last for one draw") {
  CHECK(reds({whole(1), WITH(left(2), d.uniforms.clear())}) == Floats{7, 7, 1, 1});

  Draw draw = showing(
      "struct Light { float power; }; uniform Light lights[2]; uniform mat2x3 m; uniform bool on;"
      "uniform uint big; uniform float list[3] = float[](10, 20, 30);",
      "float[](m[1][0], lights[1].power, on ? float(big - 4000000000u) : 0., "
      "list[0] + list[1] + list[2])[int(gl_FragCoord.x)]");
  const Draw bare = draw;
  draw.uniforms = {{"m", {1, 2, 3, 4, 5, 6}}, {"lights[1].power", {8}}, {"on", {1}},
                   {"big", {4000000001}},     {"list[1]", {1, 2}},      {"lights[0].power", {0}}};
  CHECK(reds({draw}) == Floats{4, 8, 1, 13});
  CHECK(reds({bare}) == Floats{0, 0, 0, 60});
  refused(WITH(bare, d.uniforms = {{"lights", {1}}}), ErrorCode::InvalidOperation, "].power");
  refused(WITH(bare, d.uniforms = {{"big", {-1}}}), ErrorCode::InvalidOperation, "cannot hold -1");
  refused(WITH(bare, d.uniforms = {{"list", {}}}), ErrorCode::InvalidOperation, "each element");
}

TEST_CASE_METHOD(Scene, "what the compiler optimised away may still be given") {
  CHECK(reds({WITH(left(1), d.uniforms.push_back({"unused", {1}}),
                   d.attributes.push_back({"unusedInput", "corners", 1}))}) == Floats{1, 1, 0, 0});
}

TEST_CASE_METHOD(Scene, "textures are filtered and wrapped as asked") {
  const Floats ramp{0, 8};
  const auto sample = [&](Filter filter, Wrap wrap, std::string_view expression) {
    const RawLayout raw{{2, 1}, {pixel::Format::RED, Type::FLOAT}};
    must(renderer.update({.textures = {{"ramp", "f", raw, {}, filter, wrap}}},
                         {{"f", std::as_bytes(std::span(ramp))}}));
    return reds({WITH(showing("uniform sampler2D s;", expression), d.textures = {{"s", "ramp"}})});
  };
  CHECK(sample(Filter::NEAREST, Wrap::REPEAT, "texture(s, gl_FragCoord.xy / 2)") ==
        Floats{0, 8, 0, 8});
  CHECK(sample(Filter::NEAREST, Wrap::MIRRORED_REPEAT, "texture(s, gl_FragCoord.xy / 2)") ==
        Floats{0, 8, 8, 0});
  CHECK(sample(Filter::LINEAR, Wrap::CLAMP_TO_EDGE, "texture(s, gl_FragCoord.xy / 4)") ==
        Floats{0, 2, 6, 8});
  CHECK(sample(Filter::LINEAR_MIPMAP_LINEAR, Wrap::REPEAT, "textureLod(s, vec2(0.25), 1)") ==
        Floats(4, 4));
}

TEST_CASE_METHOD(Scene, "a PNG is a texture of colours, of sRGB or of integers") {
  const auto file = png({1, 2}, {{188, 0, 0, 255}, {51, 0, 0, 255}});
  must(renderer.update({.textures = {{"plain", "a.png"},
                                     {"srgb", "a.png", {}, InternalFormat::SRGB8_ALPHA8},
                                     {"numbers", "a.png", {}, InternalFormat::RGBA8UI}}},
                       {{"a.png", file}}));
  Draw draw = showing("uniform sampler2D s[2]; uniform usampler2D u;",
                      "texelFetch(s[0], ivec2(0), 0).r, texelFetch(s[1], ivec2(0, 1), 0).r, "
                      "texture(u, vec2(0.5, 0.75)).r, 0");
  draw.textures = {{"s[0]", "plain"}, {"s[1]", "srgb"}, {"u", "numbers"}};
  CHECK(reds({draw})[0] == Approx(0.2));
  CHECK(channel(1)[0] == Approx(0.5029).margin(0.004));
  CHECK(channel(2)[0] == 188);

  const auto operation = ErrorCode::InvalidOperation;
  refused(WITH(draw, d.textures[2].texture = "plain"), operation, "declare it as sampler2D");
  refused(WITH(draw, d.textures[2].texture = "corners"), operation, "numbers, plain or srgb");
  refused(WITH(draw, d.textures[2].sampler = "t"), operation, "no sampler \"t\"; use s or u");
  refused(WITH(draw, d.uniforms = {{"u", {0}}}), operation, "a texture, not values");
  refused(WITH(draw, d.textures[1].sampler = "s"), ErrorCode::BadInput, "\"s[1]\" has no texture");
}

TEST_CASE_METHOD(Scene, "an unknown enum value is refused") {
  const auto unknown = [&](const std::string& field, const Draw& draw) {
    refused(draw, ErrorCode::InvalidEnum, field);
  };
  const Draw ok = whole(1);
  unknown("mode", WITH(ok, d.mode = Primitive{7}));
  unknown("cull", WITH(ok, d.cull = Cull{0x0408}));
  unknown("depth.func", WITH(ok, d.depth = {Comparison{}}));
  unknown("stencil.func", WITH(ok, d.stencil = {Comparison{0x0208}}));
  unknown("stencil.depthFail", WITH(ok, d.stencil = {.depthFail = StencilOp{1}}));
  unknown("blend.source", WITH(ok, d.blend = Blend{{BlendFactor{2}}}));
  unknown("blend.equation", WITH(ok, d.blend = {{}, {{.equation = BlendEquation{0x8009}}}}));
  unknown("type", WITH(ok, d.attributes[0].type = Type::BITMAP));
  unknown("indices: type", WITH(ok, d.indices = {"corners", Type::SHORT}));
  unknown("targets", WITH(ok, d.targets = {ReadBuffer{1}}));
}

TEST_CASE_METHOD(Scene, "a draw that GL would refuse, or leave undefined, is refused") {
  using enum ErrorCode;
  using enum ReadBuffer;
  const Draw ok = whole(1);
  refused(WITH(ok, d.program = "corners"), InvalidOperation, "no program \"corners\"; use flat");
  refused(WITH(ok, d.attributes[0].buffer = "a\nb"), InvalidOperation, "no buffer \"a\\nb\"");
  refused(WITH(ok, d.indices = {"none"}), InvalidOperation, "no buffer \"none\"");
  refused(WITH(ok, d.attributes[0].name = "pos"), InvalidOperation, "\"pos\"; use position");
  refused(WITH(ok, d.attributes.clear()), BadInput, "\"position\" is missing");
  refused(WITH(ok, d.attributes.push_back(ok.attributes[0])), BadInput, "is repeated");
  refused(WITH(ok, d.attributes[0].components = 5), InvalidValue, "components is 5");
  refused(WITH(ok, d.attributes[0].stride = 4096), InvalidValue, "at most 2048");
  refused(WITH(ok, d.attributes[0].stride = 6), InvalidOperation, "multiple of 4");
  refused(WITH(ok, d.attributes[0].offset = 28), InvalidOperation, "has 48");
  refused(WITH(ok, d.attributes[0].offset = UINT64_MAX - 3), InvalidOperation, "has 48");
  refused(WITH(ok, d.count = 7), InvalidOperation, "vertex 6");
  refused(WITH(ok, d.first = UINT32_MAX), InvalidValue, "first + count");
  refused(WITH(ok, d.instances = UINT32_MAX), InvalidValue, "instances");
  refused(WITH(ok, d.uniforms = {{"colour", {1}}}), InvalidOperation, "use color, id or z");
  refused(WITH(ok, d.uniforms = {{"", {1}}}), InvalidOperation, "no uniform");
  refused(WITH(ok, d.uniforms = {{"z[1]", {1}}}), InvalidOperation, "no uniform");
  refused(WITH(ok, d.uniforms = {{"color", {1, 2, 3}}}), InvalidOperation, "3 values; give it 4");
  refused(WITH(ok, d.uniforms = {{"id", {0.5}}}), InvalidOperation, "cannot hold 0.5");
  refused(WITH(ok, d.viewport = {0, 0, -1, 1}), InvalidValue, "viewport is -1x1");
  refused(WITH(ok, d.viewport = {0, 0, 1 << 30, 1}), InvalidValue, "use at most");
  refused(WITH(ok, d.scissor = {0, 0, 1, -1}), InvalidValue, "scissor is 1x-1");
  refused(WITH(ok, d.targets = {COLOR_ATTACHMENT3}), InvalidOperation, "COLOR_ATTACHMENT3");
  refused(WITH(ok, d.targets = {BACK}), InvalidOperation, "BACK");
  refused(WITH(ok, d.targets.assign(2, COLOR_ATTACHMENT0)), InvalidOperation, "twice");
  refused(WITH(ok, d.targets.assign(9, NONE)), InvalidValue, "at most 8");
  refused(WITH(ok, d.targets = {COLOR_ATTACHMENT1}), BadInput, "declare it as ivec4");

  CHECK(errorOf(renderer.draw(target, {Clear{.buffer = FRONT}})).code == InvalidOperation);
  CHECK(errorOf(renderer.draw(target, {Clear{.rect = {{0, 0, -1, 1}}}})).code == InvalidValue);
  CHECK(errorOf(renderer.draw(target, {{}, std::vector<Draw>(kMaxDraws + 1)})).code == OverLimit);
  CHECK(reds({WITH(ok, d.count = 0, d.first = 99), WITH(ok, d.instances = 0)}) == Floats(4, 0));
}

TEST_CASE_METHOD(Scene, "a program's errors have the user's file names and lines") {
  const auto message = [&](std::string_view vertex, std::string_view fragment) {
    return errorOf(program("p", vertex, fragment)).message;
  };
  CHECK_THAT(message("\xEF\xBB\xBF#version 330\r\n\r\nvoid main() { oops; }", kPaint),
             StartsWith("program \"p\": a.vert:3: ") && Contains("oops"));
  CHECK_THAT(message(kPlace, "// a\nvoid main() { oops; }"), Contains("a.frag:2: "));
  CHECK_THAT(message(kPlace, "#version 330\nuniform vec4 z; out vec4 c; void main() { c = z; }"),
             Contains("a.vert and a.frag: ") && Contains("`z'") && !Contains("\n"));
  CHECK_THAT(message(kPlace,
                     "#version 330\nuniform B { vec4 v; }; out vec4 c;"
                     "void main() { c = v; }"),
             Contains("cannot feed \"B\""));
}

TEST_CASE_METHOD(Scene, "an update is made whole or not at all") {
  const auto refusedUpdate = [&](ResourceUpdate update, ErrorCode code, const std::string& text) {
    update.buffers.push_back({"corners", "f"});
    update.drop.emplace_back("flat");
    const Error error = errorOf(renderer.update(update, {{"f", bytesOf("1234")}}));
    CHECK(error.code == code);
    CHECK_THAT(error.message, Contains(text));
    CHECK(reds({left(1)}) == Floats{1, 1, 0, 0});
  };
  using enum ErrorCode;
  const RawLayout one{{1, 1}};
  refusedUpdate({.buffers = {{"b", "g"}}}, BadInput, "buffer \"b\": the file \"g\" is missing");
  refusedUpdate({.buffers = {{"", "f"}}}, BadInput, "needs a name");
  refusedUpdate({.textures = {{"corners", "f", one}}}, BadInput, "two resources");
  refusedUpdate({.textures = {{"t", "f"}}}, BadInput, "texture \"t\": f: ");
  refusedUpdate({.textures = {{"t", "f", {{{2, 1}}}}}}, BadInput, "take 8 bytes");
  refusedUpdate({.textures = {{"t", "f", {{{0, 1}}}}}}, InvalidValue, "0x1");
  refusedUpdate({.textures = {{"t", "f", one, InternalFormat{1}}}}, InvalidEnum, "format");
  refusedUpdate({.textures = {{"t", "f", one, InternalFormat::STENCIL_INDEX8}}}, InvalidOperation,
                "colour format");
  refusedUpdate({.textures = {{"t", "f", one, {}, Filter{}}}}, InvalidEnum, "filter");
  refusedUpdate({.textures = {{"t", "f", one, {}, Filter::LINEAR, Wrap{}}}}, InvalidEnum, "wrap");
  refusedUpdate({.textures = {{"t", "f", {{{16384, 16384}}}, InternalFormat::RGBA32F}}}, OverLimit,
                "2048 MiB");
  refusedUpdate({.drop = {"other"}}, BadInput, "no resource \"other\"");
  ResourceUpdate many;
  for (std::size_t i = 0; i < kMaxResources; ++i) many.buffers.push_back({std::to_string(i), "f"});
  refusedUpdate(many, OverLimit, "not 16385");

  must(renderer.update({.drop = {"corners"}}, {}));
  CHECK_THAT(errorOf(renderer.draw(target, {{}, {whole(1)}})).message, Contains("no buffer"));
}

}  // namespace
}  // namespace readback::content::test
