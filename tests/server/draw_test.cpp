#include "fixture.h"

namespace readback::testing {
namespace {

using namespace frame;
using pixel::InternalFormat;
using pixel::ReadBuffer;
using pixel::Type;
using Floats = std::vector<float>;

client::File file(std::string name, const auto& values) {
  const auto bytes = std::as_bytes(std::span(values));
  return {std::move(name), {bytes.begin(), bytes.end()}};
}

constexpr std::string_view kVertexShader = R"(#version 330
  in vec2 corner; in float gain; uniform float z; flat out float g;
  void main() { gl_Position = vec4(corner, z, 1); g = gain; })";

constexpr std::string_view kFragmentShader = R"(#version 330
  flat in float g; uniform sampler2D ramp; out vec4 c;
  void main() { c = vec4(g * texture(ramp, gl_FragCoord.xy / 2).r); })";

TEST_CASE_METHOD(Connected, "the example of a program with its own renderer runs") {
  CHECK(run({program("example-own-renderer"), server.address()}).out ==
        "frame 0: object 2, colour 0 0 255, depth 0.75\n"
        "frame 1: object 1, colour 255 0 0, depth 0.25\n"
        "frame 2: object 2, colour 0 0 255, depth 0.75\n");
}

TEST_CASE_METHOD(Connected, "a surface has the warnings of its content and of its draws") {
  const auto unset =
      client::shaderContent("uniform vec4 tint; void main() { gl_FragColor = tint; }");
  client::Surface surface = must(client.createSurface({.size = pixel::Size{1, 1}}, &unset));
  REQUIRE(surface.info().warnings.size() == 1);
  CHECK_THAT(surface.info().warnings[0], Contains("\"tint\""));
  CHECK(must(client.listSurfaces()).at(0).warnings == surface.info().warnings);
  must(surface.setContent(client::shaderContent("void main() { gl_FragColor = vec4(1); }")));
  CHECK(must(surface.warnings()).empty());

  // The vertex shader's variable and output have no value either, and are 0.
  using namespace std::string_view_literals;
  must(surface.updateResources(
      {.programs = {{"dot", "v", "f"}}},
      {file("v",
            "uniform float z; varying float g; void main() { float x; if (z > 0.) x = g = 7.;"
            "g += .2; gl_PointSize = 1.; gl_Position = vec4(x, 0, z, 1); }"sv),
       file("f", "varying float g; void main() { gl_FragColor = vec4(g); }"sv)}));
  Draw draw{.program = "dot", .mode = Primitive::POINTS, .count = 1, .uniforms = {{"z", {0}}}};
  must(surface.draw({.draws = {draw}}));
  CHECK(readAll(surface) == Bytes(4, 51));
  CHECK(must(surface.warnings()).empty());
  draw.uniforms.clear();
  must(surface.draw({.draws = {draw, draw}}));
  const std::vector<std::string> warnings = must(surface.warnings());
  REQUIRE(warnings.size() == 1);
  CHECK_THAT(warnings[0], Contains("\"dot\"") && Contains("\"z\""));
}

