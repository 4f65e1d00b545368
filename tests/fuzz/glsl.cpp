// Any text as a shader: through the preprocessor, and the parser that gives variables their zeros.

#include "fuzzer.h"
#include "src/content/glsl/zeroing.h"

namespace readback::fuzz {
namespace {

Result<content::PreprocessedGlsl> preprocessed(std::string_view source) {
  return content::preprocess(source, [](std::string_view) { return std::nullopt; });
}

bool runGlsl(Input input) {
  const std::string source = textOf(input.rest());
  const auto shader = preprocessed(source);
  if (!accepted(shader)) return false;
  expect(std::ranges::is_sorted(shader->tokens, {}, &content::GlslToken::line),
         "tokens keep the order of their lines");
  const auto zeroed = content::zeroUnsetVariables(*shader, {});
  if (!accepted(zeroed)) return false;
  expect(!*zeroed || std::ranges::count(**zeroed, '\n') == std::ranges::count(shader->text(), '\n'),
         "zeros move no token to another line");
  return true;
}

Strings glslSeeds() {
  return {
      "#version 330\n#define V(n) vec ## n\n#if defined V && 1 + 2 * 3 > 4\nout V(4) c;\n#endif\n"
      "struct S { float a[2], b; } g; S f(out S s) { if (s.b > 0.) return s; }\n"
      "void main() { for (S s, t = f(s); ; ) do c.r++; while (true); }",
      "#define R(n) for (int i; \\\n i < n; i++)\nvoid main() { R(3) gl_FragData[0] += .5e-1; }"};
}

Strings glslWords() {
  return {"\n#define ", "\n#undef ", "\n#if ",  "\n#ifdef ", "\n#elif ", "\n#else\n", "\n#endif\n",
          "defined ",   "##",        "struct ", "layout(",   "out ",     "float ",    "for(",
          "else ",      "return ",   "case ",   "main(",     "uniform "};
}

}  // namespace

const Fuzzer kGlsl{"glsl", runGlsl, glslSeeds, glslWords};

}  // namespace readback::fuzz
