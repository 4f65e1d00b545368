#include "readback/content/shader_source.h"

#include <fmt/format.h>

#include <algorithm>

namespace readback::content {
namespace {

constexpr char kPicture[] =
#include "glsl/picture.glsl.inc"
    ;

constexpr char kShadertoyInputs[] =
#include "glsl/shadertoy.glsl.inc"
    ;

/// The triangle lies in the far plane, so depth stays 1 unless the shader writes it.
constexpr char kVertexShader[] = R"(
  #if __VERSION__ < 130
  attribute vec2 corner;
  #else
  in vec2 corner;
  #endif
  void main() { gl_Position = vec4(corner, 1.0, 1.0); })";

constexpr char kShadertoyMain[] = R"(
  out {0}vec4 rb_output;
  void main() {{
    vec4 rb_color = vec4(0.0, 0.0, 0.0, 1.0);
    mainImage(rb_color, rb_FragCoord.xy);
    rb_output = {0}vec4(rb_color);
  }})";

}  // namespace

ShaderSource::ShaderSource(GlslFile file) : file_(std::move(file)) {
  std::string& text = file_.text;
  const std::vector<std::string_view> tokens = tokenize(text);
  const auto find = [&](std::initializer_list<std::string_view> run) {
    return std::ranges::search(tokens, run);
  };
  shadertoy_ = find({"main", "("}).empty() && text.find("mainImage") != std::string::npos;
  writesDepth_ = text.find("gl_FragDepth") != std::string::npos;
  upperLeft_ = !find({"origin_upper_left"}).empty();
  // What a shader leaves unwritten of an `out` parameter is undefined, and so not repeatable.
  if (const auto signature = find({"mainImage", "(", "out"}); shadertoy_ && !signature.empty()) {
    text.insert(signature.back().data() - text.data(), "in");
  }
  renameFragCoord();
  replaceInputs();
}

void ShaderSource::renameFragCoord() {
  std::string& text = file_.text;
  std::string_view previous;
  for (const std::string_view word : wordsOf(text)) {
    if (word == "gl_FragCoord") {
      const bool redeclared =
          previous == "vec4" && std::find(previous.end(), word.begin(), '(') == word.begin();
      if (!redeclared) std::ranges::copy(std::string_view("rb"), &text[word.data() - text.data()]);
    }
    previous = word;
  }
}

/// An interpolated input would round differently in a tile, so each is worked out from the pixel's
/// coordinates. Its declaration becomes RB_INPUT(name), on the same line.
void ShaderSource::replaceInputs() {
  const std::vector<std::string_view> tokens = tokenize(file_.text);
  std::string text;
  const char* copied = file_.text.data();
  const auto isStorage = [](std::string_view word) { return word == "in" || word == "varying"; };
  auto statement = tokens.begin();
  for (auto token = tokens.begin(); token != tokens.end(); ++token) {
    if (*token != ";" && *token != "{" && *token != "}" && !token->starts_with('#')) continue;
    if (*token == ";" && token - statement >= 3 && token[-2] == "vec2" &&
        std::any_of(statement, token, isStorage)) {
      inputs_.emplace(token[-1]);
      text.append(copied, statement->data());
      text += fmt::format("RB_INPUT({})", token[-1]);
      text.append(std::count(statement->data(), token->data(), '\n'), '\n');
      copied = token->data() + 1;
    }
    statement = token + 1;
  }
  file_.text = text + file_.text.substr(copied - file_.text.data());
}

Result<UserProgram> ShaderSource::build(Scalar output) const {
  return file_.withVersion(shadertoy_ ? "300 es" : "120",
                           [&](std::string_view version) { return buildAs(version, output); });
}

Result<UserProgram> ShaderSource::buildAs(std::string_view version, Scalar output) const {
  std::string declarations = kPicture;
  std::string ending;
  if (shadertoy_) {
    declarations += kShadertoyInputs;
    ending = fmt::format(kShadertoyMain, prefixOf(output));
  }
  const std::string_view value = upperLeft_ ? "abs(vec2(0.0, 1.0) - rb_FragCoord.xy / rb_picture)"
                                            : "rb_FragCoord.xy / rb_picture";
  if (version != "100" && !version.ends_with("es")) {
    declarations += fmt::format("#define RB_INPUT(name) vec2 name = {};\n", value);
  } else if (!inputs_.empty()) {
    // GLSL ES initialises globals with constants only, so a main of ours sets them.
    declarations += fmt::format("highp vec2 {};\n#define RB_INPUT(name)\n#define main rb_main\n",
                                fmt::join(inputs_, ", "));
    ending += fmt::format("\n#undef main\nvoid main() {{ {} = {}; rb_main(); }}",
                          fmt::join(inputs_, " = "), value);
  }
  const gpu::Shader fragment =
      RB_TRY(file_.compile(GL_FRAGMENT_SHADER, version, declarations, ending));
  const gpu::Shader vertex =
      RB_TRY(GlslFile{name(), kVertexShader}.compile(GL_VERTEX_SHADER, version));
  return UserProgram(RB_TRY(linkShaders(name(), vertex, fragment)),
                     {file_.text, shadertoy_ ? kShadertoyInputs : ""});
}

}  // namespace readback::content
