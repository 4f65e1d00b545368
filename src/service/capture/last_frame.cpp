#include "last_frame.h"

#include "readback/service/surfaces/frame_pool.h"

namespace readback::service {

Result<> LastFrame::reset(Descriptor file, const pixel::FramebufferLayout& layout) {
  earlierPictures_ = pictures();
  kept_.reset();
  copy_ = pinned_ = nullptr;
  if (!file) return {};
  kept_ = RB_TRY(frame::KeptFrames::open(RB_TRY(frame::MemoryFile::adopt(std::move(file))), layout,
                                         frame::Mapping::Access::Read));
  return {};
}

bool LastFrame::has(std::int64_t frame) const {
  return number() == frame || (pinned_ && pinned_->number == frame);
}

Result<frame::FramePtr> LastFrame::get(std::int64_t frame) {
  for (const frame::FramePtr& copy : {pinned_, copy_}) {
    if (copy && copy->number == frame) return copy;
  }
  copy_.reset();
  if (!kept_) return nullptr;
  const std::uint64_t size = kept_->planes().size();
  auto reservation = RB_TRY(budget_.reserve(size, "the frame"));
  const auto memory = std::make_shared<FrameMemory>(
      FrameMemory{0, RB_TRY(frame::Mapping::zeros(size)), nullptr, std::move(reservation)});
  if (kept_->copy(frame, memory->mapping.bytes())) copy_ = frameIn(memory, frame, kept_->planes());
  return copy_;
}

Result<> LastFrame::pin(std::int64_t frame) {
  pinned_ = RB_TRY(get(frame));
  return {};
}

}  // namespace readback::service
