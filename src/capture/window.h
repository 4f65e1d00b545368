#pragma once

#include <chrono>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <vector>

#include "context.h"
#include "keeper.h"
#include "server_socket.h"

namespace readback::capture {

/// Where a frame has ended.
struct FrameEnd {
  Drawable drawable;
  /// The drawable's X11 window, or 0.
  Handle nativeWindow = 0;
  Target target;
  bool swaps = false;
  /// If the program reads colours here, whether it takes their alpha too.
  std::optional<bool> readsAlpha;
  /// The context that drew the frame. It may be null.
  std::shared_ptr<Context> context;
};

/// One of the program's surfaces, as frame/capture.h describes it.
class Window {
 public:
  /// `server` has sent Publish. With the number or label of a `framebuffer`, that is read in the
  /// place of each frame's own target.
  Window(std::shared_ptr<ServerSocket> server, std::string framebuffer)
      : server_(std::move(server)), choice_(std::move(framebuffer)) {}

  ServerSocket& server() const { return *server_; }

  /// Call this before the real swap or read. `current` is this thread's context, or null. After an
  /// error the window is captured no more.
  Result<> onFrame(const FrameEnd& end, Context* current);

  /// The program is about to sleep for so long. If the last frame is still to be kept and is still
  /// there in `current`, this is the time.
  void onSleep(Keeper::Clock::duration length, const std::shared_ptr<Context>& current);

  /// In the child of a fork: leaves the connections to the parent.
  void detachInChild();

 private:
  using Clock = Keeper::Clock;

  Result<> awaitStart();
  Result<> receive();
  Result<> serve(const FrameEnd& end, Context* current);
  Result<> work(const FrameEnd& end, Context* current, bool measures);
  void listFramebuffers(const FrameEnd& end);
  Result<> measure(const FrameEnd& end, Context* current);
  Result<Buffers> findBuffers(const FrameEnd& end);
  frame::Alpha alphaOf(const FrameEnd& end);
  void fill(Context& context, const frame::command::Transfer& transfer);

  frame::SwapCounter& counter() const;
  bool anyDue(std::int64_t frame) const;
  /// Why this frame has no buffers, once `measure` has found none.
  Error lack() const;

  std::shared_ptr<ServerSocket> server_;
  std::string choice_;
  std::mutex ending_;

  std::optional<frame::Mapping> counterPage_;
  std::map<std::uint64_t, std::shared_ptr<frame::Mapping>> memory_;
  std::vector<frame::command::Transfer> transfers_;
  std::optional<frame::command::Hold> hold_;
  /// The framebuffers that the server has asked for. They end their frames with this window.
  std::vector<std::unique_ptr<Window>> branches_;
  /// For such a one, the number of the frame that its trunk is ending.
  std::optional<std::int64_t> trunkFrame_;

  /// As they were last measured, or why there were none to read.
  Result<Buffers> buffers_;
  Clock::time_point measuredAt_;
  Clock::time_point listedAt_;
  /// What the server has been sent last, and how many layouts.
  std::vector<frame::ProgramFramebuffer> framebuffers_;
  pixel::FramebufferLayout layout_;
  std::uint64_t layouts_ = 0;
  frame::Alpha alpha_ = frame::Alpha::Opacity;
  /// What `isOpaque` has said of a drawable, and what the last read of colours has said of alpha.
  std::optional<std::pair<Drawable, bool>> opaque_;
  bool readsAlpha_ = true;

  Keeper keeper_;
  /// The last frame, while it is not kept. Its context is held apart, so that it can be destroyed.
  std::optional<FrameEnd> unkept_;
  std::weak_ptr<Context> unkeptIn_;
  Clock::time_point endedAt_;
};

}  // namespace readback::capture
