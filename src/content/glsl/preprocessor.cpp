#include "preprocessor.h"

#include <algorithm>
#include <array>
#include <ranges>
#include <span>
#include <unordered_map>

namespace readback::content {
namespace {

using Tokens = std::vector<GlslToken>;

bool isDigit(char c) { return c >= '0' && c <= '9'; }

/// Of the token with which `text` begins.
std::size_t tokenLength(std::string_view text) {
  constexpr auto kLongOperators = std::to_array<std::string_view>(
      {"<<=", ">>=", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&",
       "||",  "^^",  "+=", "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##"});
  const bool number = isDigit(text[0]) || (text[0] == '.' && text.size() > 1 && isDigit(text[1]));
  if (!number && !isWord(text[0])) {
    const auto* found = std::ranges::find_if(
        kLongOperators, [&](std::string_view each) { return text.starts_with(each); });
    return found == kLongOperators.end() ? 1 : found->size();
  }
  const bool decimal = number && !text.starts_with("0x") && !text.starts_with("0X");
  std::size_t length = 1;
  for (; length < text.size(); ++length) {
    const char c = text[length];
    const bool sign = (c == '+' || c == '-') && std::tolower(text[length - 1]) == 'e';
    if (!isWord(c) && !(decimal && (c == '.' || sign))) break;
  }
  return length;
}

template <class... Args>
Failure cannot(fmt::format_string<Args...> cause, Args&&... args) {
  return fail(ErrorCode::BadInput, cause, std::forward<Args>(args)...);
}

}  // namespace

class Preprocessor {
 public:
  explicit Preprocessor(const PredefinedMacros& predefined) : predefined_(predefined) {}

  Result<> take(std::string_view source) {
    while (!source.empty()) {
      const int number = nextLine_;
      const std::string_view line = takeLine(source);
      const Tokens tokens = RB_TRY(split(line, number));
      if (tokens.empty()) continue;
      if (tokens[0].text != "#") {
        if (!skipping()) unexpanded_.insert(unexpanded_.end(), tokens.begin(), tokens.end());
      } else if (tokens.size() > 1) {
        RB_TRY(obey(tokens[1], std::span(tokens).subspan(2), line));
      }
    }
    return {};
  }

  bool skipping() const { return !branches_.empty() && branches_.back() != Branch::Taken; }

  Result<PreprocessedGlsl> run(std::string_view source) {
    RB_TRY(take(source));
    if (!branches_.empty()) return cannot("an #if has no #endif");
    RB_TRY(flush());
    return std::move(result_);
  }

 private:
  struct Macro {
    std::optional<std::vector<std::string_view>> parameters;
    Tokens body;
    bool expanding = false;
  };
  /// A token that is still to be looked at, or the end of a macro's tokens.
  struct Pending {
    GlslToken token;
    Macro* ends = nullptr;
  };
  /// The last comes first.
  using Stack = std::vector<Pending>;
  /// Where an #if stands among its branches.
  enum class Branch { Taken, Seeking, Done };

  /// With the lines that backslashes join to it.
  std::string_view takeLine(std::string_view& source) {
    std::string* joined = nullptr;
    while (true) {
      const std::string_view line = source.substr(0, source.find('\n'));
      source.remove_prefix(std::min(line.size() + 1, source.size()));
      ++nextLine_;
      const bool continues = line.ends_with('\\');
      if (!continues && joined == nullptr) return line;
      if (joined == nullptr) joined = &result_.made.emplace_back();
      joined->append(line.substr(0, line.size() - (continues ? 1 : 0)));
      if (!continues) return *joined;
    }
  }

  Result<> count(std::size_t tokens) {
    tokens_ += tokens;
    if (tokens_ <= kMaxGlslTokens) return {};
    return cannot("with its macros it has more than {} tokens", kMaxGlslTokens);
  }

  Result<Tokens> split(std::string_view line, int number) {
    Tokens tokens;
    while (!line.empty() && !line.starts_with("//")) {
      const std::string_view text = line.substr(0, tokenLength(line));
      line.remove_prefix(text.size());
      if (std::isspace(static_cast<unsigned char>(text[0])) != 0) continue;
      RB_TRY(count(1));
      tokens.push_back({text, number});
    }
    return tokens;
  }

