#include <algorithm>
#include <array>
#include <cstdint>
#include <cstdlib>

#include "preprocessor.h"

namespace readback::content {
namespace {

using Number = std::int64_t;
/// Overflow is defined for it.
using Wrapping = std::uint64_t;

struct Operator {
  std::string_view text;
  int precedence;
  Number (*apply)(Number, Number);
};

// clang-format off
constexpr auto kOperators = std::to_array<Operator>({
    {"||", 1, [](Number a, Number b) -> Number { return a != 0 || b != 0; }},
    {"&&", 2, [](Number a, Number b) -> Number { return a != 0 && b != 0; }},
    {"|", 3, [](Number a, Number b) { return a | b; }},
    {"^", 4, [](Number a, Number b) { return a ^ b; }},
    {"&", 5, [](Number a, Number b) { return a & b; }},
    {"==", 6, [](Number a, Number b) -> Number { return a == b; }},
    {"!=", 6, [](Number a, Number b) -> Number { return a != b; }},
    {"<", 7, [](Number a, Number b) -> Number { return a < b; }},
    {">", 7, [](Number a, Number b) -> Number { return a > b; }},
    {"<=", 7, [](Number a, Number b) -> Number { return a <= b; }},
    {">=", 7, [](Number a, Number b) -> Number { return a >= b; }},
    {"<<", 8, [](Number a, Number b) { return a << (b & 63); }},
    {">>", 8, [](Number a, Number b) { return a >> (b & 63); }},
    {"+", 9, [](Number a, Number b) { return Number(Wrapping(a) + b); }},
    {"-", 9, [](Number a, Number b) { return Number(Wrapping(a) - b); }},
    {"*", 10, [](Number a, Number b) { return Number(Wrapping(a) * b); }},
    {"/", 10, [](Number a, Number b) { return b == 0 || b == -1 ? Number(Wrapping(a) * b) : a / b; }},
    {"%", 10, [](Number a, Number b) { return b == 0 || b == -1 ? 0 : a % b; }},
});
// clang-format on

Failure badCondition() {
  return fail(ErrorCode::BadInput, "an #if is not an expression of whole numbers");
}

class Condition {
 public:
  explicit Condition(std::span<const GlslToken> tokens) : rest_(tokens) {}

  bool finished() const { return rest_.empty(); }

  /// Takes the operators that bind more tightly than `above`.
  Result<Number> expression(int above, int depth) {
    Number value = RB_TRY(operand(depth));
    while (!finished()) {
      const auto* next = std::ranges::find(kOperators, rest_[0].text, &Operator::text);
      if (next == kOperators.end() || next->precedence <= above) break;
      take();
      const Number right = RB_TRY(expression(next->precedence, depth + 1));
      value = next->apply(value, right);
    }
    return value;
  }

 private:
  GlslToken take() {
    if (finished()) return {};
    return std::exchange(rest_, rest_.subspan(1))[0];
  }

  Result<Number> operand(int depth) {
    if (finished() || depth > kMaxGlslNesting) return badCondition();
    const GlslToken token = take();
    const std::string text(token.text);
    if (token.isName()) return 0;
    if (text == "(") {
      const Number value = RB_TRY(expression(0, depth + 1));
      if (take().text != ")") return badCondition();
      return value;
    }
    if (text == "+" || text == "-" || text == "~" || text == "!") {
      const Wrapping value = RB_TRY(operand(depth + 1));
      if (text == "!") return value == 0;
      return Number(text == "+" ? value : text == "-" ? -value : ~value);
    }
    char* end = nullptr;
    const Wrapping value = std::strtoull(text.c_str(), &end, 0);
    const std::string_view suffix = end;
    if (!suffix.empty() && suffix != "u" && suffix != "U") return badCondition();
    return Number(value);
  }

  std::span<const GlslToken> rest_;
};

}  // namespace

Result<bool> evaluateCondition(std::span<const GlslToken> tokens) {
  Condition condition(tokens);
  const Number value = RB_TRY(condition.expression(0, 0));
  if (!condition.finished()) return badCondition();
  return value != 0;
}

}  // namespace readback::content
