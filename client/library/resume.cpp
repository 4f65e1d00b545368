#include "readback/client/resume.h"

#include <algorithm>
#include <thread>

#include "readback/proto/messages.h"

namespace readback::client {
namespace {

/// A frame that takes its worker or server down every time must not be tried for ever.
constexpr int kMaxLossesOfFrame = 3;
constexpr std::chrono::duration<double> kFirstPause{0.05};
constexpr std::chrono::duration<double> kLongestPause{1};

/// If our unnamed surface is not found, the server has been replaced.
bool isLoss(const Error& error, const frame::SurfaceInfo& surface) {
  return error.code == ErrorCode::Unavailable ||
         (error.code == ErrorCode::NotFound && !surface.named);
}

bool drawsTheSame(const frame::SurfaceInfo& a, const frame::SurfaceInfo& b) {
  const auto essence = [](const frame::SurfaceInfo& info) {
    return proto::toProto(frame::SurfaceInfo{.layout = info.layout,
                                             .content = info.content,
                                             .program = info.program})
        .SerializeAsString();
  };
  return essence(a) == essence(b);
}

}  // namespace

RenewableSurface::RenewableSurface(Surface surface, Reopen reopen, ResumeOptions options)
    : surface_(std::move(surface)),
      info_(surface_->info()),
      reopen_(std::move(reopen)),
      options_(std::move(options)) {}

Result<> RenewableSurface::attempt(const Place& place,
                                   const std::function<Result<>(Surface&)>& work) {
  if (!surface_) return fail(ErrorCode::Unavailable, "the surface was lost; open a new one");
  while (true) {
    Result<> outcome = work(*surface_);
    if (outcome || options_.patience.count() <= 0 || !isLoss(outcome.error(), info_))
      return outcome;
    RB_TRY(renew(outcome.error(), place));
  }
}

Result<> RenewableSurface::renew(const Error& cause, Place place) {
  const auto refuse = [&](std::string_view why) {
    return fail(ErrorCode::Unavailable, "cannot resume at frame {}: {}", place.frame, why);
  };
  if (!info_.program.empty() || !place.repeatable) {
    return fail(cause.code, "{}; {} cannot be resumed", cause.message,
                info_.program.empty() ? "what viewers see" : "a captured program");
  }
  losses_ = std::exchange(lostFrame_, place.frame) == place.frame ? losses_ + 1 : 1;
  if (losses_ >= kMaxLossesOfFrame)
    return refuse(fmt::format("it has failed {} times: {}", losses_, cause.message));
  if (options_.onLoss) options_.onLoss(cause, place.frame);

  surface_.reset();  // It may still count towards the server's limits.
  Result<Surface> fresh = awaitSurface();
  if (!fresh) return refuse(fresh.error().message);
  const frame::SurfaceInfo& now = fresh->info();
  if (!now.failure.empty()) return refuse("the surface has failed; open it again");
  if (!drawsTheSame(now, info_)) return refuse("the surface is no longer the same");
  if (place.begun &&
      (now.device.renderer != info_.device.renderer || now.device.version != info_.device.version))
    return refuse("the frame was begun by another renderer, whose pixels may differ");
  info_ = now;
  surface_ = std::move(*fresh);
  return {};
}

Result<Surface> RenewableSurface::awaitSurface() const {
  const auto end = std::chrono::steady_clock::now() + options_.patience;
  for (auto pause = kFirstPause;; pause = std::min(pause * 2, kLongestPause)) {
    Result<Surface> surface = reopen_();
    if (surface) return surface;
    const Error& error = surface.error();
    if (error.code == ErrorCode::NotFound && info_.named)
      return fail(error.code, "the surface {:?} is gone; open it again", info_.name);
    if (!isLoss(error, info_) && error.code != ErrorCode::Busy) return surface;
    const std::chrono::duration<double> left = end - std::chrono::steady_clock::now();
    if (left.count() <= 0)
      return fail(error.code, "gave up after {:g} s: {}", options_.patience.count(), error.message);
    std::this_thread::sleep_for(std::min(pause, left));
  }
}

Result<ResumingStream> ResumingStream::open(RenewableSurface& surface,
                                            std::vector<pixel::ReadRequest> reads,
                                            const frame::Playback& playback,
                                            const ReadOptions& options) {
  ResumingStream stream;
  stream.surface_ = &surface;
  stream.reads_ = std::move(reads);
  stream.playback_ = playback;
  stream.playback_.count = playback.length();
  stream.options_ = options;
  stream.place_ = {.frame = playback.at(0).number, .repeatable = !options.viewing};
  RB_TRY(stream.attempt([](PixelStream&) { return Result<>(); }));
  return stream;
}

Result<std::optional<ReadHeader>> ResumingStream::next() {
  RB_TRY(receive([](std::span<const std::byte>) { return Result<>(); }));
  if (playback_.count == 0) {
    // Lets the call end. If it fails instead, nothing is missing.
    if (stream_) std::ignore = stream_->next();
    return std::nullopt;
  }
  std::optional<ReadHeader> header;
  RB_TRY(attempt([&](PixelStream& stream) -> Result<> {
    header = RB_TRY(stream.next());
    return {};
  }));
  if (!header) return header;
  place_.frame = header->frame;
  place_.begun = true;
  ++headersTaken_;
  bytesTaken_ = 0;
  reading_ = true;
  return header;
}

Result<> ResumingStream::receive(const PixelStream::Sink& sink) {
  if (!reading_) return {};
  Result<> sunk;  // An error from the caller's sink is passed on, and never causes a reconnection.
  RB_TRY(attempt([&](PixelStream& stream) {
    std::uint64_t repeated = bytesTaken_;
    const Result<> received = stream.receive([&](std::span<const std::byte> piece) {
      const std::size_t known = std::min<std::uint64_t>(repeated, piece.size());
      repeated -= known;
      if (known < piece.size()) sunk = sink(piece.subspan(known));
      if (sunk) bytesTaken_ += piece.size() - known;
      return sunk;
    });
    return sunk ? received : Result<>();
  }));
  if (!sunk) {
    stream_.reset();
    return sunk;
  }
  reading_ = false;
  if (headersTaken_ < reads_.size()) return {};
  headersTaken_ = 0;
  place_.begun = false;
  if (playback_.count) --*playback_.count;
  const std::vector<frame::FrameTime>& listed = playback_.frames;
  const bool fromList = !listed.empty() && playback_.count > 0;
  place_.frame = fromList ? listed[listed.size() - *playback_.count].number : place_.frame + 1;
  return {};
}

Result<> ResumingStream::attempt(const std::function<Result<>(PixelStream&)>& work) {
  return surface_->attempt(place_, [&](Surface& surface) -> Result<> {
    if (!stream_) stream_ = RB_TRY(restart(surface));
    Result<> outcome = work(*stream_);
    if (!outcome) stream_.reset();
    return outcome;
  });
}

/// Skips forward to just after the last header that the caller has received.
Result<PixelStream> ResumingStream::restart(Surface& surface) const {
  frame::Playback rest = playback_;
  rest.first = place_.frame;
  if (!rest.frames.empty()) rest.frames.erase(rest.frames.begin(), rest.frames.end() - *rest.count);
  PixelStream stream = RB_TRY(surface.stream(reads_, rest, options_));
  for (std::size_t i = 0; i < headersTaken_; ++i) {
    const std::optional<ReadHeader> header = RB_TRY(stream.next());
    if (!header || header->frame != place_.frame)
      return fail(ErrorCode::Unavailable, "the server did not send frame {} again", place_.frame);
  }
  return stream;
}

}  // namespace readback::client
