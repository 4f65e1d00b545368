#pragma once

#include <functional>

#include "readback/service/viewers/player.h"

namespace readback::service {

class ProgramSurface;

/// The player of a captured program, which it never holds back. Pausing keeps one frame, with all
/// of its buffers, while the program runs on.
class ProgramPlayer final : public Player {
 public:
  using InputSink = std::function<void(const frame::Input&)>;

  explicit ProgramPlayer(ProgramSurface& surface);

  PlayerState state() const override {
    return {true, playing_, input_ ? Controls::Program : Controls::None};
  }
  void setPlaying(bool playing) override;
  void step(std::int64_t /*frames*/) override { setPlaying(false); }
  void input(const frame::Input& input, const frame::Pointer& before) override;
  bool frozen() const override { return !playing_; }

  void sendInputTo(InputSink sink) { input_ = std::move(sink); }
  const InputSink& inputSink() const { return input_; }

 private:
  bool moving() const override { return playing_; }
  void produce(Callback<frame::FramePtr> done) override;
  void hurry() override;
  void lastViewerLeft() override { playing_ = true; }

  ProgramSurface& surface_;
  bool playing_ = true;
  InputSink input_;
  std::int64_t nextNumber_ = 0;
  /// The least number of the frame that is being fetched. The surface's request owns it.
  std::weak_ptr<std::int64_t> awaited_;
};

}  // namespace readback::service
