#pragma once

#include <atomic>
#include <deque>
#include <memory>
#include <mutex>
#include <optional>

#include "layout.h"
#include "readback/frame/memory_file.h"
#include "readback/gpu/pbo_ring.h"
#include "server_socket.h"
#include "state.h"

namespace readback::capture {

/// A Transfer command that a swap has begun to fill, and where its reply goes.
struct PendingTransfer {
  std::shared_ptr<ServerSocket> server;
  std::shared_ptr<frame::Mapping> memory;
  std::uint64_t buffer = 0;
  std::int64_t frame = 0;

  void answer(const Result<>& result) const;
};

/// One of the program's GL contexts. Only the thread on which it is current calls its functions.
class Context {
 public:
  explicit Context(const Binding& first)
      : api_(first.api), display_(first.display), handle_(first.context) {}
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context();

  Api api() const { return api_; }
  void* display() const { return display_; }
  void* handle() const { return handle_; }

  /// Of the current window.
  Result<Buffers> buffers();
  /// Known once `buffers` has been called.
  const frame::Driver& driver() const { return driver_; }

  /// Reads the current window. A GPU's transfer is left to drain, and `finish` answers it.
  void start(const Buffers& buffers, const frame::Planes& planes, const PendingTransfer& pending);
  void finish();

  /// Whether any context has an error for `takeError`.
  static bool anyErrorKept();
  /// The program's GL error that was pending at a swap, or NO_ERROR.
  GLenum takeError();

  /// Held while the context is made current, and while a swap borrows it.
  std::recursive_mutex binding;
  /// Whether the program has it current on some thread.
  std::atomic<bool> bound = false;

 private:
  /// Runs `work`, and then restores the program's GL state and pending error.
  void withBorrowedState(const std::function<void(BorrowedState&)>& work);
  void createRing();
  void finishOldest();

  Api api_;
  void* display_;
  void* handle_;
  std::optional<Features> features_;
  frame::Driver driver_;
  bool overlaps_ = false;
  std::optional<gpu::PboRing> ring_;
  std::deque<PendingTransfer> draining_;
  GLenum keptError_ = GL_NO_ERROR;
};

}  // namespace readback::capture
