#pragma once

#include <cstdint>
#include <memory>
#include <variant>
#include <vector>

#include "readback/frame/input.h"
#include "readback/service/readers/reader.h"
#include "readback/service/viewers/menus.h"

namespace readback::service {

class Surface;
class Viewer;

/// What a viewer's mouse and keys do.
enum class Controls : std::uint8_t {
  None,
  Orbit,    ///< A drag or the arrow keys turn a model; the wheel, + and - zoom; Home resets.
  Mouse,    ///< A shader's iMouse.
  Program,  ///< They go to the captured program.
};

struct PlayerState {
  /// Whether there is anything to play, pause and step through.
  bool animated = false;
  bool playing = false;
  Controls controls = Controls::None;
  bool resizable = false;
  /// Null if there are none. They are replaced when a choice changes.
  std::shared_ptr<const Menus> menus;

  bool operator==(const PlayerState&) const = default;
};

struct SizeChange {
  /// Empty for the size with which the surface was opened.
  std::optional<pixel::Size> to;
  /// Tells viewers apart.
  const void* by = nullptr;
  /// The viewer has gone. Nothing changes unless the surface has the size that it gave.
  bool leaving = false;
};

using Alteration = std::variant<SizeChange, Choice>;

/// The playback that all viewers of a surface share and control. It fetches a frame when the
/// picture has changed and some viewer is ready for it, so the fastest viewer sets the pace and all
/// share its frames. Whenever the state changes, the viewers get a frame.
class Player {
 public:
  explicit Player(Surface& surface) : surface_(surface) {}
  Player(const Player&) = delete;
  Player& operator=(const Player&) = delete;
  virtual ~Player() = default;

  virtual PlayerState state() const = 0;
  virtual void setPlaying(bool playing) = 0;
  /// Pauses, and moves by some frames. A captured program's picture moves to its next.
  virtual void step(std::int64_t frames) = 0;
  /// Undoes what mice and keys have done to a model or a shader.
  virtual void resetView() {}
  /// Changes the surface for all who use it. Alterations take effect in order.
  virtual void alter(const Alteration& /*alteration*/, const Callback<>& done) {
    done(fail(ErrorCode::BadInput, "only the program itself can change what it draws"));
  }
  /// Go through an InputDevice. `before` is the same device's last pointer.
  virtual void input(const frame::Input& input, const frame::Pointer& before) = 0;

  /// Whether it keeps a frame that the surface has gone past.
  virtual bool frozen() const { return false; }
  bool watched() const { return !viewers_.empty(); }
  /// Whether it has viewers, and a frame that they see.
  bool hasPicture() const { return current_ != nullptr; }
  Result<std::shared_ptr<Reader>> watch(const ReaderSpec& spec);

  /// The picture is no longer what the viewers have.
  void changed();

 protected:
  /// Whether the picture changes by itself.
  virtual bool moving() const = 0;
  /// Gets the picture, with at least `wantedPlanes`.
  virtual void produce(Callback<frame::FramePtr> done) = 0;
  /// A viewer now needs the picture as it is, while `produce` may be waiting for a newer one.
  virtual void hurry() {}
  /// The last viewer has left.
  virtual void lastViewerLeft() {}
  frame::Planes wantedPlanes() const;
  /// Whether the next frame is fetched only because time has passed.
  bool repeats() const { return repeats_; }

 private:
  friend class Viewer;

  void serve();
  void arrived(const Result<frame::FramePtr>& frame);
  void leave(const Viewer* viewer);
  std::vector<std::shared_ptr<Viewer>> waitingViewers() const;

  Surface& surface_;
  std::vector<Viewer*> viewers_;
  frame::FramePtr current_;
  std::uint64_t currentLayout_ = 0;
  /// Counts the frames that were produced; the same pixels can be produced twice.
  std::uint64_t edition_ = 0;
  bool stale_ = false;
  bool producing_ = false;
  bool repeats_ = false;
};

}  // namespace readback::service
