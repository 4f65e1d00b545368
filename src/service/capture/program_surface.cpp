#include "program_surface.h"

#include <algorithm>

#include "../readers/live_reader.h"
#include "../workers/replies.h"

namespace readback::service {
namespace {

namespace command = frame::command;

/// The most commands that may queue for a program that is not reading them.
constexpr std::size_t kMaxBacklog = 256;
constexpr std::chrono::milliseconds kSweepInterval{250};

Failure passed(std::int64_t wanted, std::int64_t now) {
  return fail(ErrorCode::BadInput,
              "frame {} has passed: the program is at frame {} and cannot go back; ask for a later "
              "one, or for none to get the next",
              wanted, now);
}

Failure nonsense() {
  return fail(ErrorCode::Unavailable, "the program sent a message that makes no sense");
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
      sweeper_(*this->context().loop) {}

std::int64_t ProgramSurface::frameNumber() const {
  const auto* swaps = reinterpret_cast<const frame::SwapCounter*>(counter_.bytes().data());
  return std::clamp<std::int64_t>(swaps->load(), 0, kMaxFrameNumber);
}

frame::SurfaceInfo ProgramSurface::info() const {
  frame::SurfaceInfo info = info_;
  info.frame = std::max<std::int64_t>(frameNumber() - 1, 0);
  return info;
}

void ProgramSurface::attach(std::shared_ptr<PacketSocket> window, Observer observer) {
  window_ = std::move(window);
  observer_ = std::move(observer);
  frames_ = std::make_shared<FramePool>(context().loop, context().budget, [this](std::uint64_t id) {
    window_->send(frame::encode(command::DropBuffer{id}));
  });
  window_->listen(
      [self = share(this)](const frame::Packet& packet) {
        if (const Result<> taken = self->take(packet); !taken) self->end(taken.error());
      },
      [self = share(this)] { self->detach(); });
  const Settings& settings = context().settings;
  window_->send(frame::encode(command::Start{{}, settings.ringDepth, settings.transfer}),
                counterFile_);
  // Readers that are already waiting get the new window's first frame.
  sendHold(holds_.empty() && unplaced_.empty() ? std::nullopt : std::optional<std::int64_t>(0));
}

void ProgramSurface::catchUp() {
  if (window_) window_->receive();
}

void ProgramSurface::detach() {
  if (!window_) return;
  frames_.reset();
  std::exchange(window_, nullptr)->close();
  layouts_ = 0;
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
  submit({time ? time->number : 0, time.has_value(), false, unlessResized, std::move(done)});
}

void ProgramSurface::submit(Request request) {
  const auto kept = std::make_shared<Request>(std::move(request));
  kept->done = [kept, done = std::move(kept->done)](const Result<frame::FramePtr>& result) {
    done(result);
  };
  submit(kept);
}

void ProgramSurface::submit(const std::shared_ptr<Request>& request) {
  if (const Result<> placed = place(request); !placed)
    return answer(request, Failure(placed.error()));
  if (std::exchange(sweeping_, true)) return;
  lastProgress_ = Clock::now();
  sweeper_.after(kSweepInterval, [this] { sweep(); });
}

Result<> ProgramSurface::place(const std::shared_ptr<Request>& request) {
  if (endReason()) return Failure(*endReason());
  const std::int64_t now = frameNumber();
  const std::int64_t number = request->exact ? request->frame : std::max(request->frame, now);
  if (layouts_ == 0) {
    unplaced_.emplace_back(request);
    return {};
  }
  frame::Planes planes = RB_TRY(request->planes());
  // A read of no pixels still has to learn when its frame is drawn.
  if (planes.list.empty())
    planes.include(pixel::Attachment::Color0, layout().colors[0], {0, 0, 1, 1});

  for (auto& [buffer, transfer] : transfers_) {
    if (transfer.frame != number || !transfer.planes.covers(planes)) continue;
    transfer.requests.emplace_back(request);
    return {};
  }
  if (number < now) return passed(number, now);
  if (window_->backlog() > kMaxBacklog) {
    return fail(ErrorCode::Busy, "the program has stopped drawing; try again when it runs");
  }
  const auto memory = RB_TRY(frames_->acquire(planes.size()));
  window_->send(frame::encode(command::Transfer{frame::FrameTime{number}, memory->id, planes}),
                std::exchange(memory->file, nullptr));
  transfers_.emplace(memory->id, Transfer{number, std::move(planes), memory, {request}});
  return {};
}

Result<> ProgramSurface::take(const frame::Packet& packet) {
  const std::optional<frame::Reply> reply = validateReply(packet.bytes);
  if (!reply) return nonsense();
  if (reply->error && frame::isContextLoss(*reply->error)) return Failure(*reply->error);
  if (reply->buffer) return finish(*reply);
  if (reply->error) return Failure(*reply->error);
  if (reply->layout) {
    info_.colorTraits = reply->colorTraits;
    return adopt(*reply->layout, reply->driver.value_or(frame::Driver{}));
  }
  if (observer_.held) observer_.held(reply->frame);
  return {};
}

Result<> ProgramSurface::adopt(const pixel::FramebufferLayout& layout,
                               const frame::Driver& driver) {
  if (layout.kind != pixel::FramebufferKind::Window || layout.colors.empty() ||
      std::max(layout.size.width, layout.size.height) > kMaxWindowSide) {
    return nonsense();
  }
  if (std::int64_t{layout.size.width} * layout.size.height > context().settings.maxPixels) {
    return fail(ErrorCode::OverLimit,
                "the window is over the limit of {} pixels; raise the server's --max-pixels",
                context().settings.maxPixels);
  }
  const bool first = opening();
  info_.layout = layout;
  info_.device = driver.device;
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

/// Gives up on a program that draws nothing, and withdraws the transfers that nobody waits for.
void ProgramSurface::sweep() {
  const auto self = share(this);
  const std::int64_t number = frameNumber();
  if (std::exchange(lastSeen_, number) != number) lastProgress_ = Clock::now();
  const auto limit = context().settings.renderTimeout;
  const bool stalled = Clock::now() - lastProgress_ > limit;

  Requests overdue;
  const auto gone = [&](const std::weak_ptr<Request>& weak) {
    const auto request = weak.lock();
    if (!request || !request->done) return true;
    if (!stalled || request->patient) return false;
    overdue.push_back(weak);
    return true;
  };
  std::erase_if(unplaced_, gone);
  for (auto& [buffer, transfer] : transfers_) {
    std::erase_if(transfer.requests, gone);
    transfer.memory->discard = transfer.requests.empty();
  }
  std::erase_if(transfers_, [](const auto& entry) { return entry.second.memory->discard; });

  sweeping_ = !transfers_.empty() || !unplaced_.empty();
  if (sweeping_) sweeper_.after(kSweepInterval, [this] { sweep(); });
  for (const auto& request : overdue) {
    answer(request,
           fail(ErrorCode::Timeout,
                "the program has drawn no frame for {:g} s; it is read only when it draws, "
                "so make it redraw, or raise the server's --render-timeout",
                limit.count()));
  }
}

}  // namespace readback::service
