#include "readback/service/surfaces/surface.h"

#include <algorithm>
#include <cmath>
#include <random>

#include "readback/service/metrics.h"
#include "readback/service/surfaces/pack_buffer.h"

namespace readback::service {

Result<> checkFrameTime(const frame::FrameTime& time) {
  if (time.number < 0 || time.number > kMaxFrameNumber) {
    return fail(ErrorCode::BadInput, "there is no frame {}: frames count from 0 to {}", time.number,
                kMaxFrameNumber);
  }
  if (std::isnan(time.fps) || time.fps < kMinFps || time.fps > kMaxFps) {
    return fail(ErrorCode::BadInput, "fps is {}, but must be between {} and {}", time.fps, kMinFps,
                kMaxFps);
  }
  RB_TRY(checkCamera(time.camera));
  for (const frame::NodeChange& change : time.nodes) RB_TRY(checkNodeChange(change));
  if (!time.tile) return {};
  const auto [picture, x, y] = *time.tile;
  if (std::max(picture.width, picture.height) > frame::kMaxPictureSide) {
    return fail(ErrorCode::OverLimit,
                "{}x{} is too large: the limit for a tiled picture is {} pixels a side",
                picture.width, picture.height, frame::kMaxPictureSide);
  }
  if (x < 0 || y < 0 || x >= picture.width || y >= picture.height) {
    return fail(ErrorCode::BadInput, "a tile at {},{} does not begin within its {}x{} picture", x,
                y, picture.width, picture.height);
  }
  return {};
}

Result<> checkReadCount(std::size_t count) {
  if (count <= kMaxReadsPerRequest) return {};
  return fail(ErrorCode::OverLimit, "the request has {} reads; the limit is {}", count,
              kMaxReadsPerRequest);
}

Result<> Surface::check(const frame::FrameTime& time) const {
  if (time.changesScene() && info_.passes().empty())
    return fail(ErrorCode::BadInput, "only a model has a camera and nodes; leave them out");
  return checkFrameTime(time);
}

Result<> Surface::checkPlayback(const ReaderSpec& spec) const {
  const frame::Playback& playback = *spec.playback;
  RB_TRY(check(playback.at(0)));
  for (const frame::FrameTime& time : playback.frames)
    RB_TRY(within(fmt::format("frame {}", time.number), check(time)));
  if (const auto count = playback.length(); count && (*count < 1 || *count > kMaxFrameNumber)) {
    return fail(ErrorCode::BadInput, "a stream has from 1 to {} frames, not {}", kMaxFrameNumber,
                *count);
  }
  if (spec.viewing && playback.at(0).changesScene())
    return fail(ErrorCode::BadInput,
                "viewers choose their own camera; leave out yours, or viewing");
  const bool paced = spec.viewing || playback.delivery == frame::Delivery::LatestFrame;
  if (playback.frames.empty() || (!paced && info_.program.empty())) return {};
  return fail(ErrorCode::BadInput,
              "frames cannot be chosen from a captured program, from what viewers see, or by the "
              "clock; give a first frame and a count");
}

Result<std::shared_ptr<Reader>> Surface::read(const ReaderSpec& spec) {
  RB_TRY(checkReadCount(spec.reads.size()));
  if (spec.time) RB_TRY(check(*spec.time));
  if (spec.playback) RB_TRY(checkPlayback(spec));
  std::erase_if(readers_, [](const auto& reader) { return reader.expired(); });
  if (readers_.size() == kMaxReadersPerSurface) {
    return fail(ErrorCode::Busy, "the surface has {} readers, which is the limit; try again later",
                kMaxReadersPerSurface);
  }
  const bool shown = spec.viewing && (spec.playback || player().frozen() || player().hasPicture());
  std::shared_ptr<Reader> reader = RB_TRY(shown ? player().watch(spec) : makeReader(spec));
  readers_.emplace_back(reader);
  return reader;
}

Result<pixel::ReadPlan> Surface::planRead(
    pixel::ReadRequest request, bool draws, frame::Planes& planes,
    const std::optional<pixel::PackBufferBinding>& packBuffer) const {
  request.resolve = request.resolve || (resolved_ && !draws);
  pixel::ReadPlan plan = RB_TRY(pixel::ReadPlan::create(info_.layout, request, packBuffer));
  if (plan.footprint().size > context_.settings.maxRead) {
    metrics::refused(metrics::Refusal::Read);
    return fail(ErrorCode::OverLimit,
                "the read needs {} bytes, over the limit of {}; read a smaller rectangle, or raise "
                "the server's --max-read",
                plan.footprint().size, context_.settings.maxRead);
  }
  planes.include(plan.attachment(), *formatOf(info_.layout, plan.attachment()), plan.sourceRect());
  return plan;
}

Result<std::uint64_t> Surface::addPackBuffer(std::int64_t size) {
  if (packBuffers_.size() == kMaxPackBuffersPerSurface) {
    return fail(ErrorCode::Busy, "the surface has {} pack buffers, which is the limit; delete one",
                packBuffers_.size());
  }
  // Ids start at a random number, because a new surface may take an old one's name while clients
  // still hold the old ids.
  constexpr std::uint64_t kMaxFirstId = std::uint64_t{1} << 52;  // Fits a JavaScript number.
  if (nextPackBuffer_ == 1) {
    std::random_device random;
    nextPackBuffer_ = std::uniform_int_distribution<std::uint64_t>(2, kMaxFirstId)(random);
  }
  packBuffers_.emplace(nextPackBuffer_, RB_TRY(PackBuffer::create(size, context_)));
  return nextPackBuffer_++;
}

Result<std::shared_ptr<PackBuffer>> Surface::packBuffer(std::uint64_t id) const {
  if (const auto found = packBuffers_.find(id); found != packBuffers_.end()) return found->second;
  return fail(ErrorCode::NotFound, "the surface has no pack buffer {}; create one first", id);
}

Result<> Surface::removePackBuffer(std::uint64_t id) {
  RB_TRY(packBuffer(id));
  packBuffers_.erase(id);
  return {};
}

void Surface::markEnded(const Error& reason) {
  endReason_ = reason;
  info_.failure = reason.message;
  packBuffers_.clear();
  for (const auto& listener : std::exchange(listeners_, {})) listener(reason);
  player().changed();
}

Result<std::shared_ptr<const ReadPlans>> Planner::plans() {
  if (plans_ && layoutVersion_ == surface_.layoutVersion()) return plans_;
  ReadPlans plans{.layout = surface_.layout()};
  for (const pixel::ReadRequest& read : reads_) {
    plans.reads.push_back(RB_TRY(surface_.planRead(read, draws_, plans.planes)));
  }
  layoutVersion_ = surface_.layoutVersion();
  return plans_ = std::make_shared<const ReadPlans>(std::move(plans));
}

}  // namespace readback::service
