#include "readback/base/warnings.h"

#include <algorithm>

namespace readback {
namespace {

/// Only a user's names make a warning long, so the cut is in the middle and spares the fix.
void shorten(std::string& text) {
  constexpr std::string_view kGap = "...";
  constexpr std::size_t kKept = (kMaxWarningBytes - kGap.size()) / 2;
  if (text.size() <= kMaxWarningBytes) return;
  const auto continuesCharacter = [&](std::size_t at) { return (text[at] & 0xC0) == 0x80; };
  std::size_t from = kKept;
  std::size_t to = text.size() - kKept;
  while (from > 0 && continuesCharacter(from)) --from;
  while (to < text.size() && continuesCharacter(to)) ++to;
  text.replace(from, to - from, kGap);
}

}  // namespace

void Warnings::keep(std::string_view kind, std::string text) {
  shorten(text);
  if (std::ranges::count(entries_, text, &Entry::text) > 0) return;
  if (entries_.size() + 1 < kMaxWarnings &&
      std::cmp_less(std::ranges::count(entries_, kind, &Entry::kind), kMaxWarnings / 2)) {
    entries_.push_back({std::string(kind), std::move(text)});
  } else {
    overflowed_ = true;
  }
}

void Warnings::include(const Warnings& part, std::string_view name) {
  for (const auto& [kind, text] : part.entries_)
    keep(kind, name.empty() ? text : fmt::format("{}: {}", name, text));
  overflowed_ = overflowed_ || part.overflowed_;
}

std::vector<std::string> Warnings::list() const {
  std::vector<std::string> texts(entries_.size());
  std::ranges::transform(entries_, texts.begin(), &Entry::text);
  if (overflowed_) texts.emplace_back("there are more warnings; mend these to see the rest");
  return texts;
}

}  // namespace readback
