#include "file.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <cstdio>
#include <sstream>

#include "readback/base/unicode.h"
#include "readback/gpu/program.h"
#include "zeroing.h"

namespace readback::content {
namespace {

/// Later errors are mostly consequences of the first.
constexpr std::size_t kMaxReportedErrors = 3;

/// Whether `at` is between the quotes of a line such as #iChannel0 "file://a.png".
bool isQuoted(std::string_view text, std::size_t at) {
  constexpr std::size_t kLongestLine = 1024;
  std::string_view line = text.substr(0, at).substr(at - std::min(at, kLongestLine));
  line.remove_prefix(line.rfind('\n') + 1);
  line.remove_prefix(std::min(line.find_first_not_of(" \t"), line.size()));
  return line.starts_with("#i") && std::ranges::count(line, '"') % 2 == 1;
}

/// Overwrites comments with spaces, as drivers differ on the characters they accept in them.
void blankComments(std::string& text) {
  for (std::size_t at = text.find('/'); at != std::string::npos; at = text.find('/', at + 1)) {
    std::size_t end = at;
    if (text[at + 1] == '/' && !isQuoted(text, at)) {
      // A backslash carries the comment on into the next line.
      do {
        end = std::min(text.find('\n', end + 1), text.size());
      } while (end < text.size() && text[end - 1] == '\\');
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

int countLines(std::string_view text) { return static_cast<int>(std::ranges::count(text, '\n')); }

/// Where a declaration may first stand: after the last #extension and any #if around it.
std::size_t endOfExtensions(std::string_view text) {
  std::size_t end = 0;
  int depth = 0;
  bool pending = false;
  for (const std::string_view token : tokenize(text)) {
    // One that comes after a declaration, as in an included file, can only be in a branch not
    // taken.
    if (!token.starts_with('#') && depth == 0) break;
    if (!token.starts_with('#')) continue;
    const std::vector<std::string_view> words = wordsOf(token);
    if (words.empty()) continue;
    if (words[0].starts_with("if")) ++depth;
    if (words[0] == "endif") --depth;
    if (words[0] == "extension") pending = true;
    if (pending && depth == 0) {
      end = std::min<std::size_t>(token.end() - text.begin() + 1, text.size());
      pending = false;
    }
  }
  return end;
}

/// A driver's log as one line. `placeOf` gives the user's file and line for one of the driver's.
template <class PlaceOf>
Failure describe(std::string_view name, const std::string& log, PlaceOf placeOf) {
  // How Mesa, NVIDIA and AMD begin a message.
  static constexpr std::array kLocations{"%*d:%9d(%*d): %n", "%*d(%9d) : %n", "ERROR: %*d:%9d: %n"};
  std::vector<std::string> errors;
  std::istringstream lines(log);
  for (std::string line; std::getline(lines, line) && errors.size() < kMaxReportedErrors;) {
    int number = 0;
    int length = 0;
    for (const char* location : kLocations) {
      if (length == 0) std::sscanf(line.c_str(), location, &number, &length);
    }
    const std::string message = line.substr(length);
    if (message.empty() || message.starts_with("warning")) continue;
    errors.push_back(
        fmt::format("{}: {}", length > 0 ? placeOf(number) : std::string(name), message));
  }
  if (errors.empty()) return fail(ErrorCode::BadInput, "{}: the shader does not compile", name);
  return fail(ErrorCode::BadInput, "{}", fmt::join(errors, "; "));
}

int numberOf(std::string_view version) {
  int number = 0;
  std::from_chars(version.begin(), version.end(), number);
  return number;
}

/// Empty if the source needs no change.
Result<std::optional<std::string>> withZeros(GLenum stage, std::string_view version,
                                             std::string_view source) {
  const PreprocessedGlsl shader =
      RB_TRY(preprocess(source, std::bind_front(askForMacro, stage, version)));
  return zeroUnsetVariables(shader, {stage == GL_VERTEX_SHADER, numberOf(version) >= 120});
}

}  // namespace

std::optional<int> askForMacro(GLenum stage, std::string_view version, std::string_view name) {
  if (name == "__VERSION__") return numberOf(version);
  if (name == "GL_ES") return isEs(version) ? std::optional(1) : std::nullopt;
  if (!name.starts_with("GL_") && !name.starts_with("__")) return std::nullopt;
  const std::string probe =
      fmt::format("#version {}\n#ifndef {}\n#error\n#endif\nvoid main() {{}}", version, name);
  return gpu::compileShader(stage, probe) ? std::optional(1) : std::nullopt;
}

std::string_view firstLineOf(std::string_view text) {
  std::size_t end = text.find('\n');
  while (end != std::string_view::npos && end > 0 && text[end - 1] == '\\')
    end = text.find('\n', end + 1);
  return text.substr(0, std::min(end, text.size()) + 1);
}

std::string GlslFile::placeOf(int line) const {
  const auto next = std::ranges::upper_bound(origins, line, {}, &Origin::start);
  if (next == origins.begin()) return fmt::format("{}:{}", name, line);
  return fmt::format("{}:{}", next[-1].file, next[-1].line + line - next[-1].start);
}

bool isEs(std::string_view version) { return version == "100" || version.ends_with("es"); }

std::vector<std::string_view> tokenize(std::string_view text) {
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

std::vector<std::string_view> wordsOf(std::string_view text) {
  std::vector<std::string_view> words;
  for (auto at = std::ranges::find_if(text, isWord); at != text.end();) {
    const auto end = std::find_if_not(at, text.end(), isWord);
    words.emplace_back(at, end);
    at = std::find_if(end, text.end(), isWord);
  }
  return words;
}

Result<GlslFile> GlslFile::read(const std::string& name, std::span<const std::byte> file) {
  if (file.size() > kMaxShaderBytes) {
    return fail(ErrorCode::OverLimit, "{}: a shader may have at most {} MiB", name,
                kMaxShaderBytes >> 20);
  }
  std::string text = withPlainSpaces(decodeText(file));
  blankComments(text);
  std::string version;
  const std::size_t start = text.find_first_not_of(" \t\n");
  if (start != std::string::npos && text[start] == '#') {
    const std::size_t length = std::min(text.find('\n', start), text.size()) - start;
    const auto words = wordsOf(std::string_view(text).substr(start, length));
    if (words.size() > 1 && words[0] == "version") {
      version = fmt::format("{}", fmt::join(words.begin() + 1, words.end(), " "));
      text.replace(start, length, length, ' ');
    }
  }
  return GlslFile{name, std::move(text), std::move(version)};
}

std::string_view GlslFile::newestVersion() {
  return gpu::hasCompatibilityProfile() ? "450 compatibility" : "450";
}

Result<gpu::Shader> GlslFile::compile(GLenum stage, std::string_view asVersion, Warnings& warnings,
                                      std::string_view declarations,
                                      std::string_view ending) const {
  const std::string_view head = std::string_view(text).substr(0, endOfExtensions(text));
  const std::string_view body = std::string_view(text).substr(head.size());
  const std::string source =
      fmt::format("#version {}\n{}{}{}\n{}", asVersion, head, declarations, body, ending);
  const Result<std::optional<std::string>> zeroed = withZeros(stage, asVersion, source);
  if (zeroed && *zeroed) {
    if (auto shader = gpu::compileShader(stage, **zeroed)) return shader;
  }
  // Errors are those of the text as the user wrote it.
  auto shader = gpu::compileShader(stage, source);
  if (shader && (!zeroed || *zeroed)) {
    warnings.add(
        "{}: variables without a value cannot be set to 0 here, as {}, so they may differ from run "
        "to run; give each one a value",
        name, zeroed ? "the compiler refuses the change" : zeroed.error().message);
  }
  if (shader) return shader;
  return describe(name, shader.error().message, [&](int line) {
    if (--line <= countLines(head)) return line > 0 ? placeOf(line) : name;
    line -= countLines(declarations);
    return line <= countLines(head) ? name : placeOf(std::min(line, countLines(text) + 1));
  });
}

Result<gpu::Program> linkShaders(std::string_view name, const gpu::Shader& vertex,
                                 const gpu::Shader& fragment) {
  auto program = gpu::linkProgram(vertex, fragment);
  if (program) return program;
  return describe(name, program.error().message, [&](int /*line*/) { return std::string(name); });
}

}  // namespace readback::content
