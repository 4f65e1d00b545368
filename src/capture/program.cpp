#include "program.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cerrno>
#include <cstdlib>
#include <map>
#include <string>

#include "readback/frame/packet_socket.h"
#include "window.h"

namespace readback::capture {
namespace {

/// The mark file takes no more once it is this long.
constexpr off_t kMaxMarkBytes = 64 << 10;

struct Settings {
  std::string socket;
  std::string ticket;
  std::string mark;
};

// Hooks run before this library's constructors and after its destructors, so state is made on first
// use and never destroyed.
const Settings& settings() {
  const auto variable = [](const char* name) {
    const char* value = std::getenv(name);
    return value == nullptr ? "" : value;
  };
  static const auto* read =
      new Settings{variable(frame::kCaptureSocketVariable), variable(frame::kCaptureTicketVariable),
                   variable(frame::kCaptureMarkVariable)};
  return *read;
}

/// Writes to the mark file, from which `readback run` learns why a window cannot be captured.
void mark(std::string_view text, off_t limit) {
  const Descriptor file(::open(settings().mark.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
  struct stat status{};
  if (!file || ::fstat(file.get(), &status) != 0 || status.st_size >= limit) return;
  std::ignore = ::write(file.get(), text.data(), text.size());
}

void report(const Error& error) { mark(fmt::format("\n{}\n", error.message), kMaxMarkBytes); }

struct DrawableEntry {
  Handle nativeWindow = 0;
  /// The last one that was made current with it.
  std::weak_ptr<Context> context;
  bool swapped = false;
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
                         if (known.window) known.window->server().detachInChild();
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
    if (!settings().socket.empty()) work();
  } catch (const std::exception&) {
    mark("\nthe program ran out of memory\n", kMaxMarkBytes);
  }
  errno = before;
}

[[gnu::constructor]] void announcePresence() {
  unnoticed([] { mark(".", 1); });
}

std::shared_ptr<Context> contextOf(const Binding& binding) {
  if (binding.context == nullptr) return nullptr;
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
  ~ThreadEnd() { unnoticed(finishTransfers); }
};

Result<std::shared_ptr<Window>> publish(const Drawable& drawable, Handle nativeWindow) {
  auto server =
      std::make_shared<ServerSocket>(RB_TRY(frame::connectPacketSocket(settings().socket)));
  server->send(frame::encode(
      frame::CaptureRequest(frame::capture::Publish{settings().ticket, nativeWindow})));
  return std::make_shared<Window>(drawable, nativeWindow, std::move(server));
}

Handle nativeWindowOf(const Drawable& drawable, const DrawableEntry& known) {
  return known.nativeWindow == 0 && drawable.api == Api::Glx ? drawable.handle : known.nativeWindow;
}

void capture(const Drawable& drawable) {
  const Binding binding = currentBinding(drawable.api);
  const bool isCurrent = binding.context != nullptr && binding.draw == drawable.handle;
  if (drawable.api == Api::Egl && !isCurrent) return;  // the swap fails

  auto current = currentContext();
  if (binding.context != nullptr && (!current || current->handle() != binding.context)) {
    setCurrent(current = contextOf(binding));
  }
  std::shared_ptr<Context> context;
  const auto window = locked([&](Registry& all) {
    DrawableEntry& known = all.drawables[drawable];
    if (isCurrent) known.context = current;
    context = known.context.lock();
    if (context && !std::exchange(known.swapped, true)) {
      auto published = publish(drawable, nativeWindowOf(drawable, known));
      if (!published) report(published.error());
      known.window = published.value_or(nullptr);
    }
    return known.window;
  });
  if (!window) return;
  thread_local const ThreadEnd threadEnd;
  if (const Result<> result = window->onSwap(context, current.get()); !result)
    report(result.error());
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
    capture(drawable);
    static const auto tick = [] {
      void* function = realDlsym()(RTLD_DEFAULT, "readback_clock_tick");
      ::dlerror();
      return reinterpret_cast<void (*)()>(function);
    }();
    if (tick != nullptr) tick();
  });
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
