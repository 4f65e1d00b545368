#include "byte_order.h"

#include <array>
#include <chrono>

#include "state.h"

namespace readback::capture {
namespace {

/// An answer is renewed after so many uses, since a framebuffer can get other attachments.
constexpr int kUses = 64;
constexpr std::size_t kMaxAnswers = 256;
constexpr int kProbePixels = 4096;
constexpr int kProbeRounds = 3;

bool readsFasterAsBgra(const Features& features, pixel::Rect area) {
  using Clock = std::chrono::steady_clock;
  BorrowedState state(features);
  state.unbindPackBuffer();
  state.neutralizeReads(false);
  std::vector<std::uint32_t> pixels(kProbePixels);
  const int width = std::min(area.width, kProbePixels);
  const int height = std::min(area.height, kProbePixels / width);
  std::array least{Clock::duration::max(), Clock::duration::max()};
  for (int i = 0; i < 2 * kProbeRounds; ++i) {
    const Clock::time_point start = Clock::now();
    glReadPixels(area.x, area.y, width, height, i % 2 == 0 ? GL_RGBA : GL_BGRA, GL_UNSIGNED_BYTE,
                 pixels.data());
    least.at(i % 2) = std::min(least.at(i % 2), Clock::now() - start);
  }
  return least[1] < least[0];
}

}  // namespace

bool ByteOrders::isBlueFirst(const Features& features, GLenum point, pixel::Rect area) {
  if (!features.readsBgra) return false;
  if (answers_.size() > kMaxAnswers) answers_.clear();
  Answer& answer = answers_[{readFramebuffer(features), point}];
  if (answer.usesLeft-- == 0) answer = {readsFasterAsBgra(features, area), kUses};
  return answer.blueFirst;
}

}  // namespace readback::capture
