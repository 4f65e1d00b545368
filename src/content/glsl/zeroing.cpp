// A parser of declarations and statements, which passes over expressions. It trusts the compiler to
// refuse what is not GLSL.

#include "zeroing.h"

#include <algorithm>
#include <ranges>
#include <set>

namespace readback::content {
namespace {

/// Of all that is added. Structs that hold each other can have any number of members.
constexpr std::size_t kMaxAddedBytes = std::size_t{16} << 20;

bool isOneOf(std::string_view word, std::initializer_list<std::string_view> words) {
  return std::ranges::count(words, word) > 0;
}

bool isBasicType(std::string_view word) {
  const std::string_view stem = word.substr(0, word.find_first_of("234"));
  const std::string_view size = word.substr(stem.size());
  if (size.empty()) return isOneOf(word, {"float", "int", "uint", "bool", "double"});
  if (size.size() == 1 && isOneOf(stem, {"vec", "ivec", "uvec", "bvec", "dvec"})) return true;
  return isOneOf(stem, {"mat", "dmat"}) && isOneOf(size.substr(1), {"", "x2", "x3", "x4"});
}

class Zeroing {
 public:
  Zeroing(const PreprocessedGlsl& shader, GlslDialect dialect)
      : tokens_(shader.tokens), dialect_(dialect) {}

  Result<std::map<std::size_t, std::string>> run() {
    while (!atEnd()) RB_TRY(declaration(true));
    RB_TRY(zeroOutputs());
    if (mainBody_ && !atStart_.empty()) {
      // The function is defined at the end, where every global is in scope.
      edit(mainSignature_).insert(0, "void rb_start(); ");
      edit(*mainBody_).insert(1, " rb_start();");
      edit(tokens_.size() - 1) += fmt::format(" void rb_start() {{ {} }}", atStart_);
    }
    return std::move(edits_);
  }

 private:
  struct Type {
    /// Its 0 as an expression, unless it is an array or a struct.
    std::string zero;
    /// Statements that zero the variable "@". Empty for void, and for samplers and the like.
    std::string zeroing;
  };

  /// What comes before the names of a declaration.
  struct Specifier {
    Type type;
    std::vector<std::string_view> qualifiers;
    /// As it can be written again.
    std::string text;

    bool has(std::initializer_list<std::string_view> any) const {
      return std::ranges::any_of(qualifiers, [&](auto word) { return isOneOf(word, any); });
    }
  };

  bool atEnd() const { return at_ >= tokens_.size(); }
  std::string_view textAt(std::size_t i) const { return i < tokens_.size() ? tokens_[i].text : ""; }
  std::string_view next() const { return textAt(at_); }
  bool atName() const { return !atEnd() && tokens_[at_].isName(); }

  bool take(std::string_view text) {
    if (next() != text) return false;
    ++at_;
    return true;
  }

  std::string textOf(std::size_t from, std::size_t to) const {
    std::string text;
    for (std::size_t i = from; i < to; ++i) text.append(textAt(i)) += ' ';
    return text;
  }

  std::string& edit(std::size_t i) { return edits_.try_emplace(i, textAt(i)).first->second; }

  /// Moves to the first of `stops` that is outside any brackets opened on the way.
  void skipTo(std::initializer_list<std::string_view> stops) {
    for (int open = 0; !atEnd() && (open > 0 || !isOneOf(next(), stops)); ++at_) {
      if (isOneOf(next(), {"(", "[", "{"})) ++open;
      if (isOneOf(next(), {")", "]", "}"})) --open;
    }
  }

  void skipPast(std::string_view stop) {
    skipTo({stop});
    take(stop);
  }

  Result<std::string> zeroingOf(std::string_view variable, const Type& type) {
    std::string statements;
    for (const char c : type.zeroing) {
      c == '@' ? statements += variable : statements += c;
      if (addedBytes_ + statements.size() > kMaxAddedBytes)
        return fail(ErrorCode::OverLimit, "its structs have too many members");
    }
    addedBytes_ += statements.size();
    return statements;
  }

  /// Takes any [N] that come next.
  Result<Type> withDimensions(Type type) {
    std::vector<std::string> sizes;
    while (take("[")) {
      const std::size_t from = at_;
      skipPast("]");
      sizes.push_back(textOf(from, at_ - 1));
    }
    for (; !sizes.empty(); sizes.pop_back()) {
      if (sizes.back().empty() || type.zeroing.empty()) return Type{};
      const std::string index = fmt::format("rb_i{}", loops_++);
      type = {{},
              fmt::format("for (int {0} = 0; {0} < {1}; ++{0}) {{ {2} }}", index,
                          dialect_.arrayLength ? "@.length()" : "(" + sizes.back() + ")",
                          RB_TRY(zeroingOf("@[" + index + "]", type)))};
    }
    return type;
  }

