#include "worker.h"

#include <chrono>
#include <new>

#include "readback/frame/packet_socket.h"
#include "readback/sandbox/sandbox.h"

namespace readback::worker {
namespace {

namespace command = frame::command;
using Access = frame::Mapping::Access;

using Clock = std::chrono::steady_clock;

double secondsSince(Clock::time_point start) {
  return std::chrono::duration<double>(Clock::now() - start).count();
}

content::Files viewOf(const std::map<std::string, frame::Mapping>& files) {
  content::Files view;
  for (const auto& [name, mapping] : files) view.emplace(name, mapping.bytes());
  return view;
}

}  // namespace

Result<> Worker::serve() {
  while (true) {
    // While a command waits, an unfinished transfer does not hold it up: the GPU draws frame N+1
    // as frame N drains. A software renderer has nothing to overlap, and finishes at once.
    while (!transferring_.empty() &&
           (gpu::drawsAtOnce(context_->device().renderer) || ring_->ready() || !commandWaiting())) {
      RB_TRY(finishTransfer());
    }
    frame::Packet packet = *RB_TRY(frame::receivePacket(socket_.get()));
    attached_ = std::move(packet.attached);
    RB_TRY(handle(RB_TRY(frame::decodeCommand(packet.bytes))));
  }
}

bool Worker::commandWaiting() const { return socket_.awaitReadable(0); }

Result<> Worker::handle(const frame::Command& command) {
  reply_ = {};
  Result<> result;
  try {
    result = std::visit([this](const auto& each) { return this->run(each); }, command);
  } catch (const std::bad_alloc&) {
    result = fail(ErrorCode::OverLimit, "the worker ran out of memory; use smaller content");
  }
  if (result && std::holds_alternative<command::Transfer>(command)) return {};

  RB_TRY(drain());  // replies go in order
  if (!result) reply_.error = std::move(result).error();
  if (canvas_) reply_.frame = canvas_->frameNumber();
  return reply(reply_);
}

Result<> Worker::reply(frame::Reply reply) const {
  // After a GPU reset the command's outcome is meaningless, so the loss is reported instead.
  if (auto alive = context_ ? gpu::checkReset() : Result<>(); !alive) reply.error = alive.error();
  RB_TRY(frame::sendPacket(socket_.get(), encode(reply)));
  return {};
}

Result<> Worker::finishTransfer() {
  auto [finished, complete] = std::move(transferring_.front());
  transferring_.pop_front();
  const auto start = Clock::now();
  if (auto result = ring_->finish(); !result) finished.error = std::move(result).error();
  if (complete) complete();
  *finished.transferSeconds += secondsSince(start);
  return reply(std::move(finished));
}

void Worker::describeContent() {
  if (const content::Content* content = canvas_->content()) {
    reply_.animated = content->animated();
    reply_.feedback = content->hasFeedback();
    reply_.colorTraits = content->colorTraits();
  }
  reply_.warnings = canvas_->warnings();
}

Result<> Worker::drain() {
  while (!transferring_.empty()) RB_TRY(finishTransfer());
  return {};
}

Result<frame::Mapping> Worker::mapAttached(Access access) {
  return frame::Mapping::create(RB_TRY(frame::MemoryFile::adopt(std::move(attached_))), access);
}

Result<> Worker::run(const command::Start& start) {
  if (!start.shaderCache.empty()) sandbox::useShaderCache(start.shaderCache);
  bool confined = false;
  if (sandboxed_) {
    RB_TRY(sandbox::dropPrivileges());
    confined = RB_TRY(sandbox::confineFiles(start.scratch));
  }
  auto context =
      RB_TRY(gpu::Context::create({.device = start.device, .requireGpu = start.requireGpu}));
  if (sandboxed_) RB_TRY(sandbox::filterSystemCalls());
  context_ = std::move(context);
  ring_.emplace(start.ringDepth, start.transfer);
  reply_.driver = {context_->device(), ring_->mode(), context_->otherGpus(), confined,
                   context_->choice()};
  return {};
}

Result<> Worker::run(const command::AddFile& file) {
  files_.insert_or_assign(file.name, RB_TRY(mapAttached(Access::Read)));
  return {};
}

Result<> Worker::run(const command::Open& open) {
  if (!context_) return fail(ErrorCode::Unavailable, "the worker has no context");
  const auto files = std::exchange(files_, {});
  if (open.caches) cache_.beginLoad();
  if (open.alters) {
    RB_TRY(drain());
    RB_TRY(canvas_->alter(open, viewOf(files), context_->device()));
  } else {
    canvas_.emplace(RB_TRY(Canvas::open(open, viewOf(files), context_->device(), cache_)));
  }
  reply_.layout = canvas_->framebuffer().layout();
  describeContent();
  reply_.driver = {context_->device(), ring_->mode()};
  return {};
}

Result<> Worker::run(const command::SetContent& set) {
  const auto files = std::exchange(files_, {});
  RB_TRY(canvas_->setContent(set.content, viewOf(files)));
  describeContent();
  return {};
}

Result<> Worker::run(const command::Upload& upload) {
  const frame::Mapping pixels = RB_TRY(mapAttached(Access::Read));
  return canvas_->upload(upload, pixels.bytes());
}

Result<> Worker::run(const frame::Clear& clear) { return canvas_->clear(clear); }

// A GPU's own time counts towards the transfer that waits for it.
Result<> Worker::show(const std::optional<frame::FrameTime>& time) {
  const auto start = Clock::now();
  while (time && RB_TRY(canvas_->catchUp(*time))) {
    glFinish();
    RB_TRY(drain());
    RB_TRY(reply({.progress = true}));
  }
  if (!RB_TRY(canvas_->show(time))) return {};
  gpu::drawsAtOnce(context_->device().renderer) ? glFinish() : glFlush();
  reply_.renderSeconds = secondsSince(start);
  return {};
}

Result<> Worker::run(const command::Render& render) {
  RB_TRY(show(render.time));
  glFinish();
  return {};
}

Result<> Worker::run(const command::Swap& /*swap*/) { return canvas_->swap(); }

Result<> Worker::run(const command::UpdateResources& resources) {
  const auto files = std::exchange(files_, {});
  RB_TRY(canvas_->updateResources(resources.update, viewOf(files)));
  reply_.warnings = canvas_->warnings();
  return {};
}

Result<> Worker::run(const frame::DrawList& list) {
  const auto start = Clock::now();
  RB_TRY(canvas_->draw(list));
  glFinish();
  reply_.renderSeconds = secondsSince(start);
  reply_.warnings = canvas_->warnings();
  return {};
}

Result<> Worker::run(const command::ListLabels& /*list*/) {
  if (canvas_->content() != nullptr) reply_.labels = canvas_->content()->labels();
  return {};
}

Result<> Worker::run(const command::DescribeModel& /*describe*/) {
  if (canvas_->content() != nullptr) reply_.model = canvas_->content()->modelInfo();
  if (reply_.model) return {};
  return content::notAModel();
}

Result<> Worker::run(const command::DescribeCameras& describe) {
  for (const frame::FrameTime& time : describe.frames)
    reply_.cameras.push_back(RB_TRY(canvas_->cameraAt(time)));
  return {};
}

Result<> Worker::run(const command::Transfer& transfer) {
  if (attached_) buffers_.emplace(transfer.buffer, RB_TRY(mapAttached(Access::Write)));
  const auto buffer = buffers_.find(transfer.buffer);
  if (buffer == buffers_.end()) return fail(ErrorCode::Unavailable, "the frame has no memory");
  for (const frame::Plane& plane : transfer.planes.list) RB_TRY(canvas_->checkArea(plane.area));

  RB_TRY(show(transfer.time));
  if (ring_->full()) RB_TRY(finishTransfer());
  const auto start = Clock::now();
  canvas_->framebuffer().transfer(*ring_, transfer.planes, buffer->second.bytes());
  reply_.frame = canvas_->frameNumber();
  reply_.transferSeconds = secondsSince(start);
  transferring_.push_back({reply_});

  const frame::Plane* depth = transfer.planes.find(pixel::Attachment::DepthStencil);
  if (auto shadow = canvas_->framebuffer().depthShadow(); shadow && depth != nullptr) {
    transferring_.back().complete = std::bind_front(&gpu::DepthShadow::restore, shadow, depth->area,
                                                    buffer->second.bytes().subspan(depth->offset));
  }
  return {};
}

Result<> Worker::run(const command::Hold& /*hold*/) {
  return fail(ErrorCode::BadInput, "a worker draws only when it is told to, and cannot be held");
}

Result<> Worker::run(const command::PublishFramebuffer& /*publish*/) {
  return fail(ErrorCode::BadInput, "a worker has only one framebuffer");
}

// The server drops only buffers whose transfers have been answered.
Result<> Worker::run(const command::DropBuffer& drop) {
  if (const auto buffer = buffers_.extract(drop.buffer)) ring_->forget(buffer.mapped().bytes());
  return {};
}

}  // namespace readback::worker
