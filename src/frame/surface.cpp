#include "readback/frame/surface.h"

#include <algorithm>

#include "readback/base/text.h"

namespace readback::frame {

Result<ProgramFramebuffer> findFramebuffer(std::span<const ProgramFramebuffer> framebuffers,
                                           std::string_view numberOrLabel) {
  const std::uint32_t number = numberIn<std::uint32_t>(numberOrLabel).value_or(0);
  auto found = std::ranges::find(framebuffers, number, &ProgramFramebuffer::number);
  if (found == framebuffers.end() && !numberOrLabel.empty())
    found = std::ranges::find(framebuffers, numberOrLabel, &ProgramFramebuffer::label);
  if (found != framebuffers.end()) return *found;
  return fail(ErrorCode::NotFound, "the program has no framebuffer {}; {}", quote(numberOrLabel),
              describeChoices(framebuffers));
}

std::string describeChoices(std::span<const ProgramFramebuffer> framebuffers) {
  constexpr std::size_t kMostNamed = 24;
  if (framebuffers.empty()) return "it has no complete framebuffer objects";
  std::vector<std::string> names;
  for (const auto& [number, label, layout] : framebuffers) {
    if (names.size() == kMostNamed) {
      names.push_back(fmt::format("one of {} more", framebuffers.size() - kMostNamed));
      break;
    }
    names.push_back(label.empty() ? std::to_string(number)
                                  : fmt::format("{} {}", number, quote(label)));
  }
  return "choose " + joinWithOr(names);
}

}  // namespace readback::frame