TEST_CASE_METHOD(Connected, "every field of a draw reaches the driver") {
  client::Surface surface =
      must(client.createSurface({.size = pixel::Size{6, 1},
                                 .kind = pixel::FramebufferKind::Object,
                                 .colors = {InternalFormat::RGBA32F, InternalFormat::RGBA32F},
                                 .depthStencil = InternalFormat::DEPTH24_STENCIL8}));
  const RawLayout raw{{2, 1}, {pixel::Format::RED, Type::FLOAT}};
  must(surface.updateResources(
      {.buffers = {{"corners", "c"}, {"gains", "g"}, {"order", "o"}},
       .textures = {{"t", "t", raw, InternalFormat::R8, Filter::NEAREST, Wrap::MIRRORED_REPEAT}},
       .programs = {{"p", "v", "f"}}},
      {file("c", Floats{9, -1, -1, 9, 1, -1, 9, -1, 1, 9, 1, 1}), file("g", Bytes{255, 51}),
       file("o", Bytes{9, 9, 0, 1, 2, 3}), file("t", Floats{0, 2}), file("v", kVertexShader),
       file("f", kFragmentShader)}));

  // The texture, clamped by its format, gives 0 1 1 0 0 1, and the instances scale it by 1 and 0.2.
  // Viewport and scissor leave pixels 2 to 4. Each instance takes half its red from the buffer's,
  // and keeps the lesser alpha.
  using enum BlendFactor;
  const Draw draw{.program = "p",
                  .mode = Primitive::TRIANGLE_STRIP,
                  .first = 1,
                  .count = 4,
                  .instances = 2,
                  .attributes = {{"corner", "corners", 2, Type::FLOAT, false, 12, 4},
                                 {"gain", "gains", 1, Type::UNSIGNED_BYTE, true, 0, 0, 1}},
                  .indices = Indices{"order", Type::UNSIGNED_BYTE, 1},
                  .uniforms = {{"z", {0.5}}},
                  .textures = {{"ramp", "t"}},
                  .viewport = pixel::Rect{2, 0, 4, 1},
                  .scissor = pixel::Rect{0, 0, 5, 1},
                  .cull = Cull::BACK,
                  .depth = DepthTest{Comparison::GREATER, false},
                  .stencil = StencilTest{Comparison::EQUAL, 0x20, 0x20, 0x0F, StencilOp::ZERO,
                                         StencilOp::INVERT, StencilOp::INCR},
                  .blend = Blend{{CONSTANT_COLOR, ONE, BlendEquation::FUNC_REVERSE_SUBTRACT},
                                 BlendFunction{ONE, ONE, BlendEquation::MIN},
                                 {0.5, 0, 0, 0}},
                  .targets = {ReadBuffer::COLOR_ATTACHMENT1}};
  const Clear clear{.color = {{4, 4, 4, 4}}, .depth = 0.5, .stencil = 0x31};
  const auto channel = [&](pixel::Format format, ReadBuffer buffer) {
    return readAll<float>(surface, {.format = format, .type = Type::FLOAT, .readBuffer = buffer});
  };
  const auto stencilAfter = [&](const Draw& changed) {
    must(surface.draw({clear, {changed}}));
    return readAll(surface, {.format = pixel::Format::STENCIL_INDEX});
  };

  CHECK(stencilAfter(draw) == Bytes{0x31, 0x31, 0x33, 0x33, 0x33, 0x31});
  CHECK_THAT(channel(pixel::Format::RED, ReadBuffer::COLOR_ATTACHMENT1),
             Catch::Matchers::Approx(Floats{4, 4, 3.4, 4, 4, 4}));
  CHECK_THAT(channel(pixel::Format::ALPHA, ReadBuffer::COLOR_ATTACHMENT1),
             Catch::Matchers::Approx(Floats{4, 4, 0.2, 0, 0, 4}));
  CHECK(channel(pixel::Format::RED, ReadBuffer::COLOR_ATTACHMENT0) == Floats(6, 4));

  Draw other = draw;
  other.instances = 1;
  other.uniforms = {{"z", {-0.5}}};
  CHECK(stencilAfter(other)[2] == 0x3E);
  other.stencil->reference = 0;
  CHECK(stencilAfter(other)[2] == 0x30);
  other.cull = Cull::FRONT;
  CHECK(stencilAfter(other)[2] == 0x31);

  must(surface.updateResources({.drop = {"order"}}, {}));
  const Error error = errorOf(surface.draw({{}, {draw}}));
  CHECK(error.code == ErrorCode::InvalidOperation);
  CHECK(error.accepted == std::vector<std::string>{"corners", "gains"});
}

TEST_CASE_METHOD(Connected, "a shader's uniforms and textures reach the driver") {
  client::Content shader = client::shaderContent(
      "void mainImage(out vec4 c, vec2 p) { c = iMouse * texture(iChannel1, p).r; }");
  shader.spec.uniforms = {{"iMouse", {1, 2, 3, 4}}};
  shader.spec.textures = {{"iChannel1", "t", RawLayout{{1, 1}, {pixel::Format::RED, Type::FLOAT}}}};
  shader.files.push_back(file("t", Floats{3}));
  client::Surface surface = must(client.createSurface(
      {.size = pixel::Size{1, 1}, .colors = {InternalFormat::RGBA32F}}, &shader));
  CHECK(readAll<float>(surface, kFloats) == Floats{3, 6, 9, 12});
}

}  // namespace
}  // namespace readback::testing
