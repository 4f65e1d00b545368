#include "readback/service/worker_surface.h"

#include <algorithm>

#include "readback/pixel/profiles.h"
#include "readback/pixel/unpack.h"
#include "readback/pixel/validate.h"
#include "readback/service/playback_reader.h"

namespace readback::service {
namespace {

namespace command = frame::command;
using pixel::glError;

Seconds timeoutOf(const frame::Command& order, const Settings& settings) {
  const bool loads = std::holds_alternative<command::Open>(order) ||
                     std::holds_alternative<command::SetContent>(order) ||
                     std::holds_alternative<command::UpdateResources>(order) ||
                     std::holds_alternative<command::ListLabels>(order);
  if (!loads) return settings.renderTimeout;
  return std::max<Seconds>(settings.renderTimeout, kLoadTimeout);
}

}  // namespace

WorkerSurface::WorkerSurface(frame::SurfaceInfo info, Host host, std::shared_ptr<Worker> worker)
    : Surface(std::move(info), std::move(host)),
      worker_(std::move(worker)),
      frames_(std::make_shared<FramePool>(
          this->host().loop, this->host().budget,
          [this](std::uint64_t id) { tell(command::DropBuffer{id}); })) {}

void WorkerSurface::ask(frame::Command command, std::shared_ptr<const frame::MemoryFile> attached,
                        Callback<frame::Reply> done) {
  const auto timeout = timeoutOf(command, host().settings);
  worker_->send({std::move(command), std::move(attached), timeout,
                 [self = share(this), done = std::move(done),
                  inUse = use().begin()](Result<frame::Reply> reply) {
                   if (reply) self->info_.frame = reply->frame;
                   if (reply && reply->warnings) self->info_.warnings = *reply->warnings;
                   done(std::move(reply));
                 }});
}

void WorkerSurface::tell(frame::Command command, const BlobPtr& attached, Callback<> done) {
  ask(std::move(command), {attached, attached ? &attached->file : nullptr},
      [done = std::move(done)](const Result<frame::Reply>& reply) {
        if (done) done(reply.map([](const frame::Reply&) {}));
      });
}

void WorkerSurface::open(const frame::SurfaceSpec& spec, const std::optional<Content>& content,
                         const Callback<>& done) {
  // The listener keeps this surface alive for as long as its worker can call back.
  worker_->whenEnded([self = share(this)](const Error& why) { self->onEnded(why); });
  if (content) info_.content = content->spec;

  const auto adopt = [this](Result<frame::Reply> result) -> Result<> {
    const frame::Reply reply = RB_TRY(std::move(result));
    RB_TRY(worker_->chargeAtLeast(frame::memoryOf(*reply.layout)));
    info_.layout = *reply.layout;
    info_.colorTraits = reply.colorTraits;
    // A lease is some client's job, whose reads must find the frame that it expects.
    show_.contentLoaded(reply.animated, info_.named);
    info_.device = reply.driver->device;
    return {};
  };
  if (content) sendFiles(content->files);
  ask(command::Open{spec, info_.content, host().budget.largest(), host().settings.maxPixels}, {},
      [this, adopt, done](Result<frame::Reply> reply) {
        const Result<> result = adopt(std::move(reply));
        if (!result) end(result.error());
        done(result);
      });
}

void WorkerSurface::sendFiles(const std::vector<File>& files) {
  for (const File& file : files) tell(command::AddFile{file.name}, file.blob);
}

void WorkerSurface::setContent(const Content& content, const Callback<>& done) {
  sendFiles(content.files);
  clientDraws(std::nullopt);
  ask(command::SetContent{content.spec}, {},
      [this, spec = content.spec, done](const Result<frame::Reply>& reply) {
        if (!reply) return done(Failure(reply.error()));
        info_.content = spec;
        info_.colorTraits = reply->colorTraits;
        show_.contentLoaded(reply->animated, info_.named);
        done({});
      });
}

std::optional<frame::ContentKind> WorkerSurface::contentKind() const {
  return info_.content ? std::optional(info_.content->kind) : std::nullopt;
}

Result<UploadPlan> WorkerSurface::planUpload(const frame::UploadTarget& target) const {
  RB_TRY(checkComplete(info_.layout));
  const pixel::Rect whole = pixel::Rect::of(info_.layout.size);
  const pixel::Rect rect = target.rect.value_or(whole);
  const auto attachment = RB_TRY(selectTarget(info_.layout, target.encoding.format, target.buffer));
  const std::uint64_t bytes =
      RB_TRY(unpackedSize(target.encoding, rect.size(), *formatOf(info_.layout, attachment)));
  if (!rect.empty() && intersection(rect, whole) != rect) {
    return glError(ErrorCode::InvalidValue, "rect",
                   fmt::format("an upload of {}x{} at {},{} does not lie within the {}x{} surface",
                               rect.width, rect.height, rect.x, rect.y, whole.width, whole.height));
  }
  return UploadPlan{{attachment, rect, target.encoding}, bytes};
}

void WorkerSurface::upload(const UploadPlan& plan, const BlobPtr& pixels, const Callback<>& done) {
  clientDraws(std::nullopt);
  tell(plan.target, pixels, done);
}

Result<> WorkerSurface::checkClear(const frame::Clear& clear) const {
  if (clear.rect && (clear.rect->width < 0 || clear.rect->height < 0)) {
    return glError(ErrorCode::InvalidValue, "rect",
                   fmt::format("the rectangle to clear is {}x{}; neither may be negative",
                               clear.rect->width, clear.rect->height));
  }
  if (clear.buffer) RB_TRY(selectTarget(info_.layout, pixel::Format::RGBA, clear.buffer));
  return {};
}

void WorkerSurface::clear(const frame::Clear& clear, const Callback<>& done) {
  if (const Result<> valid = checkClear(clear); !valid) return done(valid);
  clientDraws(std::nullopt);
  tell(clear, {}, done);
}

void WorkerSurface::labels(const Callback<std::vector<std::string>>& done) {
  ask(command::ListLabels{}, {}, [done](Result<frame::Reply> reply) {
    done(reply.map([](frame::Reply& r) { return std::move(r.labels); }));
  });
}

void WorkerSurface::updateResources(const Resources& resources, const Callback<>& done) {
  sendFiles(resources.files);
  tell(command::UpdateResources{resources.update}, {}, done);
}

void WorkerSurface::draw(const frame::DrawList& list, const Callback<>& done) {
  clientDraws(std::nullopt);
  tell(list, {}, done);
}

void WorkerSurface::render(frame::FrameTime time, const Callback<>& done) {
  if (const Result<> valid = checkFrameTime(time); !valid) return done(valid);
  clientDraws(time);
  tell(command::Render{time}, {}, done);
}

void WorkerSurface::swapBuffers(const Callback<>& done) {
  if (info_.layout.kind != pixel::FramebufferKind::Window) {
    return done(glError(ErrorCode::InvalidOperation, "kind",
                        "a framebuffer object has no front buffer; use a double-buffered window"));
  }
  clientDraws(std::nullopt);
  tell(command::Swap{}, {}, done);
}

Result<std::shared_ptr<Reader>> WorkerSurface::makeReader(const ReadOrder& order) {
  Planner planner(*this, order.reads, order.time || order.playback);
  return std::make_shared<PlaybackReader>(shared_from_this(), RB_TRY(planner.plans()), order);
}

void WorkerSurface::clientDraws(const std::optional<frame::FrameTime>& time) {
  show_.yield(time);
  changeTo(time);
}

void WorkerSurface::changeTo(std::optional<frame::FrameTime> time) {
  resolved_ = false;
  if (time && time == showing_) return;
  showing_ = time;
  transfers_.clear();
}

bool WorkerSurface::join(const frame::Planes& planes, Callback<frame::FramePtr>& done) {
  std::erase_if(transfers_, [](const auto& t) { return t->waiting.empty() && t->frame.expired(); });
  for (const auto& transfer : transfers_) {
    if (!transfer->planes.covers(planes)) continue;
    if (!transfer->waiting.empty()) {
      transfer->waiting.push_back(std::move(done));
      return true;
    }
    if (frame::FramePtr held = transfer->frame.lock()) {
      done(std::move(held));
      return true;
    }
  }
  return false;
}

void WorkerSurface::fetch(std::optional<frame::FrameTime> time, const frame::Planes& planes,
                          Callback<frame::FramePtr> done) {
  if (time) show_.yield(time);
  transfer(time, planes, std::move(done));
}

void WorkerSurface::transfer(std::optional<frame::FrameTime> time, const frame::Planes& planes,
                             Callback<frame::FramePtr> done) {
  if (endReason()) return done(Failure(*endReason()));
  if (time) changeTo(time);
  if (planes.list.empty()) {
    const auto drawn = [this, done](const Result<>& result) {
      done(result.map([this] { return frameIn(nullptr, info_.frame, {}); }));
    };
    return time ? tell(command::Render{*time}, {}, drawn) : drawn({});
  }
  if (join(planes, done)) return;

  auto memory = frames_->acquire(planes.size());
  if (!memory) {
    showing_.reset();
    return done(Failure(memory.error()));
  }
  const auto transfer = std::make_shared<Transfer>(Transfer{planes, {std::move(done)}});
  transfers_.push_back(transfer);

  const auto arrived = [transfer, filled = *memory](const Result<frame::Reply>& reply) {
    const Result<frame::FramePtr> result = reply.map(
        [&](const frame::Reply& r) { return frameIn(filled, r.frame, transfer->planes); });
    if (result) transfer->frame = *result;
    for (const auto& reader : std::exchange(transfer->waiting, {})) reader(result);
  };
  ask(command::Transfer{time, (*memory)->id, planes}, std::exchange((*memory)->file, nullptr),
      arrived);
}

void WorkerSurface::onEnded(const Error& reason) {
  frames_.reset();
  transfers_.clear();
  markEnded(reason);
}

}  // namespace readback::service
