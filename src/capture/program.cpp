#include "program.h"

#include <dlfcn.h>
#include <pthread.h>

#include <cerrno>
#include <map>
#include <string>

#include "callers.h"
#include "readback/frame/packet_socket.h"
#include "readback/pixel/tables.h"
#include "settings.h"
#include "window.h"

namespace readback::capture {
namespace {

using frame::FrameAt;
using frame::Mark;

/// With FrameAt::Read, the frames of all contexts go to one window, which the registry has here.
constexpr Drawable kAllReads{.handle = ~Handle{0}};

/// The window whose frame this thread has ended last.
thread_local std::weak_ptr<Window>* lastWindow = nullptr;

struct DrawableEntry {
  Handle nativeWindow = 0;
  /// The last one that was made current with it.
  std::weak_ptr<Context> context;
  bool swapped = false;
  /// Whether flushes have ended its frames, although nobody has asked for that.
  bool flushed = false;
  /// How often it was found not to be on the screen, and when that was last.
  int timesHidden = 0;
  std::chrono::steady_clock::time_point hiddenAt;
  bool published = false;
  std::shared_ptr<Window> window;
};

struct Registry {
  /// Never held during a call to GL or X, or a wait.
  std::mutex mutex;
  std::map<Drawable, DrawableEntry> drawables;
  std::map<std::pair<Api, void*>, std::shared_ptr<Context>> contexts;
  /// A destroyed context lives on while it is current.
  std::map<pthread_t, std::shared_ptr<Context>> current;
};

Registry*& registry() {
  static Registry* instance = [] {
    ::pthread_atfork([] { registry()->mutex.lock(); }, [] { registry()->mutex.unlock(); },
                     [] {
                       for (auto& [drawable, known] : registry()->drawables) {
                         if (known.window) known.window->detachInChild();
                       }
                       // After a fork, the state is replaced, since threads of the parent may have
                       // been changing it.
                       registry() = new Registry;
                     });
    return new Registry;
  }();
  return instance;
}

template <class Work>
auto locked(Work work) {
  Registry& all = *registry();
  const std::lock_guard lock(all.mutex);
  return work(all);
}

template <class Work>
void unnoticed(Work work) {
  const int before = errno;
  try {
    if (!settings().markFile.empty() || !settings().socket.empty() || settings().fastReads) work();
  } catch (const std::exception&) {
    mark(Mark::Failed, "the program ran out of memory");
  }
  errno = before;
}

[[gnu::constructor]] void announcePresence() {
  unnoticed([] { mark(Mark::Loaded); });
}

std::shared_ptr<Context> contextOf(const Binding& binding) {
  if (binding.context == nullptr) return nullptr;
  mark(Mark::MadeContext);
  return locked([&](Registry& all) {
    std::shared_ptr<Context>& context = all.contexts[{binding.api, binding.context}];
    if (!context) context = std::make_shared<Context>(binding);
    return context;
  });
}

std::shared_ptr<Context> currentContext() {
  return locked([](Registry& all) {
    const auto found = all.current.find(::pthread_self());
    return found == all.current.end() ? nullptr : found->second;
  });
}

void setCurrent(const std::shared_ptr<Context>& context) {
  locked([&](Registry& all) {
    if (const auto old = all.current.extract(::pthread_self())) old.mapped()->bound = false;
    if (!context) return;
    context->bound = true;
    all.current.emplace(::pthread_self(), context);
  });
}

/// Finishes this thread's pending transfers while its context is still current.
void finishTransfers() {
  const auto context = currentContext();
  if (context && currentBinding(context->api()).context == context->handle()) context->finish();
}

/// The end of a thread, and `exit`, come here before the driver's own handlers.
struct ThreadEnd {
  ThreadEnd() { lastWindow = &window; }
  ThreadEnd(const ThreadEnd&) = delete;
  ThreadEnd& operator=(const ThreadEnd&) = delete;
  ~ThreadEnd() {
    lastWindow = nullptr;
    unnoticed(finishTransfers);
  }

