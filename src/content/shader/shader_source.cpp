#include "shader_source.h"

#include <fmt/format.h>

#include <algorithm>

namespace readback::content {
namespace {

constexpr char kPicture[] =
#include "picture.glsl.inc"
    ;

constexpr char kShadertoyInputs[] =
#include "shadertoy.glsl.inc"
    ;

constexpr char kLoopProbe[] =
#include "loop_probe.glsl.inc"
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
    {1};
    rb_output = {0}vec4(rb_color);
  }})";

/// For each Role. rb_face turns a pixel of a cube's face into its direction.
constexpr std::array<std::string_view, 4> kCalls{
    "mainImage(rb_color, rb_FragCoord.xy)",
    "mainImage(rb_color, rb_FragCoord.xy); rb_color.a = 1.0",
    "mainImage(rb_color, rb_FragCoord.xy)",
    "mainCubemap(rb_color, rb_FragCoord.xy, vec3(0.0), "
    "normalize(rb_face * vec3(2.0 * rb_FragCoord.xy / rb_picture - 1.0, 1.0)))"};

/// The words of a shader's declarations of uniforms.
std::set<std::string_view> uniformWordsOf(std::string_view text) {
  std::set<std::string_view> words;
  bool declaring = false;
  for (const std::string_view token : tokenize(text)) {
    declaring = token == "uniform" || (declaring && token != ";" && token != "=");
    if (declaring) words.insert(token);
  }
  return words;
}

/// Whether a function names the alpha of its first parameter, other than to assign to it. `tokens`
/// begin with that parameter.
bool readsAlpha(std::span<const std::string_view> tokens) {
  const auto at = [&](std::size_t i) { return i < tokens.size() ? tokens[i] : ""; };
  std::size_t i = std::ranges::find(tokens, ",") - tokens.begin();
  const std::string_view color = at(i - 1);
  for (int open = 0; i < tokens.size() && !(open == 0 && at(i) == ";"); ++i) {
    if (at(i) == "{") ++open;
    if (at(i) == "}" && --open == 0) break;
    if (at(i) != color || at(i + 1) != "." || at(i + 2).find_first_of("awq") == std::string::npos)
      continue;
    const bool compound = at(i + 3).find_first_of("+-*/") == 0 && at(i + 4) == "=";
    if (!compound && (at(i + 3) != "=" || at(i + 4) == "=")) return true;
  }
  return false;
}

/// llvmpipe has no such limit from Mesa 25 on, where a probe of an endless loop would never end.
bool driverCutsLoops() {
  const std::string_view renderer = reinterpret_cast<const char*>(glGetString(GL_RENDERER));
  const std::string_view version = reinterpret_cast<const char*>(glGetString(GL_VERSION));
  const std::size_t mesa = version.find("Mesa ");
  return renderer.find("llvmpipe") != std::string_view::npos && mesa != std::string_view::npos &&
         version.substr(mesa) < "Mesa 25";
}

}  // namespace

ShaderSource::ShaderSource(const PassSource& pass, Role role) : file_(pass.file), role_(role) {
  for (int i = 0; i < 4; ++i) samplers_[fmt::format("iChannel{}", i)] = "sampler2D";
  for (const auto& [number, channel] : pass.channels) {
    samplers_[fmt::format("iChannel{}", number)] =
        channel.target == GL_TEXTURE_2D   ? "highp sampler2D"
        : channel.target == GL_TEXTURE_3D ? "highp sampler3D"
                                          : "highp samplerCube";
  }
  std::string& text = file_.text;
  const std::vector<std::string_view> tokens = tokenize(text);
  const auto find = [&](std::initializer_list<std::string_view> run) {
    return std::ranges::search(tokens, run);
  };
  const bool hasMain = !find({"main", "("}).empty();
  shadertoy_ = role != Role::File || (!hasMain && text.find("mainImage") != std::string::npos);
  const auto isLoop = [](std::string_view word) { return word == "for" || word == "while"; };
  probesLoops_ =
      (hasMain || shadertoy_) && driverCutsLoops() && std::ranges::any_of(wordsOf(text), isLoop);
  writesDepth_ = text.find("gl_FragDepth") != std::string::npos;
  upperLeft_ = !find({"origin_upper_left"}).empty();
  if (shadertoy_ && role == Role::File) passColorIn(tokens);
  renameFragCoord();
  renameOlderInputs();
  replaceInputs();
}

