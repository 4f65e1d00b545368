#pragma once

#include <chrono>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "../viewers/program_player.h"
#include "last_frame.h"
#include "readback/frame/capture.h"
#include "readback/service/loop/packet_socket.h"
#include "readback/service/surfaces/frame_pool.h"
#include "readback/service/surfaces/surface.h"

namespace readback::service {

inline const Error kWindowClosed{ErrorCode::Unavailable, "the program closed the window"};

/// A captured program's window. The program draws at its own pace, so a frame can only be ordered
/// before it is drawn, and is certain to be caught only if the program is held. Once the program
/// rests, readers get the last frame that the window has kept.
class ProgramSurface final : public Surface {
 public:
  /// A request for one frame. It is withdrawn when its owner drops it.
  struct Request {
    /// Unless it is `exact`, any later frame will do.
    std::int64_t frame = 0;
    bool exact = false;
    /// If so, it does not time out while the program draws nothing.
    bool patient = false;
    /// If so, a frame that was drawn before the request will not do.
    bool fresh = false;
    /// Asked again whenever the layout changes.
    std::function<Result<frame::Planes>()> planes;
    Callback<frame::FramePtr> done;
  };

  /// Keeps the program from going past the swap of a frame, until it is moved or destroyed.
  class Hold {
   public:
    Hold(std::shared_ptr<ProgramSurface> surface, std::int64_t frame);
    Hold(const Hold&) = delete;
    Hold& operator=(const Hold&) = delete;
    ~Hold();

    std::int64_t frame() const { return *entry_; }
    void move(std::int64_t frame);

   private:
    std::shared_ptr<ProgramSurface> surface_;
    std::list<std::int64_t>::iterator entry_;
  };

  /// What a window does, for whoever attached it.
  struct Observer {
    Task opened;
    std::function<void(std::int64_t frame)> held;
    Task closed;
    /// Asks the program to draw the window again.
    Task redraw;
  };

  static Result<std::shared_ptr<ProgramSurface>> create(frame::SurfaceInfo info,
                                                        SurfaceContext context);

  /// Takes a window. When it has closed another can take its place, and the frames count on.
  void attach(std::shared_ptr<PacketSocket> window, Observer observer);
  bool attached() const { return window_ != nullptr; }
  /// Takes what the window has sent by now, its closing too.
  void catchUp();

  /// Opens a new surface as that one of the program's framebuffers. It ends with the window, or
  /// when nobody has used it for a while.
  Result<> branch(const std::shared_ptr<ProgramSurface>& surface,
                  const frame::ProgramFramebuffer& framebuffer);
  bool isBranch() const { return isBranch_; }

  LastFrame& lastFrame() { return last_; }

  /// The number of the swap that is under way, or else of the next.
  std::int64_t frameNumber() const;
  ProgramPlayer& player() override { return player_; }
  frame::SurfaceInfo info() const override;

  void submit(const std::shared_ptr<Request>& request);
  /// Submits a request that the surface owns until it is answered.
  std::shared_ptr<Request> submit(Request request);
  void fetch(std::optional<frame::FrameTime> time, const frame::Planes& planes,
             Callback<frame::FramePtr> done) override;
  /// The program carries on.
  void end(const Error& reason) override;

 private:
  using Clock = std::chrono::steady_clock;
  using Requests = std::vector<std::weak_ptr<Request>>;

  struct Transfer {
    std::int64_t frame;
    frame::Planes planes;
    std::shared_ptr<FrameMemory> memory;
    Requests requests;
  };

  ProgramSurface(frame::SurfaceInfo info, SurfaceContext context, frame::MemoryFile counterFile,
                 frame::Mapping counter);
  Result<std::shared_ptr<Reader>> makeReader(const ReaderSpec& spec) override;
  Result<> place(const std::shared_ptr<Request>& request);
  /// How long the program has ended no frame, as far as we have looked.
  Clock::duration rest();
  /// Empty if the request has to wait for the program.
  std::optional<Result<frame::FramePtr>> answerAtRest(const Request& request);
  Seconds unusedFor() const;
  void closeIfUnused();
  Result<> makeRoomForBranch();
  Result<> take(frame::Packet& packet);
  Result<> adopt(const frame::Reply& notice, Descriptor keptFrames);
  Result<> finish(const frame::Reply& reply);
  void recall();
  void detach();
  void updateHold();
  void sendHold(std::optional<std::int64_t> frame);
  void sweep();

  std::shared_ptr<const frame::MemoryFile> counterFile_;
  frame::Mapping counter_;
  ProgramPlayer player_{*this};

  std::shared_ptr<PacketSocket> window_;
  Observer observer_;
  std::shared_ptr<FramePool> frames_;
  /// How many layouts this window has told of.
  std::uint64_t layouts_ = 0;

  std::map<std::uint64_t, Transfer> transfers_;  ///< By buffer.
  /// They wait for a window with a layout.
  Requests unplaced_;
  std::list<std::int64_t> holds_;
  std::optional<std::int64_t> sentHold_;
  bool replanning_ = false;
  bool ending_ = false;

  LastFrame last_{context().budget};
  std::vector<std::shared_ptr<ProgramSurface>> branches_;
  bool isBranch_ = false;
  Timer closer_;

  Timer sweeper_;
  bool sweeping_ = false;
  Clock::time_point sweepingSince_;
  /// The frame number when we last looked, and when we first saw it.
  std::int64_t lastSeen_ = -1;
  Clock::time_point lastProgress_;
  /// When the program was asked to redraw, if it has not drawn since.
  std::optional<Clock::time_point> redrawAsked_;
};

}  // namespace readback::service
