#pragma once

#include <cctype>
#include <cstddef>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"

namespace readback::content {

/// Of a shader and all its macros' expansions together.
inline constexpr std::size_t kMaxGlslTokens = std::size_t{1} << 22;
/// Of macro calls, parentheses in an #if, and statements.
inline constexpr int kMaxGlslNesting = 512;

/// Whether a character can be part of a name or a number.
inline bool isWord(unsigned char c) { return std::isalnum(c) != 0 || c == '_'; }

struct GlslToken {
  std::string_view text;
  /// From 1. A macro's tokens have the line of its use.
  int line = 0;
  /// A macro's name that came out of that macro is not replaced again.
  bool final = false;

  bool isName() const;
};

/// A shader without its macros and conditions. It refers to the source that it was made from.
struct PreprocessedGlsl {
  std::vector<GlslToken> tokens;
  /// Those that are left to the compiler, such as #version and #extension, by their lines.
  std::map<int, std::string> directives;
  /// Holds the tokens that are not in the source.
  std::deque<std::string> made;

  /// As source again, with each token on its line. `edits` has new text for some, by index.
  std::string text(const std::map<std::size_t, std::string>& edits = {}) const;
};

/// The value of a macro that the compiler defines, such as GL_ES or __VERSION__, if it does.
using PredefinedMacros = std::function<std::optional<int>(std::string_view name)>;

/// `source` has no block comments. An error says only why it cannot be done here: the compiler's
/// own messages are the ones for users.
Result<PreprocessedGlsl> preprocess(std::string_view source, const PredefinedMacros& predefined);

class Preprocessor;

/// Follows a shader's macros and conditions, one directive at a time.
class Conditions {
 public:
  explicit Conditions(PredefinedMacros predefined);
  ~Conditions();

  /// The text must outlive this. What is wrong with it is left to the compiler.
  void take(std::string_view directive);
  /// Whether the compiler reads the lines that follow.
  bool active() const;

 private:
  PredefinedMacros predefined_;
  std::unique_ptr<Preprocessor> preprocessor_;
};

/// The expression of an #if, once its macros are replaced. A name that is left counts as 0.
Result<bool> evaluateCondition(std::span<const GlslToken> tokens);

}  // namespace readback::content
