// The hooks on sleeping. A program that sleeps after its last frame cannot be asked to redraw, so
// this is the last moment at which that frame can be kept.

#include <dlfcn.h>
#include <unistd.h>

#include <ctime>

#include "program.h"

using namespace readback::capture;

namespace {

constexpr std::chrono::hours kForEver{24};

std::chrono::nanoseconds lengthOf(const timespec* time) {
  if (time == nullptr || time->tv_sec < 0) return {};
  if (time->tv_sec > std::chrono::seconds(kForEver).count()) return kForEver;
  return std::chrono::seconds(time->tv_sec) + std::chrono::nanoseconds(time->tv_nsec);
}

[[gnu::noinline]] std::chrono::nanoseconds timeUntil(clockid_t clock, const timespec* deadline) {
  timespec now{};
  if (deadline == nullptr || ::clock_gettime(clock, &now) != 0) return {};
  const timespec left{deadline->tv_sec - now.tv_sec, deadline->tv_nsec - now.tv_nsec};
  return lengthOf(&left);
}

template <Name name>
[[gnu::noinline]] void* nextAfter(std::chrono::nanoseconds length, void* caller) {
  static std::atomic<void*> next;
  sleeping(length, caller);
  if (next == nullptr) next = realDlsym()(RTLD_NEXT, name.text);
  return next;
}

}  // namespace

// The fixed clock goes by its caller's address, so each hook must end in a jump.
#define RB_NEXT(function, length) \
  reinterpret_cast<decltype(&::function)>(nextAfter<#function>(length, __builtin_return_address(0)))

#pragma GCC visibility push(default)
extern "C" {
// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): libc has reserved names.

int pause() { return RB_NEXT(pause, kForEver)(); }

unsigned sleep(unsigned seconds) { return RB_NEXT(sleep, std::chrono::seconds(seconds))(seconds); }

int usleep(useconds_t length) { return RB_NEXT(usleep, std::chrono::microseconds(length))(length); }

int nanosleep(const timespec* length, timespec* left) {
  return RB_NEXT(nanosleep, lengthOf(length))(length, left);
}

int clock_nanosleep(clockid_t clock, int flags, const timespec* time, timespec* left) {
  const auto length = (flags & TIMER_ABSTIME) != 0 ? timeUntil(clock, time) : lengthOf(time);
  return RB_NEXT(clock_nanosleep, length)(clock, flags, time, left);
}

// NOLINTEND(readability-inconsistent-declaration-parameter-name)
}  // extern "C"
#pragma GCC visibility pop