/// Lets mainImage start from opaque black, so that a shader which sets no alpha can be seen. One
/// that reads its alpha counts on WebGL's 0, which it gets like any other `out` parameter.
void ShaderSource::passColorIn(std::span<const std::string_view> tokens) {
  std::string& text = file_.text;
  std::vector<std::size_t> places;
  for (std::size_t i = 2; i < tokens.size(); ++i) {
    if (tokens[i - 2] != "mainImage" || tokens[i - 1] != "(" || tokens[i] != "out") continue;
    if (readsAlpha(tokens.subspan(i))) return;
    places.push_back(tokens[i].data() - text.data());
  }
  for (; !places.empty(); places.pop_back()) text.insert(places.back(), "in");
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

/// Shadertoy once had other names for time and frame. A shader that says what they mean keeps them.
void ShaderSource::renameOlderInputs() {
  std::string& text = file_.text;
  const std::vector<std::string_view> words = wordsOf(text);
  for (const auto& [older, newer] :
       {std::pair<std::string_view, std::string_view>("iGlobalTime", "iTime"),
        {"iGlobalFrame", "iFrame"}}) {
    const auto first = std::ranges::find(words, older);
    if (first == words.end() || first == words.begin() || first[-1] == "define" ||
        first[-1] == "ifdef" || first[-1] == "ifndef" || first[-1] == "float" ||
        first[-1] == "int" || uniformWordsOf(text).contains(older)) {
      continue;
    }
    for (const std::string_view word : words) {
      if (word == older)
        fmt::format_to(&text[word.data() - text.data()], "{:{}}", newer, word.size());
    }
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
    if (*token == ";" && token - statement >= 3 && token[-2] == "vec2" && token[-1] != ")" &&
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

void ShaderSource::warnOfUnfedInputs(Warnings& warnings) const {
  const std::vector<std::string_view> words = wordsOf(file_.text);
  for (const std::string_view name :
       {"gl_TexCoord", "gl_Color", "gl_SecondaryColor", "gl_FogFragCoord", "gl_PointCoord"}) {
    if (std::ranges::count(words, name) == 0) continue;
    warnings.add("{}: no vertex shader sets {}; use gl_FragCoord, or declare a varying vec2",
                 file_.name, name);
  }
  if (inputs_.contains("surfacePosition") && std::ranges::count(words, "surfacePosition") > 1) {
    warnings.add(
        "{}: surfacePosition goes from 0 to 1 here, and is not centred as on GLSL Sandbox; use "
        "(gl_FragCoord.xy - resolution / 2.0) / resolution.y",
        file_.name);
  }
}

/// All that the shader does not declare itself, in the same number of lines whatever they are.
std::string ShaderSource::shadertoyInputs() const {
  const std::set<std::string_view> own = uniformWordsOf(file_.text);
  std::string text;
  for (std::string_view rest = kShadertoyInputs; !rest.empty();
       rest.remove_prefix(firstLineOf(rest).size())) {
    const std::string_view line = firstLineOf(rest);
    text += line.starts_with("uniform") && own.contains(wordsOf(line)[2]) ? "\n" : line;
  }
  for (const auto& [name, type] : samplers_) {
    if (!own.contains(name)) text += fmt::format("uniform {} {}; ", type, name);
  }
  return text + (role_ == Role::Cube ? "uniform mat3 rb_face;\n" : "\n");
}

Result<UserProgram> ShaderSource::build(Warnings& warnings, Scalar output) const {
  const auto as = [&](bool withInputs) {
    return file_.withVersion(shadertoy_ ? "300 es" : "120", [&](std::string_view version) {
      return buildAs(version, warnings, output, withInputs);
    });
  };
  Result<UserProgram> program = as(shadertoy_);
  // VS Code's extension declares the inputs for a main too.
  if (program || shadertoy_) return program;
  const std::vector<std::string_view> words = wordsOf(file_.text);
  const std::set<std::string_view> own = uniformWordsOf(file_.text);
  const auto lacks = [&](std::string_view word) {
    return (word == "iResolution" || word == "iTime" || word.starts_with("iChannel")) &&
           !own.contains(word);
  };
  return std::ranges::any_of(words, lacks) ? as(true) : std::move(program);
}

Result<UserProgram> ShaderSource::buildAs(std::string_view version, Warnings& warnings,
                                          Scalar output, bool withInputs) const {
  // __LINE__ counts these lines, and some shaders draw with it, so their number must stay.
  const std::string inputs = withInputs ? shadertoyInputs() : "";
  std::string declarations = kPicture + inputs;
  std::string ending;
  if (shadertoy_)
    ending = fmt::format(kShadertoyMain, prefixOf(output), kCalls[static_cast<std::size_t>(role_)]);
  const std::string_view value = upperLeft_ ? "abs(vec2(0.0, 1.0) - rb_FragCoord.xy / rb_picture)"
                                            : "rb_FragCoord.xy / rb_picture";
  std::string before;
  if (!isEs(version)) {
    declarations += fmt::format("#define RB_INPUT(name) vec2 name = {};\n", value);
  } else if (!inputs_.empty()) {
    // GLSL ES initialises globals with constants only, so a main of ours sets them.
    declarations +=
        fmt::format("highp vec2 {};\n\n#define RB_INPUT(name)\n", fmt::join(inputs_, ", "));
    before = fmt::format("{} = {};", fmt::join(inputs_, " = "), value);
  }
  const bool wrapsMain = probesLoops_ || !before.empty();
  declarations += wrapsMain ? "#define main rb_main\n" : "\n";
  if (probesLoops_) ending += kLoopProbe;
  if (wrapsMain) {
    ending += fmt::format("\n#undef main\nvoid main() {{ {} rb_main(); {} }}", before,
                          probesLoops_ ? "rb_probeLoops();" : "");
  }
  const gpu::Shader fragment =
      RB_TRY(file_.compile(GL_FRAGMENT_SHADER, version, warnings, declarations, ending));
  const gpu::Shader vertex =
      RB_TRY(GlslFile{name(), kVertexShader}.compile(GL_VERTEX_SHADER, version, warnings));
  std::set<std::string> channels;
  for (const auto& [sampler, type] : samplers_) {
    if (type != "sampler2D") channels.insert(sampler);
  }
  return UserProgram(RB_TRY(linkShaders(name(), vertex, fragment)), {file_.text, inputs}, channels);
}

}  // namespace readback::content
