#include "readback/service/surface.h"

#include <algorithm>
#include <cmath>

#include "readback/pixel/profiles.h"
#include "readback/pixel/unpack.h"
#include "readback/service/pack_buffer.h"

namespace readback::service {
namespace {

namespace command = frame::command;

std::shared_ptr<const frame::MemoryFile> fileOf(const BlobPtr& blob) {
  return blob ? std::shared_ptr<const frame::MemoryFile>(blob, &blob->file) : nullptr;
}

}  // namespace

Result<> checkFrameTime(frame::FrameTime time) {
  if (time.number < 0 || time.number > kMaxFrameNumber) {
    return fail(ErrorCode::BadInput, "there is no frame {}: frames count from 0 to {}", time.number,
                kMaxFrameNumber);
  }
  if (std::isnan(time.fps) || time.fps < kMinFps || time.fps > kMaxFps) {
    return fail(ErrorCode::BadInput, "fps is {}, but must be between {} and {}", time.fps, kMinFps,
                kMaxFps);
  }
  if (!time.tile) return {};
  const auto [picture, x, y] = *time.tile;
  if (std::max(picture.width, picture.height) > kMaxPictureSide) {
    return fail(ErrorCode::OverLimit,
                "{}x{} is too large: the limit for a tiled picture is {} pixels a side",
                picture.width, picture.height, kMaxPictureSide);
  }
  if (x < 0 || y < 0 || x >= picture.width || y >= picture.height) {
    return fail(ErrorCode::BadInput, "a tile at {},{} does not begin within its {}x{} picture", x,
                y, picture.width, picture.height);
  }
  return {};
}

Surface::Surface(std::string name, bool named, std::shared_ptr<Worker> worker,
                 std::shared_ptr<Loop> loop, const Settings& settings, Budget budget)
    : info_{.name = std::move(name), .named = named},
      loop_(*loop),
      settings_(settings),
      budget_(std::move(budget)),
      worker_(std::move(worker)),
      frames_(std::make_shared<FramePool>(std::move(loop), budget_, [this](std::uint64_t id) {
        send(command::DropBuffer{id}, nullptr, {});
      })) {}

std::chrono::duration<double> Surface::loadTimeout() const {
  return std::max<std::chrono::duration<double>>(settings_.renderTimeout, kLoadTimeout);
}

void Surface::open(const frame::SurfaceSpec& spec, const std::optional<Content>& content,
                   const Callback<>& done) {
  // The listener keeps this surface alive for as long as its worker can call back.
  worker_->whenEnded([self = shared_from_this()](const Error& why) { self->onEnded(why); });
  if (content) info_.content = content->spec;

  const auto adopt = [this](Result<frame::Reply> result) -> Result<> {
    const frame::Reply reply = RB_TRY(std::move(result));
    info_.layout = reply.layout.value_or(pixel::FramebufferLayout{});
    info_.device = reply.driver.value_or(frame::Driver{}).device;
    RB_TRY(checkLayout(info_.layout));
    framebufferMemory_ = RB_TRY(budget_.reserve(frame::memoryOf(info_.layout), "the surface"));
    return {};
  };
  const auto opened = [self = shared_from_this(), adopt, done](Result<frame::Reply> reply) {
    const Result<> result = adopt(std::move(reply));
    if (!result) self->end(result.error());
    done(result);
  };
  if (content) sendFiles(content->files);
  worker_->send({command::Open{spec, info_.content, budget_.largest()}, {}, loadTimeout(), opened});
}

void Surface::sendFiles(const std::vector<File>& files) {
  for (const File& file : files) send(command::AddFile{file.name}, file.blob, {});
}

void Surface::setContent(const Content& content, const Callback<>& done) {
  sendFiles(content.files);
  changeTo(std::nullopt);
  worker_->send(
      {command::SetContent{content.spec},
       {},
       loadTimeout(),
       [self = shared_from_this(), spec = content.spec, done](Result<frame::Reply> reply) {
         if (!reply) return done(Failure(reply.error()));
         self->info_.content = spec;
         self->info_.frame = reply->frame;
         done({});
       }});
}

void Surface::send(frame::Command command, const BlobPtr& attached, Callback<> done) {
  const bool loads = std::holds_alternative<command::UpdateResources>(command);
  worker_->send({std::move(command), fileOf(attached),
                 loads ? loadTimeout() : settings_.renderTimeout,
                 [self = shared_from_this(), done = std::move(done)](Result<frame::Reply> reply) {
                   if (reply) self->info_.frame = reply->frame;
                   if (done) done(reply.map([](const frame::Reply&) {}));
                 }});
}

Result<UploadPlan> Surface::planUpload(const frame::UploadTarget& target) const {
  RB_TRY(checkComplete(info_.layout));
  const pixel::Rect whole = pixel::Rect::of(info_.layout.size);
  const pixel::Rect rect = target.rect.value_or(whole);
  const auto attachment =
      RB_TRY(selectAttachment(info_.layout, target.encoding.format, target.buffer));
  const std::uint64_t bytes =
      RB_TRY(unpackedSize(target.encoding, rect.size(), *formatOf(info_.layout, attachment)));
  if (!rect.empty() && intersection(rect, whole) != rect) {
    return fail(ErrorCode::InvalidValue,
                "INVALID_VALUE: an upload of {}x{} at {},{} does not lie within the {}x{} surface",
                rect.width, rect.height, rect.x, rect.y, whole.width, whole.height);
  }
  return UploadPlan{{attachment, rect, target.encoding}, bytes};
}

void Surface::upload(const UploadPlan& plan, const BlobPtr& pixels, Callback<> done) {
  changeTo(std::nullopt);
  send(plan.target, pixels, std::move(done));
}

Result<> Surface::checkClear(const frame::Clear& clear) const {
  if (clear.rect && (clear.rect->width < 0 || clear.rect->height < 0)) {
    return fail(ErrorCode::InvalidValue,
                "INVALID_VALUE: the rectangle to clear is {}x{}; neither may be negative",
                clear.rect->width, clear.rect->height);
  }
  if (clear.buffer) RB_TRY(selectAttachment(info_.layout, pixel::Format::RGBA, clear.buffer));
  return {};
}

void Surface::clear(const frame::Clear& clear, Callback<> done) {
  if (const Result<> valid = checkClear(clear); !valid) return done(valid);
  changeTo(std::nullopt);
  send(clear, nullptr, std::move(done));
}

void Surface::labels(const Callback<std::vector<std::string>>& done) {
  worker_->send({command::ListLabels{}, {}, loadTimeout(), [done](Result<frame::Reply> reply) {
                   done(reply.map([](frame::Reply& r) { return std::move(r.labels); }));
                 }});
}

void Surface::updateResources(const Resources& resources, Callback<> done) {
  sendFiles(resources.files);
  send(command::UpdateResources{resources.update}, nullptr, std::move(done));
}

void Surface::draw(const frame::DrawList& list, Callback<> done) {
  changeTo(std::nullopt);
  send(list, nullptr, std::move(done));
}

void Surface::render(frame::FrameTime time, Callback<> done) {
  if (const Result<> valid = checkFrameTime(time); !valid) return done(valid);
  changeTo(time);
  send(command::Render{time}, nullptr, std::move(done));
}

void Surface::swap(Callback<> done) {
  if (info_.layout.kind != pixel::FramebufferKind::Window) {
    return done(fail(ErrorCode::InvalidOperation,
                     "INVALID_OPERATION: a framebuffer object has no front buffer; use a "
                     "double-buffered window"));
  }
  changeTo(std::nullopt);
  send(command::Swap{}, nullptr, std::move(done));
}

Result<pixel::ReadPlan> Surface::planRead(
    pixel::ReadRequest request, bool draws, frame::Planes& planes,
    const std::optional<pixel::PackBufferBinding>& packBuffer) const {
  request.resolve = request.resolve || (resolved_ && !draws);
  pixel::ReadPlan plan = RB_TRY(pixel::ReadPlan::create(info_.layout, request, packBuffer));
  if (plan.footprint().size > kMaxReadBytes) {
    return fail(ErrorCode::OverLimit,
                "the read needs {} bytes, over the limit of {} GiB; read a smaller rectangle",
                plan.footprint().size, kMaxReadBytes >> 30);
  }
  planes.include(plan.attachment(), *formatOf(info_.layout, plan.attachment()), plan.sourceRect());
  return plan;
}

Result<std::uint64_t> Surface::addPackBuffer(std::int64_t size) {
  if (packBuffers_.size() == kMaxPackBuffersPerSurface) {
    return fail(ErrorCode::Busy, "the surface has {} pack buffers, which is the limit; delete one",
                packBuffers_.size());
  }
  packBuffers_.emplace(nextPackBuffer_, RB_TRY(PackBuffer::create(size, loop_, budget_)));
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

void Surface::changeTo(std::optional<frame::FrameTime> time) {
  resolved_ = false;
  if (time && time == showing_) return;
  showing_ = time;
  transfers_.clear();
}

bool Surface::share(const frame::Planes& planes, Callback<frame::FramePtr>& done) {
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

void Surface::fetch(std::optional<frame::FrameTime> time, const frame::Planes& planes,
                    Callback<frame::FramePtr> done) {
  if (endReason_) return done(Failure(*endReason_));
  if (planes.list.empty()) {
    return done(std::make_shared<frame::Frame>(frame::Frame{time ? time->number : info_.frame}));
  }
  if (time) changeTo(time);
  if (share(planes, done)) return;

  auto memory = frames_->acquire(planes.size());
  if (!memory) {
    showing_.reset();
    return done(Failure(memory.error()));
  }
  const auto transfer = std::make_shared<Transfer>(Transfer{planes, {std::move(done)}});
  transfers_.push_back(transfer);

  auto arrived = [self = shared_from_this(), transfer,
                  lease = *memory](Result<frame::Reply> reply) {
    const Result<frame::FramePtr> result = reply.map([&](const frame::Reply& filled) {
      self->info_.frame = filled.frame;
      return std::make_shared<const frame::Frame>(
          frame::Frame{filled.frame, transfer->planes, lease->mapping.bytes(), lease});
    });
    if (result) transfer->frame = *result;
    for (const auto& reader : std::exchange(transfer->waiting, {})) reader(result);
  };
  worker_->send({command::Transfer{time, (*memory)->id, planes},
                 std::exchange((*memory)->file, nullptr), settings_.renderTimeout, arrived});
}

Result<std::shared_ptr<const void>> Surface::admitReader() {
  if (static_cast<std::size_t>(readers_.use_count()) <= kMaxReadersPerSurface) return readers_;
  return fail(ErrorCode::Busy, "the surface has {} readers, which is the limit; try again later",
              kMaxReadersPerSurface);
}

void Surface::end(const Error& reason) { worker_->end(reason); }

void Surface::onEnded(const Error& reason) {
  endReason_ = reason;
  info_.failure = reason.message;
  frames_.reset();
  packBuffers_.clear();
  transfers_.clear();
  framebufferMemory_.reset();
  if (const auto listener = std::exchange(listener_, {})) listener(reason);
}

}  // namespace readback::service
