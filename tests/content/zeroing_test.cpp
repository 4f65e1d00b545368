// What GLSL leaves undefined is 0, as in WebGL. Where the driver could hide a missing 0 by luck, a
// shader first dirties the place, or adds to a variable that is set only on a path not taken.

#include "canvas.h"
#include "src/content/glsl/preprocessor.h"
#include "tests/support/catch.h"
#include "tests/support/results.h"

namespace readback::content::test {
namespace {

using testing::errorOf;
using testing::must;

Canvas openFloats(std::string_view source) {
  return must(Canvas::open("my.frag", bytesOf(source),
                           {.size = {{2, 1}}, .colors = {pixel::InternalFormat::RGBA32F}}));
}

Rgba32f colorOf(std::string_view source) {
  INFO(source);
  Canvas canvas = openFloats(source);
  CHECK(canvas.warnings().empty());
  return canvas.draw().floats()[0];
}

/// `never` is a condition that no compiler can see through.
float redOf(std::string_view body, std::string_view before = "") {
  return colorOf(
      fmt::format("#define never (gl_FragCoord.x < 0.)\n{}\n"
                  "void mainImage(out vec4 c, vec2 p) {{ {} }}",
                  before, body))[0];
}

TEST_CASE("a variable without a value is 0") {
  CHECK(redOf("float a; if (never) a = 7.; c.r = a + 2.;") == 2);
  CHECK(redOf("float a = 1., b, d = a + b, e; if (never) b = e = 7.; c.r = d + e + b;") == 1);
  CHECK(redOf("for (int i; i < 4; i++) c.r += 1.;") == 4);
  CHECK(redOf("for (int i = 0; i < 3; i++) { float sum; sum += 1.; c.r += sum; }") == 3);
  CHECK(redOf("highp mat2x3 m; bvec2 b; uint u; if (never) { m[1].z = 7.; b.y = true; u = 7u; }"
              "c.r = m[1].z + float(b.y) + float(u) + 2.;") == 2);
  CHECK(redOf("if (never) g = 7.; c.r = g + 2.;", "float g;") == 2);
  CHECK(redOf("switch (int(p.x)) { case 0: float a; if (never) a = 7.; c.r = a + 2.; }") == 2);
}

TEST_CASE("arrays and structs without a value are 0 throughout") {
  const std::string types =
      "const int N = 2; struct Hit { float t, uv[N + 1]; };"
      "struct Path { Hit hits[N]; vec3 light; };";
  CHECK(redOf("float a[3]; float[2] b; if (never) a[2] = b[1] = 7.; c.r = a[2] + b[1] + 2.;") == 2);
  CHECK(redOf("int N = 0; Path Path; if (never) Path.hits[1].uv[2] = Path.light.z = 7.;"
              "c.r = Path.hits[1].uv[2] + Path.light.z + 2.;",
              types) == 2);
  CHECK(redOf("if (never) all[1].t = 7.; c.r = all[1].t + 2.;", types + "Hit all[2];") == 2);
  CHECK(redOf("struct { float x; } s; if (never) s.x = 7.; c.r = s.x + 2.;") == 2);
  // The value of `b` writes to `a`, which must be zeroed before that and not after.
  CHECK(redOf("float a[2], b = (a[0] += 2.); c.r = a[0] + b;") == 4);
  CHECK(redOf("for (float a[2], i; i < 3.; i++) if (never) a[1] = 7.; else c.r = a[1] += 1.;") ==
        3);
}

TEST_CASE("an out parameter starts as 0, and a missing result is 0") {
  CHECK(redOf("float a = 5.; add(a, 2.); c.r = a;", "void add(out float a, float b) { a += b; }") ==
        2);
  CHECK(redOf("float a = 5.; add(a); c.r = a;", "void add(inout float a) { a += 2.; }") == 7);
  CHECK(redOf("S s = S(5.); miss(s); c.r = s.t + 2.;",
              "struct S { float t; }; void miss(out S s) { if (never) s.t = 7.; }") == 2);
  CHECK(redOf("c.r = f() + 2.;", "float f() { if (never) return 7.; }") == 2);
  CHECK(redOf("c.r = f().t + 2.;",
              "struct S { float t; }; S f() { S S = S(7.); if (never) return S; }") == 2);
}

TEST_CASE("mainImage starts from opaque black, unless it reads its own alpha") {
  CHECK(colorOf("void mainImage(out vec4 c, vec2 p) { c += vec4(1, 2, 3, 0); }") ==
        Rgba32f{1, 2, 3, 1});
  CHECK(colorOf("void mainImage(out vec4 c, vec2 p) { c.a *= .5; }") == Rgba32f{0, 0, 0, 0.5});
  CHECK(colorOf("void mainImage(out vec4 c, vec2 p) { while (c.a++ < 3.) c.r++; }") ==
        Rgba32f{3, 0, 0, 4});
}

TEST_CASE("declarations are found in macros and behind conditions") {
  CHECK(redOf("F a; REPEAT(3) a++; c.r = a;",
              "#define F float\n#define REPEAT(n) \\\n for (int i; i < n; i++)") == 3);
  CHECK(redOf("V(2) a; if (never) a.y = 7.; c.r = a.y + K;",
              "#define V(n) vec ## n\n#if __VERSION__ >= 300 && !defined(GL_no_such_thing)\n"
              "#define K 2.\n#else\n#define K 9.\n#endif") == 2);
  CHECK(redOf("float a; // A backslash carries a comment on: \\\n a = 7.;\n c.r = a + 2.;") == 2);
}

TEST_CASE("every dialect gets its zeros, in its outputs too") {
  const std::string version = GENERATE("100", "110", "120");
  CHECK(colorOf("#version " + version + R"(
    #ifdef GL_ES
    precision highp float;
    #endif
    vec2 g[2];
    void main() {
      float sample, a[2];
      if (gl_FragCoord.x < 0.) gl_FragColor.a = sample = a[1] = g[1].y = 7.;
      gl_FragColor.rgb += vec3(sample, a[1], g[1].y) + 2.;
    })") == Rgba32f{2, 2, 2, 0});
  CHECK(colorOf("#version 330\nout vec4 c; void main() { if (gl_FragCoord.x < 0.) c = vec4(7); "
                "c.r += 2.; }") == Rgba32f{2, 0, 0, 0});
}

TEST_CASE("a shader that cannot be given its zeros says so") {
  std::string deep = "void mainImage(out vec4 c, vec2 p) { c = vec4(1); ";
  deep += std::string(600, '{') + std::string(600, '}') + '}';
  Canvas canvas = openFloats(deep);
  CHECK(canvas.draw().floats()[0] == Rgba32f{1, 1, 1, 1});
  REQUIRE(canvas.warnings().size() == 1);
  CHECK_THAT(canvas.warnings()[0], Contains("my.frag: ") && Contains("nest over 512"));
}

TEST_CASE("prototypes may leave their parameters unnamed") {
  CHECK(colorOf(R"(
    void paint(out vec4, in vec2);
    void mainImage(out vec4, in vec2);
    void mainImage(out vec4 c, in vec2 p) { paint(c, p); }
    void paint(out vec4 c, in vec2 p) { c.g = 1.; })") == Rgba32f{0, 1, 0, 0});
}

Result<std::string> preprocessed(std::string_view source) {
  const PreprocessedGlsl shader = RB_TRY(preprocess(source, [](std::string_view name) {
    return name == "GL_ES" ? std::optional(1) : std::nullopt;
  }));
  std::string text;
  for (const GlslToken& token : shader.tokens) text.append(text.empty() ? "" : " ") += token.text;
  return text;
}

// The right values follow from the rules of C++, to which GLSL refers.
TEST_CASE("macros are replaced as in C") {
  const auto [source, expected] = GENERATE(table<std::string, std::string>({
      {"#define A A + B\n#define B A\nA", "A + A"},
      {"#define f(x) x * g\n#define g(x) f(x)\nf(2)(9)", "2 * 9 * g"},
      {"#define f(x, y) y x\nf((1, 2), f(3, 4)) f", "4 3 ( 1 , 2 ) f"},
      {"#define f (x)\nf(1)", "( x ) ( 1 )"},
      {"#define f() 1\nf(\n)", "1"},
      {"#define N 2\n#define p(a, b) a ## b\n#define q(a, b) p(a, b)\np(x, N) q(x, N) p(, y) p(z,)",
       "xN x2 y z"},
      {"#define A 1\nA\n#undef A\nA\n#define A 2\nA", "1 A 2"},
      {"#define e 5\n1.e-3 .5e+1f 0xe+e a<<=b+++c", "1.e-3 .5e+1f 0xe + 5 a <<= b ++ + c"},
      {"#if 0\n#if ?\n#else\na\n#endif\n#elif GL_ES\nb\n#else\nc\n#endif", "b"},
      {"#define A\n#if defined A && !defined(B) && 2 + 3 * 4 == 14 && -7 / 2 == -3\na\n#endif",
       "a"},
      {"#if 010 + 0x10 == 24u && (1 << 4 | 3) % 7 == 5 && 8 - 2 - 1 == 5 && ~0 < 0\na\n#endif",
       "a"},
  }));
  CHECK(must(preprocessed(source)) == expected);
}

TEST_CASE("the preprocessor has limits") {
  std::string bomb = "#define A0 x\n";
  for (int i = 1; i <= 40; ++i) bomb += fmt::format("#define A{0} A{1} A{1}\n", i, i - 1);
  CHECK_THAT(errorOf(preprocessed(bomb + "A40")).message, Contains("4194304 tokens"));
  CHECK_FALSE(preprocessed("#if " + std::string(100'000, '(')));
  CHECK_FALSE(preprocessed("#define f(x) x\nf(1"));
  CHECK_FALSE(preprocessed("#endif"));
}

}  // namespace
}  // namespace readback::content::test