  Result<> descend() {
    if (++depth_ <= kMaxGlslNesting) return {};
    return fail(ErrorCode::OverLimit, "its statements nest over {} deep", kMaxGlslNesting);
  }

  /// After the word `struct`.
  Result<Type> structType() {
    RB_TRY(descend());
    const std::string_view name = atName() ? textAt(at_++) : "";
    Type type;
    for (take("{"); !atEnd() && !take("}"); skipPast(";")) {
      const std::optional<Specifier> member = RB_TRY(specifier());
      while (member && atName()) {
        const std::string place = fmt::format("@.{}", textAt(at_++));
        type.zeroing += RB_TRY(zeroingOf(place, RB_TRY(withDimensions(member->type))));
        take(",");
      }
    }
    structs_.emplace_back(name, type);
    --depth_;
    return type;
  }

  std::optional<Type> typeNamed(std::string_view name) const {
    for (const auto& [known, type] : std::views::reverse(structs_)) {
      if (known == name) return type;
    }
    if (name == "void") return Type{};
    if (!isBasicType(name)) return std::nullopt;
    return Type{fmt::format("{}(0)", name), fmt::format("@ = {}(0); ", name)};
  }

  /// Takes the words up to a type that is known. Which words are qualifiers depends on the version,
  /// but no expression has two words in a row.
  Result<std::optional<Specifier>> specifier() {
    Specifier found;
    while (atName()) {
      const std::string_view word = textAt(at_++);
      if (word == "layout" && take("(")) {
        skipPast(")");
        continue;
      }
      found.text.append(word == "struct" ? next() : word) += ' ';
      const std::optional<Type> type = word == "struct" ? RB_TRY(structType()) : typeNamed(word);
      if (!type) {
        found.qualifiers.push_back(word);
        continue;
      }
      const std::size_t dimensions = at_;
      found.type = RB_TRY(withDimensions(*type));
      found.text += textOf(dimensions, at_);
      return found;
    }
    return std::nullopt;
  }

  /// Takes a declaration, a function or an expression with its semicolon. True if statements were
  /// put among or after a local declaration.
  Result<bool> declaration(bool global) {
    const std::size_t start = at_;
    const std::optional<Specifier> specified = RB_TRY(specifier());
    if (!specified || !atName()) {
      skipPast(";");
      return false;
    }
    if (textAt(at_ + 1) != "(") return variables(*specified, global);
    RB_TRY(function(*specified, start));
    return false;
  }

  Result<bool> variables(const Specifier& specified, bool global) {
    const bool output =
        specified.has({"out"}) || (dialect_.vertexStage && specified.has({"varying"}));
    const bool plain =
        !specified.has({"uniform", "in", "attribute", "varying", "buffer", "shared"});
    bool addsStatements = false;
    std::string due;
    for (bool more = true; more && atName(); more = take(",")) {
      const std::size_t first = at_++;
      const std::string_view name = textAt(first);
      const Type type = RB_TRY(withDimensions(specified.type));
      if (next() == "=") {
        // Its value may use the variables before it.
        if (!due.empty()) edit(first - 1) = "; " + std::exchange(due, {}) + specified.text;
        skipTo({",", ";"});
      } else if (name.starts_with("gl_") || name.starts_with("rb_")) {
        continue;
      } else if (output) {
        outputs_.emplace_back(name, type);
      } else if (plain && !type.zero.empty()) {
        edit(at_ - 1) += " = " + type.zero;
      } else if (plain) {
        (global ? atStart_ : due) += RB_TRY(zeroingOf(name, type));
        addsStatements = true;
      }
    }
    skipPast(";");
    if (!due.empty()) edit(at_ - 1) += ' ' + due;
    return addsStatements;
  }

