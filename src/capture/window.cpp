#include "window.h"

#include <algorithm>

#include "readback/base/text.h"
#include "readback/pixel/formats.h"
#include "settings.h"

namespace readback::capture {
namespace {

namespace command = frame::command;
using namespace std::chrono_literals;

constexpr std::chrono::seconds kStartTimeout = 5s;

/// How stale the layout of a window that nobody reads may get.
constexpr auto kMeasureInterval = 250ms;

/// Makes a context read from a drawable for as long as it lives. Most often it does so already.
class ScopedReadBinding {
 public:
  ScopedReadBinding(const Drawable& drawable, Context& context, Context* current)
      : before_(currentBinding(drawable.api)), lock_(context.binding, std::defer_lock) {
    const Binding wanted{drawable.api, drawable.display, drawable.handle, drawable.handle,
                         context.handle()};
    possible_ = before_ == wanted;
    if (possible_) return;
    if (&context != current) {
      // A thread cannot have both a GLX and an EGL context, nor take another thread's.
      if (current != nullptr && current->api() != context.api()) return;
      if (!lock_.try_lock() || context.bound) return;
      borrowed_ = &context;
    }
    if (before_.context == nullptr) before_.display = drawable.display;
    possible_ = rebound_ = makeCurrent(wanted);
  }
  ScopedReadBinding(const ScopedReadBinding&) = delete;
  ScopedReadBinding& operator=(const ScopedReadBinding&) = delete;
  ~ScopedReadBinding() {
    if (!rebound_) return;
    if (borrowed_ != nullptr) borrowed_->finish();
    makeCurrent(before_);
  }

  explicit operator bool() const { return possible_; }

