#include "context.h"

#include <cstdlib>

#include "readback/gpu/context.h"

namespace readback::capture {
namespace {

constexpr std::size_t kRingDepth = 2;

/// GL has a flag for each kind of error, and a lost context may report its own for ever.
constexpr int kMaxErrorFlags = 8;

/// If this variable is set, a software renderer uses the same transfer path as a GPU. Tests use it.
constexpr const char* kOverlapVariable = "READBACK_CAPTURE_OVERLAP";

std::atomic<int> keptErrors = 0;

/// Returns the first.
GLenum clearErrors() {
  const GLenum first = glGetError();
  GLenum error = first;
  for (int i = 0; i < kMaxErrorFlags && error != GL_NO_ERROR; ++i) error = glGetError();
  return first;
}

std::string stringOf(GLenum name) {
  const GLubyte* text = glGetString(name);
  return text == nullptr ? "" : reinterpret_cast<const char*>(text);
}

}  // namespace

void PendingTransfer::answer(const Result<>& result) const {
  frame::Reply reply{.frame = frame, .buffer = buffer};
  if (!result) reply.error = result.error();
  server->send(encode(reply));
}

Context::~Context() {
  if (keptError_ != GL_NO_ERROR) --keptErrors;
  if (ring_) ring_->abandon();
}

bool Context::anyErrorKept() { return keptErrors != 0; }

GLenum Context::takeError() {
  if (keptError_ != GL_NO_ERROR) --keptErrors;
  return std::exchange(keptError_, GL_NO_ERROR);
}

void Context::withBorrowedState(const std::function<void(BorrowedState&)>& work) {
  loadGl(api_);
  // GL cannot restore a pending error, so it is kept here for the glGetError hook to return.
  if (const GLenum error = clearErrors(); error != GL_NO_ERROR && keptError_ == GL_NO_ERROR) {
    keptError_ = error;
    ++keptErrors;
  }
  if (!features_) features_ = Features::query();
  {
    BorrowedState state(*features_);
    if (!ring_) createRing();
    work(state);
  }
  clearErrors();
}

void Context::createRing() {
  frame::DeviceInfo& device = driver_.device;
  device = {api_ == Api::Glx ? "GLX" : "EGL", stringOf(GL_RENDERER), stringOf(GL_VERSION)};
  device.software = gpu::isSoftware(device.renderer);
  device.maxSide = integerOf(GL_MAX_TEXTURE_SIZE);
  device.maxSamples = features_->blit ? integerOf(GL_MAX_SAMPLES) : 0;

  // A software renderer has nothing to overlap, and a buffer would only add a copy. Pinning is
  // left out: the server drops memory at times when this context cannot let go of it.
  using Names = gpu::PboRing::Names;
  overlaps_ = !gpu::drawsAtOnce(device.renderer) || std::getenv(kOverlapVariable) != nullptr;
  const Names names = features_->core ? Names::Generated : Names::OutOfTheWay;
  ring_.emplace(kRingDepth, frame::TransferMode::Persistent, overlaps_ ? names : Names::None);
  driver_.transfer = ring_->mode();
}

Result<Buffers> Context::buffers() {
  Result<Buffers> buffers;
  withBorrowedState([&](BorrowedState&) { buffers = Buffers::query(*features_); });
  return buffers;
}

void Context::start(const Buffers& buffers, const frame::Planes& planes,
                    const PendingTransfer& pending) {
  withBorrowedState([&](BorrowedState& state) {
    const auto select = [&](pixel::Attachment attachment) {
      if (attachment == pixel::Attachment::DepthStencil) return state.selectWindow();
      const GLenum buffer =
          attachment == pixel::Attachment::BackLeft ? buffers.left : buffers.right;
      if (buffers.layout.samples == 0) return state.selectColor(buffer);
      state.selectResolved(buffer, static_cast<GLenum>(buffers.stored), buffers.layout.size);
    };
    state.neutralizeReads();
    // Window systems store BGRA, though GL has no query for it. A resolved copy is RGBA.
    using enum gpu::PboRing::Order;
    const bool blueFirst = features_->readsBgra && buffers.stored == pixel::InternalFormat::RGBA8 &&
                           buffers.layout.samples == 0;
    ring_->start(planes, select, pending.memory->bytes(), blueFirst ? Bgra : Rgba);
    const Result<> started = state.check().and_then([] { return gpu::checkGlError("reading"); });
    if (!started) {
      while (!draining_.empty()) finishOldest();
      std::ignore = ring_->finish();
      return pending.answer(started);
    }
    draining_.push_back(pending);
    // The GPU works on this transfer while the one before it is copied out.
    if (!overlaps_ || draining_.size() > 1) finishOldest();
  });
}

void Context::finishOldest() {
  draining_.front().answer(ring_->finish());
  draining_.pop_front();
}

void Context::finish() {
  if (draining_.empty()) return;
  withBorrowedState([this](BorrowedState&) {
    while (!draining_.empty()) finishOldest();
  });
}

}  // namespace readback::capture
