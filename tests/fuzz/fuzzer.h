#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <initializer_list>
#include <span>
#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"

namespace readback::fuzz {

using Bytes = std::vector<std::byte>;
using Strings = std::vector<std::string>;

/// Any bytes, taken from the front. Past the end, all numbers are 0.
class Input {
 public:
  explicit Input(std::span<const std::byte> bytes) : rest_(bytes) {}

  std::span<const std::byte> take(std::size_t most) {
    const auto taken = rest_.first(std::min(most, rest_.size()));
    rest_ = rest_.subspan(taken.size());
    return taken;
  }
  std::uint8_t byte() { return rest_.empty() ? 0 : std::to_integer<std::uint8_t>(take(1)[0]); }
  /// The low byte comes first.
  std::size_t twoBytes() {
    const std::size_t low = byte();
    return low + std::size_t{256} * byte();
  }
  std::span<const std::byte> rest() const { return rest_; }

 private:
  std::span<const std::byte> rest_;
};

struct Fuzzer {
  std::string_view name;
  /// Whether the parser accepted the input. Throws if an invariant is broken.
  bool (*run)(Input);
  /// Inputs that are accepted.
  Strings (*seeds)();
  /// What the mutator may insert.
  Strings (*words)();
};

extern const Fuzzer kRead, kText, kFrame, kDelta, kRfb, kGlsl, kShader, kMesh, kImage, kCameras;
inline constexpr std::array kFuzzers{&kRead, &kText,   &kFrame, &kDelta, &kRfb,
                                     &kGlsl, &kShader, &kMesh,  &kImage, &kCameras};

/// One of each form, as NAME=VALUE.
Strings exampleSettings();

inline std::span<const std::byte> bytesOf(std::string_view text) {
  return std::as_bytes(std::span(text));
}

inline std::string textOf(std::span<const std::byte> bytes) {
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

/// The low byte of each number.
inline std::string octets(std::initializer_list<std::size_t> numbers) {
  return {numbers.begin(), numbers.end()};
}

inline void expect(bool holds, const char* invariant) {
  if (!holds) throw std::logic_error(fmt::format("broken invariant: {}", invariant));
}

/// Whether it succeeded. If not, the message must be fit for a terminal and a log.
template <class T>
bool accepted(const Result<T>& result) {
  if (result) return true;
  const std::string& message = result.error().message;
  const auto control = [](unsigned char c) { return c < ' ' || c == 0x7F; };
  expect(!message.empty() && message.size() <= 2048 && std::ranges::none_of(message, control),
         "a refusal is one short line");
  return false;
}

}  // namespace readback::fuzz
