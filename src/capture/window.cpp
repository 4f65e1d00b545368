#include "window.h"

#include <algorithm>
#include <tuple>

#include "readback/pixel/formats.h"

namespace readback::capture {
namespace {

namespace command = frame::command;
using namespace std::chrono_literals;

constexpr std::chrono::seconds kStartTimeout = 5s;

/// How stale the size of a window that nobody reads may get.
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

auto fieldsOf(const pixel::FramebufferLayout& layout) {
  return std::tie(layout.size, layout.colors, layout.depthStencil, layout.samples, layout.stereo);
}

}  // namespace

frame::SwapCounter& Window::counter() const {
  return *reinterpret_cast<frame::SwapCounter*>(counterPage_->bytes().data());
}

bool Window::anyDue(std::int64_t frame) const {
  return std::ranges::any_of(transfers_, [frame](const auto& each) { return isDue(each, frame); });
}

Result<> Window::onSwap(const std::shared_ptr<Context>& context, Context* current) {
  const std::lock_guard lock(swapping_);
  if (!server_->open()) return {};
  Result<> result = awaitStart().and_then([&] { return serve(context, current); });
  if (result) ++counter();
  // A transfer may finish during the next frame only if its reader has also asked for that frame.
  if (current != nullptr && !(result && anyDue(counter()))) current->finish();
  if (!result) server_->close();
  if (!server_->open()) memory_.clear();
  return result;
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

Result<> Window::serve(const std::shared_ptr<Context>& context, Context* current) {
  const std::int64_t frame = counter();
  const auto held = [&] { return hold_->frame && *hold_->frame <= frame; };
  bool measured = false;
  bool noticed = false;
  while (true) {
    RB_TRY(receive());
    if (!server_->open() || !context) return {};

    const bool stale = layouts_ == 0 || Clock::now() - measuredAt_ > kMeasureInterval;
    const bool measures = !measured && (stale || held());
    if (measures && !anyDue(frame) && measuredWith_.lock() == context) {
      measured = true;  // Only the size can have changed, and that needs no context.
      RB_TRY(measure(context, current));
    } else if (measures || anyDue(frame)) {
      const ScopedReadBinding reading(drawable_, *context, current);
      if (!reading) return {};
      if (!std::exchange(measured, true)) RB_TRY(measure(context, current));
      for (const command::Transfer& transfer : transfers_) {
        if (isDue(transfer, frame)) fill(*context, transfer);
      }
      std::erase_if(transfers_, [frame](const auto& each) { return isDue(each, frame); });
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

Result<> Window::measure(const std::shared_ptr<Context>& context, Context* current) {
  Buffers now = measuredWith_.lock() == context ? buffers_ : RB_TRY(context->buffers());
  measuredWith_ = context;
  measuredAt_ = Clock::now();
  glFlush();  // so that the driver draws while the X server answers
  const pixel::Size size = sizeOf(drawable_);
  now.layout.size = {std::max(size.width, 1), std::max(size.height, 1)};
  const bool changed = fieldsOf(now.layout) != fieldsOf(buffers_.layout);
  buffers_ = std::move(now);
  if (!changed) return {};

  if (current == context.get()) current->finish();
  transfers_.clear();
  if (layouts_++ == 0 && pixel::hasAlpha(buffers_.stored))
    alpha_ = isOpaque(drawable_, nativeWindow_) ? frame::Alpha::Ignored : frame::Alpha::Unknown;
  server_->send(encode(frame::Reply{.frame = counter(),
                                    .driver = context->driver(),
                                    .layout = buffers_.layout,
                                    .colorTraits = {alpha_}}));
  return {};
}

void Window::fill(Context& context, const command::Transfer& transfer) {
  const PendingTransfer pending{server_, memory_[transfer.buffer], transfer.buffer, counter()};
  const std::size_t room = pending.memory ? pending.memory->bytes().size() : 0;
  const auto fits = [&](const frame::Plane& plane) {
    return formatOf(buffers_.layout, plane.attachment) == plane.format && !plane.area.empty() &&
           plane.offset <= room && plane.size() <= room - plane.offset;
  };
  const frame::Planes& planes = transfer.planes;
  if (planes.list.empty()) return pending.answer({});
  if (!std::ranges::all_of(planes.list, fits)) {
    return pending.answer(fail(ErrorCode::Unavailable, "the frame does not fit the window"));
  }
  context.start(buffers_, planes, pending);
}

}  // namespace readback::capture