  Result<> obey(const GlslToken& directive, std::span<const GlslToken> rest,
                std::string_view line) {
    const std::string_view name = directive.text;
    if (name == "if" || name == "ifdef" || name == "ifndef") {
      const Branch branch = skipping() ? Branch::Done : RB_TRY(choose(name, rest));
      branches_.push_back(branch);
    } else if (name == "elif" || name == "else" || name == "endif") {
      if (branches_.empty()) return cannot("an #{} has no #if", name);
      const bool seeks = branches_.back() == Branch::Seeking && name != "endif";
      branches_.back() = seeks ? RB_TRY(choose(name, rest)) : Branch::Done;
      if (name == "endif") branches_.pop_back();
    } else if (skipping()) {
      return {};
    } else if ((name == "define" || name == "undef") && !rest.empty()) {
      RB_TRY(flush());
      macros_.erase(rest[0].text);
      if (name == "define") define(rest[0].text, rest.subspan(1));
    } else if (name == "version" || name == "extension" || name == "pragma" || name == "line") {
      result_.directives[directive.line] = line;
    } else {
      return cannot("it has the directive {:?}", name.substr(0, 32));
    }
    return {};
  }

  Result<Branch> choose(std::string_view directive, std::span<const GlslToken> rest) {
    bool taken = true;
    if (directive == "ifdef" || directive == "ifndef") {
      taken = (!rest.empty() && isDefined(rest[0].text)) == (directive == "ifdef");
    } else if (directive != "else") {
      taken = RB_TRY(evaluateCondition(RB_TRY(expand(rest, 0, true))));
    }
    return taken ? Branch::Taken : Branch::Seeking;
  }

  bool isDefined(std::string_view name) const {
    return macros_.contains(name) || name == "__LINE__" || predefined_(name);
  }

  void define(std::string_view name, std::span<const GlslToken> rest) {
    Macro& macro = macros_[name];
    auto token = rest.begin();
    // Parameters follow the name without a space.
    if (!rest.empty() && token->text == "(" && token->text.begin() == name.end()) {
      macro.parameters.emplace();
      while (token != rest.end() && token++->text != ")") {
        if (token[-1].isName()) macro.parameters->push_back(token[-1].text);
      }
    }
    macro.body.assign(token, rest.end());
  }

  /// Text waits for the next change of the macros, as a call may span lines and conditions.
  Result<> flush() {
    const Tokens expanded = RB_TRY(expand(std::exchange(unexpanded_, {}), 0, false));
    result_.tokens.insert(result_.tokens.end(), expanded.begin(), expanded.end());
    return {};
  }

  static void push(Stack& stack, std::span<const GlslToken> tokens) {
    for (const GlslToken& token : std::views::reverse(tokens)) stack.push_back({token});
  }

  /// Passes the ends of macros. Null at the end of the text.
  static const GlslToken* peek(Stack& stack) {
    for (; !stack.empty() && stack.back().ends != nullptr; stack.pop_back())
      stack.back().ends->expanding = false;
    return stack.empty() ? nullptr : &stack.back().token;
  }

  /// An empty token at the end of the text.
  static GlslToken pop(Stack& stack) {
    if (peek(stack) == nullptr) return {};
    const GlslToken token = stack.back().token;
    stack.pop_back();
    return token;
  }

  Result<Tokens> expand(std::span<const GlslToken> tokens, int depth, bool condition) {
    if (depth > kMaxGlslNesting) return cannot("its macros nest over {} deep", kMaxGlslNesting);
    Stack stack;
    push(stack, tokens);
    Tokens expanded;
    while (peek(stack) != nullptr) {
      GlslToken token = pop(stack);
      const auto found = token.final ? macros_.end() : macros_.find(token.text);
      if (found == macros_.end()) {
        if (condition && token.isName()) token.text = valueInCondition(token, stack);
        expanded.push_back(token);
        continue;
      }
      Macro& macro = found->second;
      token.final = macro.expanding;
      if (token.final ||
          (macro.parameters && (peek(stack) == nullptr || peek(stack)->text != "("))) {
        expanded.push_back(token);
        continue;
      }
      const auto arguments =
          macro.parameters ? RB_TRY(takeArguments(stack)) : std::vector<Tokens>();
      Tokens body = RB_TRY(substitute(macro, arguments, depth));
      for (GlslToken& each : body) each.line = token.line;
      macro.expanding = true;
      stack.push_back({.ends = &macro});
      push(stack, body);
    }
    return expanded;
  }

