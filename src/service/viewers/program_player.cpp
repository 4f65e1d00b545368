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

frame::Planes ProgramPlayer::planes() const {
  if (playing_) return wantedPlanes();
  frame::Planes all;
  for (int i = 0; i < pixel::kAttachmentCount; ++i) {
    const auto attachment = static_cast<pixel::Attachment>(i);
    const auto format = formatOf(surface_.layout(), attachment);
    if (format) all.include(attachment, *format, pixel::Rect::of(surface_.layout().size));
  }
  return all;
}

void ProgramPlayer::produce(Callback<frame::FramePtr> done) {
  // A program that waits at a hold would give the same frame again and again.
  surface_.submit({.frame = repeats() ? nextNumber_ : 0,
                   .patient = true,
                   .planes = [this] { return planes(); },
                   .done =
                       [this, done = std::move(done)](const Result<frame::FramePtr>& frame) {
                         if (frame) nextNumber_ = (*frame)->number + 1;
                         done(frame);
                       }});
}

}  // namespace readback::service
