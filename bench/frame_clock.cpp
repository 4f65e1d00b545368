// Preloaded into a program, with capture and without, to time its frames in the same way. Both
// glxgears and glmark2 begin each frame by finding that no X event is pending.

#include "frame_clock.h"

#include <dlfcn.h>
#include <fcntl.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>

// NOLINTNEXTLINE(readability-identifier-naming): Xlib's name
extern "C" int XPending(void* display) {
  using namespace readback::bench;
  static const auto xlib = reinterpret_cast<int (*)(void*)>(::dlsym(RTLD_NEXT, "XPending"));
  static FrameClock& clock = *[] {
    const char* path = std::getenv(kFrameClockVariable);
    if (path == nullptr) std::abort();
    auto* mapped =
        static_cast<FrameClock*>(::mmap(nullptr, sizeof(FrameClock), PROT_READ | PROT_WRITE,
                                        MAP_SHARED, ::open(path, O_RDWR | O_CLOEXEC), 0));
    mapped->process = ::getpid();
    return mapped;
  }();

  const int pending = xlib(display);
  if (pending == 0) {
    clock.times[clock.frames % FrameClock::kKept] = std::chrono::steady_clock::now();
    ++clock.frames;
  }
  return pending;
}