  /// Of a name that is not one of the shader's macros.
  std::string_view valueInCondition(const GlslToken& token, Stack& stack) {
    if (token.text != "defined") {
      const int value = token.text == "__LINE__" ? token.line : predefined_(token.text).value_or(0);
      return result_.made.emplace_back(std::to_string(value));
    }
    GlslToken name = pop(stack);
    if (name.text == "(") {
      name = pop(stack);
      pop(stack);
    }
    return isDefined(name.text) ? "1" : "0";
  }

  Result<std::vector<Tokens>> takeArguments(Stack& stack) {
    pop(stack);
    std::vector<Tokens> arguments(1);
    for (int open = 1; peek(stack) != nullptr;) {
      RB_TRY(count(1));
      const GlslToken token = pop(stack);
      if (token.text == "(") ++open;
      if (token.text == ")" && --open == 0) return arguments;
      if (token.text == "," && open == 1) {
        arguments.emplace_back();
      } else {
        arguments.back().push_back(token);
      }
    }
    return cannot("a macro's arguments do not end");
  }

  Result<Tokens> substitute(const Macro& macro, const std::vector<Tokens>& arguments, int depth) {
    const auto parameters = macro.parameters.value_or(std::vector<std::string_view>());
    if (macro.parameters && arguments.size() != std::max<std::size_t>(parameters.size(), 1))
      return cannot("a macro has the wrong number of arguments");
    const auto isPaste = [&](std::size_t i) {
      return i < macro.body.size() && macro.body[i].text == "##";
    };
    Tokens body;
    bool leftIsEmpty = true;
    for (std::size_t i = 0; i < macro.body.size(); ++i) {
      if (isPaste(i)) continue;
      Tokens part{macro.body[i]};
      if (const auto named = std::ranges::find(parameters, part[0].text);
          named != parameters.end()) {
        part = arguments[named - parameters.begin()];
        if (!isPaste(i - 1) && !isPaste(i + 1)) part = RB_TRY(expand(part, depth + 1, false));
      }
      RB_TRY(count(part.size() + 1));
      const bool pastes = isPaste(i - 1) && !leftIsEmpty;
      leftIsEmpty = part.empty() && !pastes;
      if (pastes && !part.empty()) {
        const std::string& pasted =
            result_.made.emplace_back(fmt::format("{}{}", body.back().text, part[0].text));
        RB_TRY(count(pasted.size()));
        part[0] = {pasted};
        body.pop_back();
      }
      body.insert(body.end(), part.begin(), part.end());
    }
    return body;
  }

  const PredefinedMacros& predefined_;
  PreprocessedGlsl result_;
  std::unordered_map<std::string_view, Macro> macros_;
  std::vector<Branch> branches_;
  Tokens unexpanded_;
  int nextLine_ = 1;
  std::size_t tokens_ = 0;
};

Conditions::Conditions(PredefinedMacros predefined)
    : predefined_(std::move(predefined)),
      preprocessor_(std::make_unique<Preprocessor>(predefined_)) {}

Conditions::~Conditions() = default;

void Conditions::take(std::string_view directive) { std::ignore = preprocessor_->take(directive); }

bool Conditions::active() const { return !preprocessor_->skipping(); }

bool GlslToken::isName() const { return !text.empty() && isWord(text[0]) && !isDigit(text[0]); }

std::string PreprocessedGlsl::text(const std::map<std::size_t, std::string>& edits) const {
  std::string source;
  int line = 0;
  for (std::size_t i = 0; i < tokens.size(); ++i) {
    while (line < tokens[i].line) {
      if (line++ > 0) source += '\n';
      if (const auto found = directives.find(line); found != directives.end())
        source += found->second;
    }
    const auto edit = edits.find(i);
    source.append(edit == edits.end() ? tokens[i].text : edit->second) += ' ';
  }
  return source + '\n';
}

Result<PreprocessedGlsl> preprocess(std::string_view source, const PredefinedMacros& predefined) {
  return Preprocessor(predefined).run(source);
}

}  // namespace readback::content
