#include "readback/service/surfaces/worker_surface.h"

#include <algorithm>

#include "../readers/playback_reader.h"
#include "readback/pixel/profiles.h"
#include "readback/pixel/unpack.h"
#include "readback/pixel/validate.h"

namespace readback::service {
namespace {

namespace command = frame::command;
using pixel::glError;

Seconds timeoutOf(const frame::Command& spec, const Settings& settings) {
  const bool loads = std::holds_alternative<command::Open>(spec) ||
                     std::holds_alternative<command::SetContent>(spec) ||
                     std::holds_alternative<command::UpdateResources>(spec) ||
                     std::holds_alternative<command::ListLabels>(spec) ||
                     std::holds_alternative<command::DescribeModel>(spec) ||
                     std::holds_alternative<command::DescribeCameras>(spec);
  if (!loads) return settings.renderTimeout;
  return std::max<Seconds>(settings.renderTimeout, kLoadTimeout);
}

}  // namespace

WorkerSurface::WorkerSurface(frame::SurfaceInfo info, SurfaceContext context,
                             std::shared_ptr<Worker> worker)
    : Surface(std::move(info), std::move(context)),
      worker_(std::move(worker)),
      deviceWarnings_(info_.warnings),
      frames_(std::make_shared<FramePool>(
          this->context().loop, this->context().budget,
          [this](std::uint64_t id) { submit(command::DropBuffer{id}); })) {}

void WorkerSurface::request(frame::Command command,
                            std::shared_ptr<const frame::MemoryFile> attached,
                            Callback<frame::Reply> done) {
  const auto timeout = timeoutOf(command, context().settings);
  worker_->send(
      {std::move(command), std::move(attached), timeout,
       [self = share(this), done = std::move(done),
        inUse = use().begin()](Result<frame::Reply> reply) {
         if (reply) self->info_.frame = reply->frame;
         if (!reply) self->showing_.reset();
         if (reply && reply->warnings) {
           std::vector<std::string>& warnings = self->info_.warnings = self->deviceWarnings_;
           warnings.insert(warnings.end(), reply->warnings->begin(), reply->warnings->end());
         }
         done(std::move(reply));
       }});
}

void WorkerSurface::submit(frame::Command command, const BlobPtr& attached, Callback<> done) {
  request(std::move(command), {attached, attached ? &attached->file : nullptr},
          [done = std::move(done)](const Result<frame::Reply>& reply) {
            if (done) done(reply.map([](const frame::Reply&) {}));
          });
}

void WorkerSurface::open(const frame::SurfaceSpec& spec, const std::optional<Content>& content,
                         const Callback<>& done) {
  // The listener keeps this surface alive for as long as its worker can call back.
  worker_->whenEnded([self = share(this)](const Error& why) { self->onEnded(why); });
  load(spec, content, false, [this, done](const Result<>& result) {
    if (!result && info_.content && frame::needsFiles(result.error())) {
      worker_->whenEnded({});
      onEnded(result.error());
    } else if (!result) {
      end(result.error());
    }
    done(result);
  });
}

void WorkerSurface::reopen(const frame::SurfaceSpec& spec, const Content& content,
                           const Callback<>& done) {
  putAside_.reset();
  changeTo(std::nullopt);
  load(spec, content, true, done);
}

void WorkerSurface::load(const frame::SurfaceSpec& spec, const std::optional<Content>& content,
                         bool caches, const Callback<>& done) {
  if (content) info_.content = content->spec;
  const auto opened = [this, spec, files = content ? content->files : std::vector<File>()](
                          Result<frame::Reply> result) -> Result<> {
    const frame::Reply reply = RB_TRY(std::move(result));
    RB_TRY(worker_->chargeAtLeast(frame::memoryOf(*reply.layout)));
    info_.layout = *reply.layout;
    spec_ = spec;
    firstSize_ = info_.layout.size;
    adopt(reply, files);
    info_.device = reply.driver->device;
    return {};
  };
  if (content) sendFiles(content->files);
  request(command::Open{spec, info_.content, context().budget.largest(),
                        context().settings.maxPixels, caches},
          {}, [opened, done](Result<frame::Reply> reply) { done(opened(std::move(reply))); });
}

bool WorkerSurface::resizable() const {
  return info_.named &&
         contentKind().value_or(frame::ContentKind::Image) != frame::ContentKind::Image;
}

Result<bool> WorkerSurface::alter(std::optional<pixel::Size> size,
                                  const std::optional<frame::SceneOptions>& scene,
                                  const Callback<frame::Reply>& done) {
  if (endReason()) return Failure(*endReason());
  if (!size) size = firstSize_;
  if (!scene && size == info_.layout.size) return false;
  if (!resizable()) return fail(ErrorCode::BadInput, "only a named model or shader can be resized");
  if (streams_.count() > 0)
    return fail(ErrorCode::Busy, "a client is streaming this surface; try again when it is done");
  command::Open open{.spec = spec_,
                     .maxBytes = context().budget.largest(),
                     .maxPixels = context().settings.maxPixels,
                     .alters = true};
  open.spec.size = size;
  // A worker that outgrows the server's memory is ended, so the growth is tried first.
  pixel::FramebufferLayout planned = info_.layout;
  planned.size = *size;
  if (scene && scene->lighting == frame::Lighting::Studio)
    planned.samples = std::max(planned.samples, frame::kStudioSamples);
  const std::uint64_t bytes = frame::memoryOf(planned);
  RB_TRY(context().budget.reserve(bytes - std::min(bytes, frame::memoryOf(info_.layout)),
                                  "the surface"));
  if (scene) {
    open.content = info_.content;
    open.content->scene = *scene;
    sendFiles(source_);
  }
  putAside_.reset();
  changeTo(std::nullopt);
  request(open, {}, [this, content = open.content, done](const Result<frame::Reply>& reply) {
    if (!reply) return done(reply);
    if (content) info_.content = content;
    if (std::exchange(info_.layout, *reply->layout).size != info_.layout.size) ++layoutVersion_;
    const Result<> charged = worker_->chargeAtLeast(frame::memoryOf(info_.layout));
    done(reply);
    if (!charged) end(charged.error());
  });
  return true;
}

void WorkerSurface::adopt(const frame::Reply& loaded, std::vector<File> files) {
  const bool viewed = info_.named && !context().settings.httpAddress.empty();
  if (!viewed || contentKind() != frame::ContentKind::Model) files.clear();
  source_ = std::move(files);
  if (info_.content) {
    info_.content->askForFiles = false;
    info_.content->unavailableFiles.clear();
  }
  info_.colorTraits = loaded.colorTraits;
  feedback_ = loaded.feedback;
  // An unnamed surface belongs to one client's job, so viewers must not start playing it.
  player_.contentLoaded(loaded.animated, info_.named);
}

void WorkerSurface::sendFiles(const std::vector<File>& files) {
  for (const File& file : files) submit(command::AddFile{file.name}, file.blob);
}

void WorkerSurface::setContent(const Content& content, const Callback<>& done) {
  sendFiles(content.files);
  clientDraws(std::nullopt);
  request(command::SetContent{content.spec}, {},
          [this, content, done](const Result<frame::Reply>& reply) {
            if (!reply) return done(Failure(reply.error()));
            info_.content = content.spec;
            spec_ = frame::specOf(info_.layout);
            adopt(*reply, content.files);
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
  submit(plan.target, pixels, done);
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
  submit(clear, {}, done);
}

void WorkerSurface::labels(const Callback<std::vector<std::string>>& done) {
  request(command::ListLabels{}, {}, [done](Result<frame::Reply> reply) {
    done(reply.map([](frame::Reply& r) { return std::move(r.labels); }));
  });
}

void WorkerSurface::describeModel(const Callback<frame::ModelInfo>& done) {
  request(command::DescribeModel{}, {}, [done](Result<frame::Reply> reply) {
    done(reply.map([](frame::Reply& r) { return std::move(*r.model); }));
  });
}

void WorkerSurface::describeCameras(const std::vector<frame::FrameTime>& frames,
                                    const Callback<std::vector<frame::Camera>>& done) {
  for (const frame::FrameTime& time : frames) {
    if (const Result<> valid = check(time); !valid) return done(Failure(valid.error()));
  }
  request(command::DescribeCameras{frames}, {}, [done](Result<frame::Reply> reply) {
    done(reply.map([](frame::Reply& r) { return std::move(r.cameras); }));
  });
}

void WorkerSurface::updateResources(const Resources& resources, const Callback<>& done) {
  sendFiles(resources.files);
  submit(command::UpdateResources{resources.update}, {}, done);
}

void WorkerSurface::draw(const frame::DrawList& list, const Callback<>& done) {
  clientDraws(std::nullopt);
  submit(list, {}, done);
}

void WorkerSurface::render(const frame::FrameTime& time, const Callback<>& done) {
  if (const Result<> valid = check(time); !valid) return done(valid);
  clientDraws(time);
  submit(command::Render{time}, {}, done);
}

void WorkerSurface::swapBuffers(const Callback<>& done) {
  if (info_.layout.kind != pixel::FramebufferKind::Window) {
    return done(glError(ErrorCode::InvalidOperation, "kind",
                        "a framebuffer object has no front buffer; use a double-buffered window"));
  }
  clientDraws(std::nullopt);
  submit(command::Swap{}, {}, done);
}

Result<std::shared_ptr<Reader>> WorkerSurface::makeReader(const ReaderSpec& spec) {
  Planner planner(*this, spec.reads, spec.time || spec.playback);
  return std::make_shared<PlaybackReader>(shared_from_this(), RB_TRY(planner.plans()), spec,
                                          spec.playback ? streams_.begin() : nullptr);
}

void WorkerSurface::clientDraws(const std::optional<frame::FrameTime>& time) {
  if (const auto before = std::exchange(putAside_, {}); before && !time)
    submit(command::Render{*before});
  player_.yield(time);
  changeTo(time);
}

void WorkerSurface::changeTo(std::optional<frame::FrameTime> time) {
  resolved_ = false;
  if (time && time == showing_) return;
  showing_ = std::move(time);
  putAside_.reset();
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
  if (time && time->changesScene()) {
    frame::FrameTime before = putAside_.value_or(showing_.value_or(frame::FrameTime()));
    changeTo(time);
    putAside_ = std::move(before);
  } else if (!time) {
    time = std::exchange(putAside_, {});
  }
  if (time) player_.yield(time);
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
    return time ? submit(command::Render{*time}, {}, drawn) : drawn({});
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
  request(command::Transfer{time, (*memory)->id, planes}, std::exchange((*memory)->file, nullptr),
          arrived);
}

void WorkerSurface::onEnded(const Error& reason) {
  frames_.reset();
  source_.clear();
  transfers_.clear();
  markEnded(reason);
}

}  // namespace readback::service
