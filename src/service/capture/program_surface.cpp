#include "program_surface.h"

#include <algorithm>

#include "../readers/live_reader.h"
#include "../workers/replies.h"

namespace readback::service {
namespace {

namespace command = frame::command;

/// The most commands that may queue for a program that is not reading them.
constexpr std::size_t kMaxBacklog = 256;
constexpr std::chrono::milliseconds kSweepInterval{50};

/// A program that has ended no frame for this long rests.
constexpr std::chrono::milliseconds kRestingAfter{200};
/// How long a viewer, and any other reader, waits for a program that was asked to redraw.
constexpr std::chrono::seconds kViewersRedrawWait{1};
constexpr std::chrono::seconds kRedrawWait{5};
constexpr std::chrono::seconds kUnusedBranchLife{30};

constexpr std::string_view kStaleWarning =
    "the picture is older than the program's last frame, which came too fast to keep; use "
    "'readback run --keep-frames'";

Failure passed(std::int64_t wanted, std::int64_t now) {
  return fail(ErrorCode::BadInput,
              "frame {} has passed: the program is at frame {} and cannot go back; ask for a later "
              "one, or for none to get the next",
              wanted, now);
}

Failure nonsense() {
  return fail(ErrorCode::Unavailable, "the program sent a message that makes no sense");
}

Failure stoppedDrawing() {
  return fail(ErrorCode::Busy, "the program has stopped drawing; try again when it runs");
}

Result<> checkSize(const pixel::FramebufferLayout& layout, const Settings& settings) {
  if (std::max(layout.size.width, layout.size.height) > kMaxWindowSide ||
      frame::Planes::of(layout).list.empty()) {
    return nonsense();
  }
  if (std::int64_t{layout.size.width} * layout.size.height <= settings.maxPixels) return {};
  return fail(ErrorCode::OverLimit,
              "the window is over the limit of {} pixels; raise the server's --max-pixels",
              settings.maxPixels);
}

/// A request is answered once, and its maker may drop it on being answered.
void answer(const std::weak_ptr<ProgramSurface::Request>& weak, Result<frame::FramePtr> result) {
  const auto request = weak.lock();
  if (request && request->done) std::exchange(request->done, {})(std::move(result));
}

}  // namespace

ProgramSurface::Hold::Hold(std::shared_ptr<ProgramSurface> surface, std::int64_t frame)
    : surface_(std::move(surface)), entry_(surface_->holds_.insert(surface_->holds_.end(), frame)) {
  surface_->updateHold();
}

// NOLINTNEXTLINE(bugprone-exception-escape): sending throws only for lack of memory.
ProgramSurface::Hold::~Hold() {
  surface_->holds_.erase(entry_);
  surface_->updateHold();
}

void ProgramSurface::Hold::move(std::int64_t frame) {
  *entry_ = frame;
  surface_->updateHold();
}

Result<std::shared_ptr<ProgramSurface>> ProgramSurface::create(frame::SurfaceInfo info,
                                                               SurfaceContext context) {
  auto file = RB_TRY(frame::MemoryFile::create(frame::roundUpToPages(sizeof(frame::SwapCounter))));
  auto counter = RB_TRY(frame::Mapping::create(file, frame::Mapping::Access::Read));
  return std::shared_ptr<ProgramSurface>(
      new ProgramSurface(std::move(info), std::move(context), std::move(file), std::move(counter)));
}

ProgramSurface::ProgramSurface(frame::SurfaceInfo info, SurfaceContext context,
                               frame::MemoryFile counterFile, frame::Mapping counter)
    : Surface(std::move(info), std::move(context)),
      counterFile_(std::make_shared<const frame::MemoryFile>(std::move(counterFile))),
      counter_(std::move(counter)),
      closer_(*this->context().loop),
      sweeper_(*this->context().loop) {
  resolved_ = true;  // The window resolves what it reads.
}

std::int64_t ProgramSurface::frameNumber() const {
  const auto* swaps = reinterpret_cast<const frame::SwapCounter*>(counter_.bytes().data());
  return std::clamp<std::int64_t>(swaps->load(), 0, kMaxFrameNumber);
}

frame::SurfaceInfo ProgramSurface::info() const {
  frame::SurfaceInfo info = info_;
  info.frame = std::max<std::int64_t>(frameNumber() - 1, 0);
  if (frameNumber() != lastSeen_) std::erase(info.warnings, kStaleWarning);
  return info;
}

void ProgramSurface::attach(std::shared_ptr<PacketSocket> window, Observer observer) {
  window_ = std::move(window);
  observer_ = std::move(observer);
  frames_ = std::make_shared<FramePool>(context().loop, context().budget, [this](std::uint64_t id) {
    window_->send(frame::encode(command::DropBuffer{id}));
  });
  window_->listen(
      [self = share(this)](frame::Packet& packet) {
        if (const Result<> taken = self->take(packet); !taken) self->end(taken.error());
      },
      [self = share(this)] { self->detach(); });
  const Settings& settings = context().settings;
  window_->send(frame::encode(command::Start{{}, settings.ringDepth, settings.transfer}),
                counterFile_);
  // Readers that are already waiting get the new window's first frame.
  if (!holds_.empty()) return sendHold(std::ranges::min(holds_));
  sendHold(unplaced_.empty() && !isBranch_ ? std::nullopt : std::optional(kMaxFrameNumber));
}

Result<> ProgramSurface::branch(const std::shared_ptr<ProgramSurface>& surface,
                                const frame::ProgramFramebuffer& framebuffer) {
  if (!window_) return Failure(kWindowClosed);
  if (window_->backlog() > kMaxBacklog) return stoppedDrawing();
  RB_TRY(checkSize(framebuffer.layout, context().settings));
  RB_TRY(makeRoomForBranch());
  auto [ours, theirs] = RB_TRY(frame::packetSocketPair());
  window_->send(frame::encode(command::PublishFramebuffer{framebuffer.number}),
                std::make_shared<const Descriptor>(std::move(theirs)));
  surface->isBranch_ = true;
  surface->info_.layout = framebuffer.layout;
  surface->info_.device = info_.device;
  surface->info_.colorTraits = {frame::Alpha::Unknown};
  if (framebuffer.layout.size == layout().size) surface->player_.sendInputTo(player_.inputSink());
  const Task closed = [surface] { surface->end(kWindowClosed); };
  surface->attach(PacketSocket::open(*context().loop, std::move(ours)),
                  {.closed = closed, .redraw = observer_.redraw});
  surface->closeIfUnused();
  branches_.push_back(surface);
  return {};
}

Result<> ProgramSurface::makeRoomForBranch() {
  std::erase_if(branches_, [](const auto& each) { return each->endReason().has_value(); });
  if (branches_.size() < kMaxOpenFramebuffers) return {};
  const auto unused = std::ranges::max(branches_, {}, &ProgramSurface::unusedFor);
  if (unused->unusedFor() == Seconds(0)) {
    return fail(ErrorCode::Busy,
                "{} of the program's framebuffers are being read, which is the limit",
                kMaxOpenFramebuffers);
  }
  unused->end({ErrorCode::NotFound, "the framebuffer was closed to make room for another"});
  return {};
}

Seconds ProgramSurface::unusedFor() const {
  return player_.watched() ? Seconds(0) : Seconds(use().quietFor());
}

void ProgramSurface::closeIfUnused() {
  const auto self = share(this);
  if (unusedFor() < kUnusedBranchLife)
    return closer_.after(kUnusedBranchLife / 2, [this] { closeIfUnused(); });
  end({ErrorCode::NotFound, "nobody has read the framebuffer for a while"});
}

void ProgramSurface::catchUp() {
  if (window_) window_->receive();
}

void ProgramSurface::detach() {
  if (!window_) return;
  frames_.reset();
  std::exchange(window_, nullptr)->close();
  layouts_ = 0;
  for (const auto& each : std::exchange(branches_, {})) each->end(kWindowClosed);
  recall();
  if (const Task closed = std::exchange(observer_, {}).closed) closed();
}

void ProgramSurface::end(const Error& reason) {
  if (endReason() || std::exchange(ending_, true)) return;
  const auto self = share(this);
  catchUp();  // the program's last frames may lie in the socket still
  markEnded(reason);
  detach();
  sweeper_.cancel();
  closer_.cancel();
  for (const auto& request : std::exchange(unplaced_, {})) answer(request, Failure(reason));
}

Result<std::shared_ptr<Reader>> ProgramSurface::makeReader(const ReaderSpec& spec) {
  if ((spec.time && spec.time->tile) || (spec.playback && spec.playback->tile)) {
    return fail(ErrorCode::BadInput, "a captured program cannot draw tiles; read it whole");
  }
  return LiveReader::open(share(this), spec);
}

void ProgramSurface::fetch(std::optional<frame::FrameTime> time, const frame::Planes& planes,
                           Callback<frame::FramePtr> done) {
  const auto unlessResized = [this, planes, version = layoutVersion_]() -> Result<frame::Planes> {
    if (version == layoutVersion_) return planes;
    return fail(ErrorCode::Busy, "the window was resized during the read; read again");
  };
  submit({.frame = time ? time->number : 0,
          .exact = time.has_value(),
          .planes = unlessResized,
          .done = std::move(done)});
}

std::shared_ptr<ProgramSurface::Request> ProgramSurface::submit(Request request) {
  auto kept = std::make_shared<Request>(std::move(request));
  kept->done = [kept, done = std::move(kept->done)](const Result<frame::FramePtr>& result) {
    done(result);
  };
  submit(kept);
  return kept;
}

void ProgramSurface::submit(const std::shared_ptr<Request>& request) {
  if (const Result<> placed = place(request); !placed)
    return answer(request, Failure(placed.error()));
  if (std::exchange(sweeping_, true)) return;
  sweepingSince_ = Clock::now();
  sweeper_.after(kSweepInterval, [this] { sweep(); });
}

ProgramSurface::Clock::duration ProgramSurface::rest() {
  const std::int64_t number = frameNumber();
  if (std::exchange(lastSeen_, number) != number) {
    lastProgress_ = Clock::now();
    redrawAsked_.reset();
    last_.release();
    std::erase(info_.warnings, kStaleWarning);
  }
  return Clock::now() - lastProgress_;
}

std::optional<Result<frame::FramePtr>> ProgramSurface::answerAtRest(const Request& request) {
  const auto give = [&](std::int64_t number) -> std::optional<Result<frame::FramePtr>> {
    // This brings the reader's plans up to date with the layout.
    auto frame = request.planes().and_then([&](const auto&) { return last_.get(number); });
    if (frame && !*frame) return std::nullopt;
    return frame;
  };
  const bool rests = rest() >= kRestingAfter;
  const std::int64_t latest = lastSeen_ - 1;
  if (request.exact)
    return request.frame <= latest && last_.has(request.frame) ? give(request.frame) : std::nullopt;

  const bool unopened = isBranch_ && layouts_ == 0;
  if (!rests || request.fresh || !(unopened || (last_.keeps() && request.frame <= latest)))
    return std::nullopt;
  if (last_.has(latest)) return give(latest);

  if (!redrawAsked_ && observer_.redraw) observer_.redraw();
  redrawAsked_ = redrawAsked_.value_or(Clock::now());
  if (Clock::now() - *redrawAsked_ < (request.patient ? kViewersRedrawWait : kRedrawWait))
    return std::nullopt;
  const std::optional<std::int64_t> older = last_.number();
  if (request.patient) {
    if (std::ranges::count(info_.warnings, kStaleWarning) == 0)
      info_.warnings.emplace_back(kStaleWarning);
    return older >= request.frame ? give(*older) : std::nullopt;
  }
  if (unopened) {
    return fail(ErrorCode::Timeout,
                "the program rests, and does not redraw when it is asked to; have it keep this "
                "framebuffer with 'readback run --framebuffer'");
  }
  return fail(
      ErrorCode::Timeout,
      "the program rests at frame {}, which came too fast to keep, and does not redraw when "
      "it is asked to; use 'readback run --keep-frames'{}",
      latest, older ? fmt::format(", or read frame {}", *older) : "");
}

Result<> ProgramSurface::place(const std::shared_ptr<Request>& request) {
  if (endReason()) return Failure(*endReason());
  if (auto kept = answerAtRest(*request)) {
    context().loop->post([weak = std::weak_ptr(request), kept] { answer(weak, *kept); });
    return {};
  }
  const std::int64_t now = frameNumber();
  const std::int64_t number = request->exact ? request->frame : std::max(request->frame, now);
  if (layouts_ == 0) {
    unplaced_.emplace_back(request);
    return {};
  }
  frame::Planes planes = RB_TRY(request->planes());
  // A read of no pixels still has to learn when its frame is drawn.
  if (planes.list.empty()) {
    const frame::Plane any = frame::Planes::of(layout()).list.front();
    planes.include(any.attachment, any.format, {0, 0, 1, 1});
  }

  for (auto& [buffer, transfer] : transfers_) {
    if (transfer.frame != number || !transfer.planes.covers(planes)) continue;
    transfer.requests.emplace_back(request);
    return {};
  }
  if (number < now) return passed(number, now);
  if (window_->backlog() > kMaxBacklog) return stoppedDrawing();
  const auto memory = RB_TRY(frames_->acquire(planes.size()));
  window_->send(frame::encode(command::Transfer{frame::FrameTime{number}, memory->id, planes}),
                std::exchange(memory->file, nullptr));
  transfers_.emplace(memory->id, Transfer{number, std::move(planes), memory, {request}});
  return {};
}

Result<> ProgramSurface::take(frame::Packet& packet) {
  const std::optional<frame::Reply> reply = validateReply(packet.bytes);
  if (!reply) return nonsense();
  if (reply->error && frame::isContextLoss(*reply->error)) return Failure(*reply->error);
  if (reply->buffer) return finish(*reply);
  if (reply->error) return Failure(*reply->error);
  if (reply->layout) return adopt(*reply, std::move(packet.attached));
  if (reply->framebuffers) {
    info_.framebuffers = *reply->framebuffers;
  } else if (observer_.held) {
    observer_.held(reply->frame);
  }
  return {};
}

Result<> ProgramSurface::adopt(const frame::Reply& notice, Descriptor keptFrames) {
  RB_TRY(checkSize(*notice.layout, context().settings));
  RB_TRY(last_.reset(std::move(keptFrames), *notice.layout));
  const bool first = opening();
  info_.layout = *notice.layout;
  info_.device = notice.driver.value_or(frame::Driver{}).device;
  info_.colorTraits = notice.colorTraits;
  info_.warnings = notice.warnings.value_or(std::vector<std::string>());
  ++layoutVersion_;
  ++layouts_;

  // After a layout change the window has discarded its transfers, so they are planned and sent
  // again. A held window waits for them.
  recall();
  sendHold(sentHold_ ? std::optional<std::int64_t>(0) : std::nullopt);
  replanning_ = true;
  for (const auto& weak : std::exchange(unplaced_, {})) {
    if (const auto request = weak.lock()) submit(request);
  }
  replanning_ = false;
  updateHold();
  if (first && observer_.opened) observer_.opened();
  return {};
}

Result<> ProgramSurface::finish(const frame::Reply& reply) {
  const auto entry = transfers_.extract(*reply.buffer);
  if (!entry) return {};  // it was withdrawn as the window filled it
  const Transfer& transfer = entry.mapped();
  if (reply.frame < transfer.frame || reply.frame > kMaxFrameNumber) {
    unplaced_.insert(unplaced_.end(), transfer.requests.begin(), transfer.requests.end());
    return nonsense();
  }
  const frame::FramePtr frame = frameIn(transfer.memory, reply.frame, transfer.planes);
  for (const auto& weak : transfer.requests) {
    const auto request = weak.lock();
    if (reply.error) {
      answer(weak, Failure(*reply.error));
    } else if (request && request->exact && request->frame != reply.frame) {
      answer(weak, passed(request->frame, reply.frame));
    } else {
      answer(weak, frame);
    }
  }
  return {};
}

void ProgramSurface::recall() {
  for (const auto& [buffer, transfer] : std::exchange(transfers_, {})) {
    unplaced_.insert(unplaced_.end(), transfer.requests.begin(), transfer.requests.end());
  }
}

void ProgramSurface::updateHold() {
  if (layouts_ == 0 || replanning_) return;
  const auto first = holds_.empty() ? std::nullopt : std::optional(std::ranges::min(holds_));
  if (first != sentHold_) sendHold(first);
}

void ProgramSurface::sendHold(std::optional<std::int64_t> frame) {
  sentHold_ = frame;
  window_->send(frame::encode(command::Hold{frame, layouts_}));
}

/// Answers for a program that draws nothing, and withdraws the transfers that nobody waits for.
void ProgramSurface::sweep() {
  const auto self = share(this);
  const auto limit = context().settings.renderTimeout;
  const bool stalled = std::min(rest(), Clock::now() - sweepingSince_) > limit;

  std::vector<std::pair<std::weak_ptr<Request>, Result<frame::FramePtr>>> answers;
  const auto gone = [&](const std::weak_ptr<Request>& weak) {
    const auto request = weak.lock();
    if (!request || !request->done) return true;
    std::optional<Result<frame::FramePtr>> result = answerAtRest(*request);
    if (!result && stalled && !request->patient) {
      result = fail(ErrorCode::Timeout,
                    "the program has drawn no frame for {:g} s; make it draw, or raise the "
                    "server's --render-timeout",
                    limit.count());
    }
    if (result) answers.emplace_back(weak, std::move(*result));
    return result.has_value();
  };
  std::erase_if(unplaced_, gone);
  for (auto& [buffer, transfer] : transfers_) {
    std::erase_if(transfer.requests, gone);
    transfer.memory->discard = transfer.requests.empty();
  }
  std::erase_if(transfers_, [](const auto& entry) { return entry.second.memory->discard; });

  sweeping_ = !transfers_.empty() || !unplaced_.empty();
  if (sweeping_) sweeper_.after(kSweepInterval, [this] { sweep(); });
  for (const auto& [request, result] : answers) answer(request, result);
}

}  // namespace readback::service
