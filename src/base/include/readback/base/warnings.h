#pragma once

#include <fmt/core.h>

#include <cstddef>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

namespace readback {

inline constexpr std::size_t kMaxWarnings = 32;
inline constexpr std::size_t kMaxWarningBytes = 512;

/// What was ignored, replaced or guessed on the way to a result. Each warning is one line that
/// names the cause and the fix, and is kept once.
class Warnings {
 public:
  /// Warnings with one format are of one kind. No kind gets more than half of the room.
  template <class... Args>
  void add(fmt::format_string<Args...> format, Args&&... args) {
    const fmt::string_view kind = format;
    keep({kind.data(), kind.size()}, fmt::format(format, std::forward<Args>(args)...));
  }

  /// Adds those of a part, with the part's name in front if it has one.
  void include(const Warnings& part, std::string_view name = {});

  /// If some had no room, the last one says so.
  std::vector<std::string> list() const;

 private:
  struct Entry {
    std::string kind;
    std::string text;
  };

  void keep(std::string_view kind, std::string text);

  std::vector<Entry> entries_;
  bool overflowed_ = false;
};

}  // namespace readback
