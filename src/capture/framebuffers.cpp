#include "framebuffers.h"

#include <algorithm>
#include <array>

#include "readback/frame/capture.h"

namespace readback::capture {
namespace {

/// Drivers give out the lowest free name or the one after the highest, so a new one lies this near
/// to 0 or to the highest that was seen.
constexpr GLuint kReach = 512;

std::string labelOf(GLuint framebuffer) {
  std::array<char, 256> text{};
  glGetObjectLabel(GL_FRAMEBUFFER, framebuffer, text.size(), nullptr, text.data());
  return text.data();
}

}  // namespace

std::vector<frame::ProgramFramebuffer> FramebufferFinder::list(const Features& features,
                                                               BorrowedState& state) {
  if (!features.framebuffers) return {};
  std::erase_if(names_, [](GLuint name) { return !glIsFramebuffer(name); });
  for (GLuint name = 1; name != 0 && name - std::min(name, kReach) <= highest_; ++name) {
    if (name > kReach && name + kReach < highest_) name = highest_ - kReach;
    if (!glIsFramebuffer(name)) continue;
    names_.push_back(name);
    seen(name);
  }
  std::ranges::sort(names_);
  names_.erase(std::unique(names_.begin(), names_.end()), names_.end());

  std::vector<frame::ProgramFramebuffer> found;
  for (const GLuint name : names_) {
    if (found.size() == frame::kMaxListedFramebuffers) break;
    state.bindForReading(name);
    if (const Result<Buffers> buffers = Buffers::query(features, {name}))
      found.push_back({name, features.debugOutput ? labelOf(name) : "", buffers->storedLayout()});
  }
  return found;
}

}  // namespace readback::capture
