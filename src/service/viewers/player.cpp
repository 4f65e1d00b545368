#include "readback/service/viewers/player.h"

#include <algorithm>

#include "readback/service/limits/ticker.h"
#include "readback/service/surfaces/surface.h"

namespace readback::service {

/// A reader of the player's frames. It takes each new one, at most at its own rate.
class Viewer final : public Reader {
 public:
  Viewer(const std::shared_ptr<Surface>& surface, const ReaderSpec& spec)
      : Reader(spec.frameCount(), 1),
        surface_(surface),
        planner_(*surface, spec.reads, false),
        ticker_(*surface->context().loop, spec.playback.value_or(frame::Playback{}).fps) {
    surface_->player().viewers_.push_back(this);
  }
  Viewer(const Viewer&) = delete;
  Viewer& operator=(const Viewer&) = delete;
  ~Viewer() override { surface_->player().leave(this); }

  Result<std::shared_ptr<const ReadPlans>> plans() { return planner_.plans(); }
  bool waiting() const { return static_cast<bool>(fill_); }
  bool hasSeen(std::uint64_t edition) const { return edition_ == edition; }

  /// Takes the frame if it holds what the reads need.
  bool offer(const frame::FramePtr& frame, std::uint64_t edition) {
    const auto planned = plans();
    if (!planned) {
      cancel(planned.error());
      return true;
    }
    if (!frame->planes.covers((*planned)->planes)) return false;
    const std::int64_t skipped =
        edition_ == 0 ? 0 : std::max<std::int64_t>(frame->number - number_ - 1, 0);
    edition_ = edition;
    number_ = frame->number;
    std::exchange(fill_, {})(ReadyFrame{frame, *planned, skipped});
    return true;
  }

 private:
  void refill() override {
    ticker_.atNextTick([this] {
      const auto self = shared_from_this();
      fill_ = enqueue();
      surface_->player().serve();
    });
  }

  void stop() override {
    ticker_.cancel();
    fill_ = {};
  }

  std::shared_ptr<Surface> surface_;
  Planner planner_;
  Ticker ticker_;
  Callback<ReadyFrame> fill_;
  std::uint64_t edition_ = 0;
  std::int64_t number_ = 0;
};

Result<std::shared_ptr<Reader>> Player::watch(const ReaderSpec& spec) {
  auto viewer = std::make_shared<Viewer>(surface_.shared_from_this(), spec);
  RB_TRY(viewer->plans());
  return viewer;
}

void Player::leave(const Viewer* viewer) {
  std::erase(viewers_, viewer);
  if (!viewers_.empty()) return;
  current_.reset();
  lastViewerLeft();
}

// Posted, so that the command that changes the picture reaches the worker before the fetch does.
void Player::changed() {
  if (std::exchange(stale_, true) || viewers_.empty()) return;
  surface_.context().loop->post(
      [surface = surface_.shared_from_this()] { surface->player().serve(); });
}

frame::Planes Player::wantedPlanes() const {
  frame::Planes planes;
  for (Viewer* viewer : viewers_) {
    const auto plans = viewer->plans();
    if (!plans) continue;
    for (const frame::Plane& plane : (*plans)->planes.list) {
      planes.include(plane.attachment, plane.format, plane.area);
    }
  }
  return planes;
}

std::vector<std::shared_ptr<Viewer>> Player::waitingViewers() const {
  std::vector<std::shared_ptr<Viewer>> waiting;
  for (Viewer* viewer : viewers_) {
    if (viewer->waiting()) waiting.emplace_back(viewer->shared_from_this(), viewer);
  }
  return waiting;
}

void Player::serve() {
  bool lacking = false;
  bool newer = false;
  for (const auto& viewer : waitingViewers()) {
    if (!viewer->waiting()) continue;
    const bool valid = current_ && !stale_ && currentLayout_ == surface_.layoutVersion();
    if (valid && viewer->hasSeen(edition_)) {
      newer = moving();
    } else if (!valid || !viewer->offer(current_, edition_)) {
      lacking = true;
    }
  }
  if (lacking && producing_) hurry();
  if (!(lacking || newer) || std::exchange(producing_, true)) return;
  repeats_ = !lacking;
  stale_ = false;
  produce([surface = surface_.shared_from_this()](const Result<frame::FramePtr>& frame) {
    surface->player().arrived(frame);
  });
}

void Player::arrived(const Result<frame::FramePtr>& frame) {
  producing_ = false;
  current_ = viewers_.empty() ? nullptr : frame.value_or(nullptr);
  currentLayout_ = surface_.layoutVersion();
  const std::uint64_t edition = ++edition_;
  // Delivers the frame even if it is already out of date, or a continuous drag would show nothing.
  for (const auto& viewer : waitingViewers()) {
    if (!frame) {
      viewer->cancel(frame.error());
    } else if (viewer->waiting()) {
      viewer->offer(*frame, edition);
    }
  }
  serve();
}

}  // namespace readback::service
