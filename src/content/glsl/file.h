#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"
#include "readback/base/warnings.h"
#include "readback/gpu/object.h"

namespace readback::content {

inline constexpr std::size_t kMaxShaderBytes = std::size_t{16} << 20;

/// The source of one shader stage, as a user wrote it.
struct GlslFile {
  static Result<GlslFile> read(const std::string& name, std::span<const std::byte> file);

  /// Compiles the text with `declarations`, which are whole lines, at its start and `ending` after
  /// it, and with 0 for whatever has no value. An error has the user's file name and line numbers.
  Result<gpu::Shader> compile(GLenum stage, std::string_view asVersion, Warnings& warnings,
                              std::string_view declarations = {},
                              std::string_view ending = {}) const;

  /// Calls `build` with the file's own version, or else with the newest and then with `older`: the
  /// newest GLSL accepts the most, but reserves words, such as `sample`, that older code uses.
  template <class Build>
  auto withVersion(std::string_view older, Build build) const {
    auto built = build(version.empty() ? newestVersion() : version);
    if (built || !version.empty()) return built;
    auto fallback = build(older);
    return std::move(fallback ? fallback : built);
  }

  static std::string_view newestVersion();

  std::string name;
  /// UTF-8 with LF line ends. Spaces stand in for comments and for #version.
  std::string text;
  /// What followed #version.
  std::string version;

  /// From this line of the text on, the lines are those of another place.
  struct Origin {
    int start;
    std::string file;
    int line;
  };
  /// In order. Before the first, the lines are the file's own.
  std::vector<Origin> origins;

  /// "FILE:LINE" for a line of the text. Both count from 1.
  std::string placeOf(int line) const;
};

/// Which extensions have a macro depends on the driver and the version, so the driver is asked.
std::optional<int> askForMacro(GLenum stage, std::string_view version, std::string_view name);

/// The first line of a text, with those that backslashes join to it, and its line end.
std::string_view firstLineOf(std::string_view text);

/// Whether what follows #version names GLSL ES.
bool isEs(std::string_view version);

/// Words, single punctuation marks, and preprocessor lines as a whole.
std::vector<std::string_view> tokenize(std::string_view text);

/// Identifiers and numbers, those in preprocessor lines included.
std::vector<std::string_view> wordsOf(std::string_view text);

/// Links users' shaders. An error is one line that begins with `name`.
Result<gpu::Program> linkShaders(std::string_view name, const gpu::Shader& vertex,
                                 const gpu::Shader& fragment);

}  // namespace readback::content
