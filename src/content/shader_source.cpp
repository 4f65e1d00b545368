#include "readback/content/shader_source.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cstdio>
#include <sstream>

#include "readback/content/program.h"

namespace readback::content {
namespace {

constexpr char kShadertoyInputs[] =
#include "glsl/shadertoy.glsl.inc"
    ;

/// Later errors are mostly consequences of the first.
constexpr std::size_t kMaxReportedErrors = 3;

/// Overwrites comments with spaces, as drivers differ on the characters they accept in them.
void blankComments(std::string& text) {
  for (std::size_t at = text.find('/'); at != std::string::npos; at = text.find('/', at + 1)) {
    std::size_t end = at;
    if (text[at + 1] == '/') {
      end = std::min(text.find('\n', at), text.size());
    } else if (text[at + 1] == '*') {
      end = text.find("*/", at + 2);
      if (end == std::string::npos) return;  // The compiler will report it.
      end += 2;
    }
    for (std::size_t i = at; i < end; ++i) {
      const bool continuesLine = text[i] == '\\' && text[i + 1] == '\n' && i + 1 < end;
      if (text[i] != '\n' && !continuesLine) text[i] = ' ';
    }
  }
}

/// Words, single punctuation marks, and preprocessor lines as a whole.
std::vector<std::string_view> tokenize(std::string_view text) {
  const auto isWord = [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; };
  std::vector<std::string_view> tokens;
  while (!text.empty()) {
    std::size_t length = std::ranges::find_if_not(text, isWord) - text.begin();
    if (length == 0) length = text[0] == '#' ? std::min(text.find('\n'), text.size()) : 1;
    if (std::isspace(static_cast<unsigned char>(text[0])) == 0) {
      tokens.push_back(text.substr(0, length));
    }
    text.remove_prefix(length);
  }
  return tokens;
}

int countLines(std::string_view text) { return static_cast<int>(std::ranges::count(text, '\n')); }

}  // namespace

ShaderSource::ShaderSource(std::string name, std::string text)
    : name_(std::move(name)), text_(std::move(text)) {
  blankComments(text_);
  const std::vector<std::string_view> tokens = tokenize(text_);
  const auto find = [&](std::initializer_list<std::string_view> run) {
    return std::ranges::search(tokens, run);
  };
  const auto offsetOf = [&](std::string_view token) { return token.data() - text_.data(); };
  shadertoy_ = find({"main", "("}).empty() && text_.find("mainImage") != std::string::npos;
  writesDepth_ = text_.find("gl_FragDepth") != std::string::npos;
  findInputs(tokens);

  if (!tokens.empty() && tokens[0].starts_with('#')) {
    const std::vector<std::string_view> words = tokenize(tokens[0].substr(1));
    if (words.size() > 1 && words[0] == "version") {
      version_ = fmt::format("{}", fmt::join(words.begin() + 1, words.end(), " "));
      text_.replace(offsetOf(tokens[0]), tokens[0].size(), tokens[0].size(), ' ');
    }
  }
  // What a shader leaves unwritten of an `out` parameter is undefined, and so not repeatable.
  if (const auto signature = find({"mainImage", "(", "out"}); shadertoy_ && !signature.empty()) {
    text_.insert(offsetOf(signature.back()), "in");
  }
}

void ShaderSource::findInputs(const std::vector<std::string_view>& tokens) {
  auto statement = tokens.begin();
  for (auto token = tokens.begin(); token != tokens.end(); ++token) {
    if (*token != ";" && *token != "{" && *token != "}" && !token->starts_with('#')) continue;
    if (*token == ";" && token - statement >= 3 && token[-2] == "vec2") {
      const auto storage = std::find_if(statement, token, [](std::string_view word) {
        return word == "in" || word == "varying";
      });
      if (storage != token && std::ranges::count(inputs_, token[-1], &Input::name) == 0) {
        inputs_.push_back(
            {fmt::format("{}", fmt::join(statement, storage, " ")), std::string(token[-1])});
      }
    }
    statement = token + 1;
  }
}

std::string ShaderSource::vertexShader(std::string_view version) const {
  std::string declarations;
  std::string assignments;
  for (const Input& input : inputs_) {
    declarations += fmt::format("{} RB_OUT vec2 {};\n", input.layout, input.name);
    assignments += fmt::format("{} = rbCorner * 0.5 + 0.5;\n", input.name);
  }
  // The triangle lies in the far plane, so depth stays 1 unless the shader writes it.
  return fmt::format(R"(#version {}
    #if __VERSION__ < 130
    #define RB_OUT varying
    attribute vec2 rbCorner;
    #else
    #define RB_OUT out
    in vec2 rbCorner;
    #endif
    {} void main() {{ {} gl_Position = vec4(rbCorner, 1.0, 1.0); }})",
                     version, declarations, assignments);
}

Result<gpu::Program> ShaderSource::build(std::string_view outputType) const {
  if (!version_.empty()) return buildAs(version_, outputType);
  // The newest GLSL accepts the most, but reserves words, such as `sample`, that older code uses.
  auto program = buildAs(hasCompatibilityProfile() ? "450 compatibility" : "450", outputType);
  if (program) return program;
  auto older = buildAs(shadertoy_ ? "300 es" : "120", outputType);
  return std::move(older ? older : program);
}

Result<gpu::Program> ShaderSource::buildAs(std::string_view version,
                                           std::string_view outputType) const {
  std::string before = fmt::format("#version {}\n", version);
  std::string after;
  if (shadertoy_) {
    before += kShadertoyInputs;
    after = fmt::format(R"(
      out {0} rbOutput;
      void main() {{
        vec4 rbColor = vec4(0.0, 0.0, 0.0, 1.0);
        mainImage(rbColor, gl_FragCoord.xy);
        rbOutput = {0}(rbColor);
      }})",
                        outputType);
  }
  auto program = buildProgram(vertexShader(version), before + text_ + "\n" + after);
  if (!program) program.error().message = describe(program.error().message, countLines(before));
  return program;
}

std::string ShaderSource::describe(std::string_view log, int linesBefore) const {
  // How Mesa, NVIDIA and AMD begin a message.
  static constexpr std::array kLocations{"%*d:%9d(%*d): %n", "%*d(%9d) : %n", "ERROR: %*d:%9d: %n"};
  const int lastLine = countLines(text_) + 1;
  std::vector<std::string> errors;
  std::istringstream lines{std::string(log)};
  for (std::string line; std::getline(lines, line) && errors.size() < kMaxReportedErrors;) {
    int number = 0;
    int length = 0;
    for (const char* location : kLocations) {
      if (length == 0) std::sscanf(line.c_str(), location, &number, &length);
    }
    const std::string message = line.substr(length);
    if (message.empty() || message.starts_with("warning")) continue;
    number = std::min(number - linesBefore, lastLine);
    errors.push_back(length > 0 && number > 0 ? fmt::format("{}:{}: {}", name_, number, message)
                                              : fmt::format("{}: {}", name_, message));
  }
  if (errors.empty()) return fmt::format("{}: the shader does not compile", name_);
  return fmt::format("{}", fmt::join(errors, "; "));
}

}  // namespace readback::content
