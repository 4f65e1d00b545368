#pragma once

#include <atomic>
#include <deque>
#include <functional>
#include <mutex>
#include <optional>

#include "byte_order.h"
#include "framebuffers.h"
#include "readback/frame/protocol.h"
#include "readback/gpu/pbo_ring.h"
#include "state.h"

namespace readback::capture {

/// One of the program's GL contexts. Only the thread on which it is current calls its functions.
class Context {
 public:
  /// It keeps a transfer's destination alive, and is told when that is filled.
  using Done = std::function<void(const Result<>&)>;

  explicit Context(const Binding& first)
      : api_(first.api), display_(first.display), handle_(first.context) {}
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context();

  Api api() const { return api_; }
  void* display() const { return display_; }
  void* handle() const { return handle_; }

  /// The version is 0 between glBegin and glEnd, if that is where it is first asked.
  const Features& features();
  /// These are known once the features are.
  const frame::Driver& driver() const { return driver_; }
  bool drawsAtOnce() const { return drawsAtOnce_; }
  ByteOrders& byteOrders() { return byteOrders_; }

  /// Runs `work`, and then restores the program's GL state and pending error.
  template <class Work>
  auto withBorrowedState(Work work) {
    keepError();
    struct Cleaner {
      ~Cleaner() { clearErrors(); }
    } const cleaner;
    BorrowedState state(features());
    return work(state);
  }

  Result<Buffers> buffers(Target target);
  /// `inUse` is the name of one, or 0.
  std::vector<frame::ProgramFramebuffer> framebuffers(GLuint inUse);

  /// Reads a framebuffer. A GPU's transfer is left to drain, and `finish` completes it.
  void start(const Buffers& buffers, const frame::Planes& planes, std::span<std::byte> destination,
             const Done& done);
  void finish();

  /// Whether any context has an error for `takeError`.
  static bool anyErrorKept();
  /// The program's GL error that was pending when its state was borrowed, or NO_ERROR.
  GLenum takeError();

  /// Held while the context is made current, and while a swap borrows it.
  std::recursive_mutex binding;
  /// Whether the program has it current on some thread.
  std::atomic<bool> bound = false;

 private:
  void keepError();
  void createRing();
  void finishOldest();

  Api api_;
  void* display_;
  void* handle_;
  Features features_;
  frame::Driver driver_;
  bool drawsAtOnce_ = false;
  bool overlaps_ = false;
  FramebufferFinder finder_;
  ByteOrders byteOrders_;
  std::optional<gpu::PboRing> ring_;
  std::deque<Done> draining_;
  GLenum keptError_ = GL_NO_ERROR;
};

}  // namespace readback::capture