 private:
  Binding before_;
  std::unique_lock<std::recursive_mutex> lock_;
  Context* borrowed_ = nullptr;
  bool possible_ = false;
  bool rebound_ = false;
};

bool isDue(const command::Transfer& transfer, std::int64_t frame) {
  return !transfer.time || transfer.time->number <= frame;
}

Result<frame::Mapping> map(Descriptor descriptor) {
  return frame::Mapping::create(RB_TRY(frame::MemoryFile::adopt(std::move(descriptor))),
                                frame::Mapping::Access::Write);
}

}  // namespace

frame::SwapCounter& Window::counter() const {
  return *reinterpret_cast<frame::SwapCounter*>(counterPage_->bytes().data());
}

bool Window::anyDue(std::int64_t frame) const {
  return std::ranges::any_of(transfers_, [frame](const auto& each) { return isDue(each, frame); });
}

Error Window::lack() const {
  return {ErrorCode::Unavailable,
          fmt::format("at frame {}, {}", counter().load(), buffers_.error().message)};
}

Result<> Window::onFrame(const FrameEnd& end, Context* current) {
  const std::lock_guard lock(ending_);
  readsAlpha_ = end.readsAlpha.value_or(readsAlpha_);
  Result<> result;
  if (server_->open()) result = awaitStart();
  if (result && server_->open()) {
    if (trunkFrame_) counter() = *trunkFrame_;
    result = serve(end, current);
  }
  std::erase_if(branches_, [](const auto& branch) { return !branch->server().open(); });
  for (const auto& branch : branches_) {
    branch->trunkFrame_ = counter();
    std::ignore = branch->onFrame(end, current);
  }
  unkept_.reset();
  if (!result) server_->close();
  if (!server_->open()) {
    if (current != nullptr) current->finish();
    memory_.clear();
    branches_.clear();
    return result;
  }

  if (settings().keeping != frame::Keeping::None && !keeper_.has(counter())) {
    unkept_ = end;
    unkeptIn_ = std::exchange(unkept_->context, nullptr);
    endedAt_ = Clock::now();
  }
  ++counter();
  // A transfer may finish during the next frame only if its reader has also asked for that frame.
  if (current != nullptr && !anyDue(counter())) current->finish();
  return {};
}

void Window::onSleep(Clock::duration length, const std::shared_ptr<Context>& current) {
  const std::unique_lock lock(ending_, std::try_to_lock);
  if (!lock || !server_->open()) return;
  for (const auto& branch : branches_) branch->onSleep(length, current);
  const Clock::time_point start = Clock::now();
  if (!unkept_ || unkeptIn_.lock() != current || !keeper_.isWorthCopy(start - endedAt_ + length))
    return;
  FrameEnd end = *std::exchange(unkept_, std::nullopt);
  end.context = current;
  if (currentBinding(end.drawable.api).draw != end.drawable.handle) return;
  if (end.target.framebuffer == 0 && choice_.empty()) {
    // Only a software renderer on X11 leaves a window's buffers as they were before a swap.
    if (end.swaps && !(current->drawsAtOnce() && end.nativeWindow != 0)) return;
    if (end.nativeWindow != 0 && sizeOf(end.drawable) != layout_.size) return;
  }
  listFramebuffers(end);
  if (measure(end, current.get()) && buffers_)
    keeper_.keep(*current, *buffers_, counter() - 1, start);
}

void Window::detachInChild() {
  server_->detachInChild();
  for (const auto& branch : branches_) branch->detachInChild();
}

Result<> Window::awaitStart() {
  if (hold_) return {};
  const Clock::time_point deadline = Clock::now() + kStartTimeout;
  while (!hold_ || !counterPage_) {
    if (!server_->open()) return fail(ErrorCode::Unavailable, "the server refused its window");
    const auto left = std::chrono::ceil<std::chrono::milliseconds>(deadline - Clock::now());
    if (left <= 0ms) {
      return fail(ErrorCode::Timeout, "the server did not take its window within {} s",
                  kStartTimeout.count());
    }
    server_->wait(left);
    RB_TRY(receive());
  }
  return {};
}

Result<> Window::receive() {
  while (auto received = server_->receive()) {
    auto& [message, attached] = *received;
    if (std::holds_alternative<command::Start>(message) && !counterPage_) {
      counterPage_ = RB_TRY(map(std::move(attached)));
      if (counterPage_->bytes().size() < sizeof(frame::SwapCounter)) counterPage_.reset();
    } else if (const auto* hold = std::get_if<command::Hold>(&message)) {
      hold_ = *hold;
    } else if (const auto* branch = std::get_if<command::PublishFramebuffer>(&message)) {
      branches_.push_back(std::make_unique<Window>(
          std::make_shared<ServerSocket>(std::move(attached)), std::to_string(branch->number)));
    } else if (const auto* drop = std::get_if<command::DropBuffer>(&message)) {
      memory_.erase(drop->buffer);
      std::erase_if(transfers_, [drop](const auto& each) { return each.buffer == drop->buffer; });
    } else if (auto* transfer = std::get_if<command::Transfer>(&message)) {
      if (attached) {
        memory_[transfer->buffer] =
            std::make_shared<frame::Mapping>(RB_TRY(map(std::move(attached))));
      }
      if (hold_ && hold_->layouts == layouts_) transfers_.push_back(std::move(*transfer));
    }
  }
  return {};
}

Result<> Window::serve(const FrameEnd& end, Context* current) {
  const std::int64_t frame = counter();
  const auto held = [&] { return hold_->frame && *hold_->frame <= frame; };
  bool measured = false;
  bool noticed = false;
  while (true) {
    RB_TRY(receive());
    if (!server_->open() || !end.context) return {};

    const bool measures = !measured && (held() || anyDue(frame) || keeper_.wantsFrame() ||
                                        Clock::now() - measuredAt_ > kMeasureInterval);
    if (measures || anyDue(frame)) {
      const ScopedReadBinding reading(end.drawable, *end.context, current);
      if (!reading) return {};
      RB_TRY(work(end, current, measures));
      measured = true;
    }
    if (layouts_ == 0) {
      if (!held()) return {};
      // Only the launcher can hold a window that has not opened, and it would wait for ever.
      server_->send(encode(frame::Reply{.error = lack(), .frame = frame}));
      return {};
    }

    const bool layoutSeen = hold_->layouts == layouts_;
    if (!held() && (layoutSeen || !hold_->frame)) return {};
    if (current != nullptr) current->finish();
    if (layoutSeen && !std::exchange(noticed, true)) {
      server_->send(encode(frame::Reply{.frame = frame}));
    }
    server_->wait();
  }
}

Result<> Window::work(const FrameEnd& end, Context* current, bool measures) {
  const std::int64_t frame = counter();
  Context& context = *end.context;
  const bool opens = layouts_ == 0 && settings().keeping != frame::Keeping::None;
  const bool keeps = measures && (keeper_.wantsFrame() || opens);
  // A software renderer would draw the frame now in any case, so that is no cost of keeping it.
  if (keeps && context.features().version != 0 && context.drawsAtOnce()) glFinish();
  const Clock::time_point start = Clock::now();
  // A game has hundreds of framebuffers, and a reader of every frame has no need of their list.
  const bool streams = anyDue(frame) && start - listedAt_ < kMeasureInterval;
  if (measures && (keeps || !streams || !choice_.empty())) listFramebuffers(end);
  if (measures) RB_TRY(measure(end, current));
  if (keeps && buffers_) keeper_.keep(context, *buffers_, frame, start);
  if (keeps && !buffers_) Keeper::charge(start);

  for (const command::Transfer& transfer : transfers_) {
    if (isDue(transfer, frame)) fill(context, transfer);
  }
  std::erase_if(transfers_, [frame](const auto& each) { return isDue(each, frame); });
  return {};
}

Result<Buffers> Window::findBuffers(const FrameEnd& end) {
  Target target = end.target;
  if (trunkFrame_) {
    target = {numberIn<GLuint>(choice_).value_or(0)};
  } else if (!choice_.empty()) {
    const auto chosen = findFramebuffer(framebuffers_, choice_);
    if (!chosen) return fail(ErrorCode::Unavailable, "{}", chosen.error().message);
    target = {chosen->number};
  }
  if (target.framebuffer != 0) return end.context->buffers(target);
  if (end.drawable.handle == 0 && end.drawable.api != Api::OsMesa) {
    return fail(ErrorCode::Unavailable,
                "the program has neither a surface nor a framebuffer bound; with --framebuffer, {}",
                describeChoices(framebuffers_));
  }
  Buffers buffers = RB_TRY(end.context->buffers(target));
  glFlush();  // so that the driver draws while the X server answers
  const pixel::Size size = sizeOf(end.drawable);
  buffers.layout.size = {std::max(size.width, 1), std::max(size.height, 1)};
  return buffers;
}

void Window::listFramebuffers(const FrameEnd& end) {
  if (trunkFrame_) return;
  listedAt_ = Clock::now();
  auto found = end.context->framebuffers(end.target.framebuffer);
  if (found == framebuffers_) return;
  framebuffers_ = std::move(found);
  server_->send(encode(frame::Reply{.framebuffers = framebuffers_}));
}

Result<> Window::measure(const FrameEnd& end, Context* current) {
  measuredAt_ = Clock::now();
  buffers_ = findBuffers(end);
  if (!buffers_) {
    // Another frame may have its framebuffer, but a window stays as it is.
    if (end.swaps && choice_.empty()) return Failure(buffers_.error());
    if (!trunkFrame_) mark(frame::Mark::Lacked, buffers_.error().message);
    return {};
  }
  const frame::Alpha alpha = alphaOf(end);
  if (buffers_->layout == layout_ && alpha == alpha_) return {};

  if (current == end.context.get()) current->finish();
  transfers_.clear();
  layout_ = buffers_->layout;
  alpha_ = alpha;
  ++layouts_;
  server_->send(encode(frame::Reply{.frame = counter(),
                                    .driver = end.context->driver(),
                                    .layout = layout_,
                                    .warnings = buffers_->warnings,
                                    .colorTraits = {alpha}}),
                RB_TRY(keeper_.reset(layout_)));
  return {};
}

frame::Alpha Window::alphaOf(const FrameEnd& end) {
  if (buffers_->colors.empty() || !pixel::hasAlpha(buffers_->colors[0].format))
    return frame::Alpha::Opacity;
  const bool window = buffers_->framebuffer == 0;
  if (window && (!opaque_ || opaque_->first != end.drawable))
    opaque_ = {end.drawable, isOpaque(end.drawable, end.nativeWindow)};
  return !readsAlpha_ || (window && opaque_->second) ? frame::Alpha::Ignored
                                                     : frame::Alpha::Unknown;
}

void Window::fill(Context& context, const command::Transfer& transfer) {
  const std::shared_ptr<frame::Mapping> memory = memory_[transfer.buffer];
  const auto answer = [server = server_, memory, buffer = transfer.buffer,
                       frame = counter().load()](const Result<>& result) {
    frame::Reply reply{.frame = frame, .buffer = buffer};
    if (!result) reply.error = result.error();
    server->send(encode(reply));
  };
  const std::size_t room = memory ? memory->bytes().size() : 0;
  const auto fits = [&](const frame::Plane& plane) {
    return formatOf(layout_, plane.attachment) == plane.format && !plane.area.empty() &&
           plane.offset <= room && plane.size() <= room - plane.offset;
  };
  const frame::Planes& planes = transfer.planes;
  if (!buffers_) return answer(Failure(lack()));
  if (planes.list.empty()) return answer({});
  if (!std::ranges::all_of(planes.list, fits))
    return answer(fail(ErrorCode::Unavailable, "the frame does not fit the window"));
  context.start(*buffers_, planes, memory->bytes(), answer);
}

}  // namespace readback::capture