  std::weak_ptr<Window> window;
};

Result<std::shared_ptr<Window>> publish(Handle nativeWindow) {
  auto server =
      std::make_shared<ServerSocket>(RB_TRY(frame::connectPacketSocket(settings().socket)));
  server->send(frame::encode(
      frame::CaptureRequest(frame::capture::Publish{settings().ticket, nativeWindow})));
  return std::make_shared<Window>(std::move(server), settings().framebuffer);
}

Handle nativeWindowOf(const Drawable& drawable, const DrawableEntry& known) {
  return known.nativeWindow == 0 && drawable.api == Api::Glx ? drawable.handle : known.nativeWindow;
}

/// Moves a fixed clock on: with each frame, and with a swap that comes without one.
void tickClock(bool swap) {
  static const auto tick = [] {
    void* function = realDlsym()(RTLD_DEFAULT, "readback_clock_tick");
    ::dlerror();
    return reinterpret_cast<void (*)()>(function);
  }();
  static std::atomic<bool> tickedSinceSwap;
  const bool ticked = tickedSinceSwap.exchange(!swap);
  if (tick != nullptr && !(swap && ticked)) tick();
}

/// Gives a frame to the window that the registry has at `key`, which is published at its first.
void endFrame(const Drawable& key, FrameEnd end, Context* current) {
  if (settings().socket.empty()) return;
  const auto window = locked([&](Registry& all) {
    end.nativeWindow = nativeWindowOf(end.drawable, all.drawables[end.drawable]);
    DrawableEntry& known = all.drawables[key];
    if (end.context && !std::exchange(known.published, true)) {
      auto published = publish(end.nativeWindow);
      if (!published) mark(Mark::Failed, published.error().message);
      known.window = published.value_or(nullptr);
    }
    return known.window;
  });
  if (!window) return;
  thread_local ThreadEnd threadEnd;
  threadEnd.window = window;
  if (const Result<> result = window->onFrame(end, current); !result)
    mark(Mark::Failed, result.error().message);
}

void captureSwap(const Drawable& drawable) {
  const Binding binding = currentBinding(drawable.api);
  const bool isCurrent = binding.context != nullptr && binding.draw == drawable.handle;
  if (drawable.api == Api::Egl && !isCurrent) return;  // the swap fails

  auto current = currentContext();
  if (binding.context != nullptr && (!current || current->handle() != binding.context))
    setCurrent(current = contextOf(binding));
  if (binding.context != nullptr || !current) threadApi = drawable.api;
  FrameEnd end{.drawable = drawable, .swaps = true};
  const bool counted = locked([&](Registry& all) {
    DrawableEntry& known = all.drawables[drawable];
    if (isCurrent) known.context = current;
    end.context = known.context.lock();
    // A single-buffered window may be flushed and then swapped, and that is one frame.
    return !std::exchange(known.swapped, true) && known.flushed;
  });
  if (!counted) endFrame(drawable, std::move(end), current.get());
}

/// The frame that a read or a flush would end. Empty if this thread has no context that answers.
std::optional<FrameEnd> frameEndAt(FrameAt call) {
  const auto context = currentContext();
  if (!context) return std::nullopt;
  const Binding binding = currentBinding(context->api());
  if (binding.context != context->handle() || context->features().version == 0) return std::nullopt;
  const Features& features = context->features();
  const bool read = call == FrameAt::Read;
  Target target{read ? readFramebuffer(features) : drawFramebuffer(features)};
  if (target.framebuffer == 0 && features.desktop)
    target.buffer = windowBuffer(read ? GL_READ_BUFFER : GL_DRAW_BUFFER);
  return FrameEnd{.drawable = {binding.api, binding.display, read ? binding.read : binding.draw},
                  .target = target,
                  .context = context};
}

/// Whether a flush puts a picture on the screen. Toolkits also flush pbuffers and hidden windows.
bool showsFrame(const FrameEnd& end) {
  // Asking takes a connection, so the longer a window stays hidden, the less often we ask.
  constexpr std::chrono::milliseconds kBackOff{2};
  if (end.target.buffer != GL_FRONT_LEFT) return false;
  const auto now = std::chrono::steady_clock::now();
  const DrawableEntry known = locked([&](Registry& all) { return all.drawables[end.drawable]; });
  if (known.swapped || now - known.hiddenAt < kBackOff * known.timesHidden) return false;
  if (known.flushed) return true;
  const bool shown = isShown(nativeWindowOf(end.drawable, known));
  locked([&](Registry& all) {
    DrawableEntry& entry = all.drawables[end.drawable];
    entry.flushed = shown;
    entry.timesHidden = shown ? 0 : entry.timesHidden + 1;
    entry.hiddenAt = now;
  });
  return shown;
}

void closeWindows(const std::function<bool(const Drawable&, const DrawableEntry&)>& matches) {
  unnoticed([&] {
    finishTransfers();
    locked([&](Registry& all) {
      std::erase_if(all.drawables, [&](const auto& entry) {
        if (!matches(entry.first, entry.second)) return false;
        if (entry.second.window) entry.second.window->server().close();
        return true;
      });
    });
  });
}

}  // namespace

void swapping(const Drawable& drawable) {
  unnoticed([&] {
    mark(Mark::Swapped);
    const FrameAt frameAt = settings().frameAt;
    if (frameAt == FrameAt::Showing || frameAt == FrameAt::Swap) captureSwap(drawable);
    tickClock(true);
  });
}

void flushing() {
  if (systemDepth > 0) return;
  unnoticed([] {
    mark(Mark::Flushed);
    const FrameAt frameAt = settings().frameAt;
    if (frameAt != FrameAt::Flush && frameAt != FrameAt::Showing) return;
    const std::optional<FrameEnd> end = frameEndAt(FrameAt::Flush);
    if (!end || (frameAt == FrameAt::Showing && !showsFrame(*end))) return;
    endFrame(end->drawable, *end, end->context.get());
    tickClock(false);
  });
}

bool reading(const ReadCall& read) {
  if (systemDepth > 0) return false;
  bool done = false;
  unnoticed([&] {
    mark(Mark::Read);
    auto end = settings().frameAt == FrameAt::Read ? frameEndAt(FrameAt::Read) : std::nullopt;
    if (end) {
      const pixel::FormatInfo* format = pixel::findInfo(pixel::Format{read.format});
      if (format != nullptr && format->isColor()) end->readsAlpha = format->has('A');
      endFrame(kAllReads, *end, end->context.get());
      tickClock(false);
    }
    if (settings().fastReads) done = readFast(read, currentContext);
  });
  return done;
}

void sleeping(std::chrono::nanoseconds length, void* caller) {
  if (lastWindow == nullptr || systemDepth > 0 || isBelowProgram(caller)) return;
  unnoticed([&] {
    const auto window = lastWindow->lock();
    if (const auto context = window ? currentContext() : nullptr) window->onSleep(length, context);
  });
}

void presentingWithVulkan() {
  unnoticed([] { mark(Mark::PresentedWithVulkan); });
}

int rebind(const Binding& binding, const std::function<int()>& bind) {
  std::shared_ptr<Context> context;
  std::unique_lock<std::recursive_mutex> lock;
  unnoticed([&] {
    context = currentContext();
    if (context && context->handle() == binding.context) return;
    finishTransfers();
    context = contextOf(binding);
    if (context) lock = std::unique_lock(context->binding);
  });
  const int bound = bind();
  if (bound == 0) return bound;
  if (binding.context != nullptr) threadApi = binding.api;
  unnoticed([&] {
    const auto before = currentContext();
    // Releasing EGL's context leaves GLX's current, and the reverse.
    if (context || (before && before->api() == binding.api)) setCurrent(context);
    if (binding.draw == 0) return;
    locked([&](Registry& all) {
      all.drawables[{binding.api, binding.display, binding.draw}].context = context;
    });
  });
  return bound;
}

void created(const Drawable& drawable, Handle nativeWindow) {
  // An XID has 29 bits. A larger value is another window system's pointer.
  if (drawable.handle == 0 || nativeWindow >> 29 != 0) return;
  unnoticed(
      [&] { locked([&](Registry& all) { all.drawables[drawable].nativeWindow = nativeWindow; }); });
}

void destroying(const Drawable& drawable) {
  closeWindows([&](const Drawable& each, const DrawableEntry&) { return each == drawable; });
}

void destroyingNativeWindow(Handle nativeWindow) {
  closeWindows([&](const Drawable& each, const DrawableEntry& known) {
    return nativeWindowOf(each, known) == nativeWindow;
  });
}

void destroyingContext(Api api, void* context) {
  unnoticed([&] {
    finishTransfers();
    locked([&](Registry& all) { all.contexts.erase({api, context}); });
  });
}

void closingDisplay(void* display) {
  closeWindows([&](const Drawable& each, const DrawableEntry&) { return each.display == display; });
  unnoticed([&] {
    locked([&](Registry& all) {
      std::erase_if(all.contexts,
                    [&](const auto& each) { return each.second->display() == display; });
    });
  });
}

unsigned takeKeptError() {
  if (!Context::anyErrorKept()) return 0;
  const auto context = currentContext();
  return context ? context->takeError() : 0;
}

}  // namespace readback::capture
