#pragma once

#include <deque>
#include <optional>

#include "readback/service/limits/ticker.h"
#include "readback/service/viewers/player.h"

namespace readback::service {

class WorkerSurface;

/// The player of a worker's surface. It plays the content in real time until a client draws. Then
/// it pauses, and shows what that client draws.
class ContentPlayer final : public Player {
 public:
  explicit ContentPlayer(WorkerSurface& surface);

  PlayerState state() const override;
  void setPlaying(bool playing) override;
  void step(std::int64_t frames) override;
  void resetView() override;
  void alter(const Alteration& alteration, const Callback<>& done) override;
  void input(const frame::Input& input, const frame::Pointer& before) override;

  void contentLoaded(bool animated, bool play);
  /// A client draws a frame or, without a time, edits the picture.
  void yield(const std::optional<frame::FrameTime>& time);

 private:
  bool moving() const override { return animated_ && playing_; }
  void produce(Callback<frame::FramePtr> done) override;
  void lastViewerLeft() override { lastTick_.reset(); }
  void redraw();
  void fetch(const Callback<frame::FramePtr>& done);
  void askForMenus();
  void makeMenus();
  /// These are about the first of `alterations_`.
  void alterNext();
  Result<bool> beginAltering(const Callback<frame::Reply>& done);
  void showAltered(bool animated);
  void endAltering(const Result<>& outcome);

  WorkerSurface& surface_;
  bool animated_ = false;
  bool playing_ = false;
  frame::FrameTime time_;
  /// Whether `time_` has changed since the surface showed it.
  bool undrawn_ = false;
  Ticker ticker_;
  std::optional<std::int64_t> lastTick_;

  /// Asked for when a viewer first comes.
  bool menusAsked_ = false;
  frame::ModelInfo model_;
  std::shared_ptr<const Menus> menus_;
  /// The first is under way.
  std::deque<std::pair<Alteration, Callback<>>> alterations_;
  /// The viewer who gave the surface its size.
  const void* sizedBy_ = nullptr;
  /// A fetch that waits for them, since it must know the surface's size.
  Callback<frame::FramePtr> afterAltering_;
};

}  // namespace readback::service