  Result<> function(const Specifier& returned, std::size_t start) {
    const bool isMain = next() == "main";
    std::string prologue;
    for (at_ += 2; !atEnd() && !take(")"); take(",")) {
      const std::optional<Specifier> parameter = RB_TRY(specifier());
      if (parameter && atName() && parameter->has({"out"}) && !parameter->has({"in"})) {
        const std::string_view name = textAt(at_++);
        prologue += RB_TRY(zeroingOf(name, RB_TRY(withDimensions(parameter->type))));
      }
      skipTo({",", ")"});
    }
    const std::size_t body = at_;
    if (!take("{")) {
      skipPast(";");
      return {};
    }
    if (isMain) std::tie(mainSignature_, mainBody_) = std::pair(start, body);
    if (!RB_TRY(block()) && !returned.type.zeroing.empty()) {
      // Declared first, before a variable can hide the name of its type.
      prologue += returned.text + "rb_result; " + RB_TRY(zeroingOf("rb_result", returned.type));
      edit(at_ - 1).insert(0, "return rb_result; ");
    }
    if (!prologue.empty()) edit(body) += ' ' + prologue;
    return {};
  }

  /// After its brace. These two give true if every way through ends in a `return`.
  Result<bool> block() {
    const std::size_t outerStructs = structs_.size();
    bool returns = false;
    while (!atEnd() && !take("}")) returns = RB_TRY(statement()) || returns;
    structs_.resize(outerStructs);
    return returns;
  }

  Result<bool> statement() {
    RB_TRY(descend());
    bool returns = false;
    if (take("{")) {
      returns = RB_TRY(block());
    } else if (next() == "for" && textAt(at_ + 1) == "(") {
      RB_TRY(forLoop());
    } else if (isOneOf(next(), {"if", "while", "switch"}) && textAt(at_ + 1) == "(") {
      const bool branches = next() == "if";
      at_ += 2;
      skipPast(")");
      const bool first = RB_TRY(statement());
      if (branches && take("else")) returns = RB_TRY(statement()) && first;
    } else if (take("do")) {
      RB_TRY(statement());
      skipPast(";");
    } else if (take("case") || take("default")) {
      skipPast(":");
    } else if (take("return")) {
      skipPast(";");
      returns = true;
    } else {
      RB_TRY(declaration(false));
    }
    --depth_;
    return returns;
  }

  Result<> forLoop() {
    const std::size_t start = at_;
    at_ += 2;
    const bool movesOut = RB_TRY(declaration(false));
    const std::size_t semicolon = at_ - 1;
    skipPast(")");
    RB_TRY(statement());
    if (!movesOut) return {};
    // A loop's head has no room for statements, so the declaration goes before it.
    edit(start) = "{";
    edit(start + 1) = "";
    edit(semicolon) += " for (;";
    edit(at_ - 1) += " }";
    return {};
  }

  /// Only those that the shader uses, as the others would become attachments.
  Result<> zeroOutputs() {
    std::map<std::string_view, int> mentions;
    std::set<std::string> builtIns;
    for (std::size_t i = 0; i < tokens_.size(); ++i) {
      const std::string_view name = textAt(i);
      if (!outputs_.empty()) ++mentions[name];
      if (name == "gl_FragColor") builtIns.insert("gl_FragColor = vec4(0); ");
      if (name == "gl_FragDepth") builtIns.insert("gl_FragDepth = gl_FragCoord.z; ");
      if (name == "gl_FragData" && textAt(i + 3) == "]" && !tokens_[i + 2].isName())
        builtIns.insert(textOf(i, i + 4) + "= vec4(0); ");
    }
    for (const std::string& statement : builtIns) atStart_ += statement;
    for (const auto& [name, type] : outputs_) {
      if (mentions[name] > 1) atStart_ += RB_TRY(zeroingOf(name, type));
    }
    return {};
  }

  const std::vector<GlslToken>& tokens_;
  GlslDialect dialect_;
  std::size_t at_ = 0;
  int depth_ = 0;
  /// Those in scope, the innermost last.
  std::vector<std::pair<std::string_view, Type>> structs_;
  std::vector<std::pair<std::string_view, Type>> outputs_;

  std::map<std::size_t, std::string> edits_;
  /// Statements for the start of main.
  std::string atStart_;
  std::size_t mainSignature_ = 0;
  std::optional<std::size_t> mainBody_;
  int loops_ = 0;
  std::size_t addedBytes_ = 0;
};

}  // namespace

Result<std::optional<std::string>> zeroUnsetVariables(const PreprocessedGlsl& shader,
                                                      GlslDialect dialect) {
  const auto edits = RB_TRY(Zeroing(shader, dialect).run());
  if (edits.empty()) return std::nullopt;
  return shader.text(edits);
}

}  // namespace readback::content
