#include "context.h"

#include <algorithm>

#include "readback/gpu/context.h"
#include "readback/pixel/formats.h"
#include "settings.h"

namespace readback::capture {
namespace {

constexpr std::size_t kRingDepth = 2;

std::atomic<int> keptErrors = 0;

std::string stringOf(GLenum name) {
  const GLubyte* text = glGetString(name);
  return text == nullptr ? "" : reinterpret_cast<const char*>(text);
}

}  // namespace

Context::~Context() {
  if (keptError_ != GL_NO_ERROR) --keptErrors;
  if (ring_) ring_->abandon();
}

bool Context::anyErrorKept() { return keptErrors != 0; }

GLenum Context::takeError() {
  if (keptError_ != GL_NO_ERROR) --keptErrors;
  return std::exchange(keptError_, GL_NO_ERROR);
}

// GL cannot restore a pending error, so it is kept here for the glGetError hook to return.
void Context::keepError() {
  if (const GLenum error = clearErrors(); error != GL_NO_ERROR && keptError_ == GL_NO_ERROR) {
    keptError_ = error;
    ++keptErrors;
  }
}

const Features& Context::features() {
  if (features_.version != 0) return features_;
  features_ = Features::query();
  constexpr std::array kApiNames{"GLX", "EGL", "OSMesa"};
  frame::DeviceInfo& device = driver_.device;
  device = {kApiNames.at(static_cast<std::size_t>(api_)), stringOf(GL_RENDERER),
            stringOf(GL_VERSION)};
  device.software = gpu::isSoftware(device.renderer);
  device.maxSide = integerOf(GL_MAX_TEXTURE_SIZE);
  device.maxSamples = features_.blit ? integerOf(GL_MAX_SAMPLES) : 0;
  drawsAtOnce_ = gpu::drawsAtOnce(device.renderer);
  return features_;
}

void Context::createRing() {
  // A software renderer has nothing to overlap, and a buffer would only add a copy. Pinning is
  // left out: the server drops memory at times when this context cannot let go of it.
  using Names = gpu::PboRing::Names;
  overlaps_ = !drawsAtOnce_ || settings().overlap;
  const Names names = features_.core ? Names::Generated : Names::OutOfTheWay;
  ring_.emplace(kRingDepth, frame::TransferMode::Persistent, overlaps_ ? names : Names::None);
  driver_.transfer = ring_->mode();
}

Result<Buffers> Context::buffers(Target target) {
  return withBorrowedState([&](BorrowedState& state) -> Result<Buffers> {
    if (!ring_) createRing();
    // Binding a name that is not in use would make a framebuffer of it.
    if (target.framebuffer != 0 && !glIsFramebuffer(target.framebuffer))
      return fail(ErrorCode::Unavailable, "framebuffer {} is deleted", target.framebuffer);
    state.bind(target.framebuffer);
    return Buffers::query(features_, target);
  });
}

std::vector<frame::ProgramFramebuffer> Context::framebuffers(GLuint inUse) {
  finder_.seen(inUse);
  return withBorrowedState([&](BorrowedState& state) { return finder_.list(features_, state); });
}

void Context::start(const Buffers& buffers, const frame::Planes& planes,
                    std::span<std::byte> destination, const Done& done) {
  withBorrowedState([&](BorrowedState& state) {
    state.unbindPackBuffer();
    state.neutralizeReads(std::ranges::any_of(planes.list, [](const frame::Plane& plane) {
      return numericOf(plane.format) == pixel::Numeric::Snorm;
    }));
    // Window systems store BGRA, though GL has no query for it. A resolved copy is RGBA.
    using enum gpu::PboRing::Order;
    const bool blueFirst = features_.readsBgra && buffers.framebuffer == 0 && api_ != Api::OsMesa &&
                           buffers.colors[0].format == pixel::InternalFormat::RGBA8 &&
                           buffers.layout.samples == 0;
    ring_->start(
        planes, [&](pixel::Attachment attachment) { state.select(buffers, attachment); },
        destination, blueFirst ? Bgra : Rgba);
    const Result<> started = state.check().and_then([] { return gpu::checkGlError("reading"); });
    if (!started) {
      while (!draining_.empty()) finishOldest();
      std::ignore = ring_->finish();
      return done(started);
    }
    draining_.push_back(done);
    // The GPU works on this transfer while the one before it is copied out.
    if (!overlaps_ || draining_.size() > 1) finishOldest();
  });
}

void Context::finishOldest() {
  draining_.front()(ring_->finish());
  draining_.pop_front();
}

void Context::finish() {
  if (draining_.empty()) return;
  withBorrowedState([this](BorrowedState& state) {
    state.unbindPackBuffer();
    while (!draining_.empty()) finishOldest();
  });
}

}  // namespace readback::capture
