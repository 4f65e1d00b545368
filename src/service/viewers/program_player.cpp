#include "program_player.h"

#include "../capture/program_surface.h"

namespace readback::service {

ProgramPlayer::ProgramPlayer(ProgramSurface& surface) : Player(surface), surface_(surface) {}

void ProgramPlayer::setPlaying(bool playing) {
  playing_ = playing;
  changed();
}

void ProgramPlayer::input(const frame::Input& input, const frame::Pointer& /*before*/) {
  if (input_) input_(input);
}

void ProgramPlayer::produce(Callback<frame::FramePtr> done) {
  // A program that rests, or waits at a hold, would give the same frame again and again.
  const auto request = surface_.submit(
      {.frame = repeats() ? nextNumber_ : 0,
       .patient = true,
       .planes =
           [this] { return playing_ ? wantedPlanes() : frame::Planes::of(surface_.layout()); },
       .done =
           [this, done = std::move(done)](const Result<frame::FramePtr>& frame) {
             if (frame) nextNumber_ = (*frame)->number + 1;
             done(frame);
           }});
  awaited_ = std::shared_ptr<std::int64_t>(request, &request->frame);
}

void ProgramPlayer::hurry() {
  if (const auto number = awaited_.lock()) *number = 0;
}

}  // namespace readback::service
