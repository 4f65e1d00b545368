#include "readback/service/view/program_show.h"

#include "readback/service/capture/program_surface.h"

namespace readback::service {

ProgramShow::ProgramShow(ProgramSurface& surface) : Show(surface), surface_(surface) {}

void ProgramShow::setPlaying(bool playing) {
  playing_ = playing;
  changed();
}

void ProgramShow::input(const frame::Input& input, const frame::Pointer& /*before*/) {
  if (input_) input_(input);
}

frame::Planes ProgramShow::planes() const {
  if (playing_) return wantedPlanes();
  frame::Planes all;
  for (int i = 0; i < pixel::kAttachmentCount; ++i) {
    const auto attachment = static_cast<pixel::Attachment>(i);
    const auto format = formatOf(surface_.layout(), attachment);
    if (format) all.include(attachment, *format, pixel::Rect::of(surface_.layout().size));
  }
  return all;
}

void ProgramShow::produce(Callback<frame::FramePtr> done) {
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
