#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "context.h"
#include "server_socket.h"

namespace readback::capture {

/// One of the program's windows, as frame/capture.h describes it.
class Window {
 public:
  /// `server` has sent Publish.
  Window(const Drawable& drawable, Handle nativeWindow, std::shared_ptr<ServerSocket> server)
      : drawable_(drawable), nativeWindow_(nativeWindow), server_(std::move(server)) {}

  ServerSocket& server() const { return *server_; }

  /// Call this before the real swap. `context` is the one that drew the frame, and `current` this
  /// thread's; either may be null. After an error the window is captured no more.
  Result<> onSwap(const std::shared_ptr<Context>& context, Context* current);

 private:
  using Clock = std::chrono::steady_clock;

  Result<> awaitStart();
  Result<> receive();
  Result<> serve(const std::shared_ptr<Context>& context, Context* current);
  Result<> measure(const std::shared_ptr<Context>& context, Context* current);
  void fill(Context& context, const frame::command::Transfer& transfer);

  frame::SwapCounter& counter() const;
  bool anyDue(std::int64_t frame) const;

  Drawable drawable_;
  Handle nativeWindow_;
  std::shared_ptr<ServerSocket> server_;
  std::mutex swapping_;

  std::optional<frame::Mapping> counterPage_;
  std::map<std::uint64_t, std::shared_ptr<frame::Mapping>> memory_;
  std::vector<frame::command::Transfer> transfers_;
  std::optional<frame::command::Hold> hold_;

  Buffers buffers_;
  /// Known from the first layout on, as it never changes.
  frame::Alpha alpha_ = frame::Alpha::Opacity;
  std::weak_ptr<Context> measuredWith_;
  Clock::time_point measuredAt_;
  /// How many layouts the server has been sent.
  std::uint64_t layouts_ = 0;
};

}  // namespace readback::capture
