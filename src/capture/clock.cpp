// The library behind `readback run --fixed-clock`. The program's clocks start from the same values
// on every run, and each swap moves them on by one frame.
//
// A program may also wait for its clock without swapping. So a thread that keeps sleeping, or keeps
// asking, runs ahead of the frame's time, and takes the others along only if it then swaps. Both
// are counted rather than timed, so the result does not depend on the machine's speed.

#undef _FORTIFY_SOURCE  // which would define poll inline

#include <dlfcn.h>
#include <poll.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/time.h>
#include <unistd.h>

#include <algorithm>
#include <atomic>
#include <charconv>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <ctime>

#include "callers.h"

namespace {

using Nanoseconds = std::int64_t;

constexpr Nanoseconds kMicrosecond = 1000;
constexpr Nanoseconds kMillisecond = 1000 * kMicrosecond;
constexpr Nanoseconds kSecond = 1000 * kMillisecond;

/// 1 January 2024, and an uptime that is in the real clock's past.
constexpr Nanoseconds kWallStart = 1'704'067'200 * kSecond;
constexpr Nanoseconds kMonotonicStart = kSecond;

/// Later times count as this one, in 2160, so that sums cannot overflow.
constexpr std::time_t kMaxSeconds = 6'000'000'000;

/// A thread that reads the clock this often in one frame is spinning. Each further read is a step.
constexpr std::int64_t kFreeReads = 10'000;
constexpr Nanoseconds kSpinStep = 10 * kMicrosecond;

std::atomic<std::int64_t> swaps = 0;
/// The time that threads which swap have slept beyond their frames.
std::atomic<Nanoseconds> overrun = 0;

/// 0 if the clocks are real.
double framesPerSecond() {
  static const double fps = [] {
    const char* text = std::getenv("READBACK_CAPTURE_FPS");
    double value = 0;
    if (text != nullptr) std::from_chars(text, text + std::strlen(text), value);
    return value > 0 ? value : 0;
  }();
  return fps;
}

Nanoseconds frameTime() {
  const double seconds = static_cast<double>(swaps) / framesPerSecond();
  return overrun + static_cast<Nanoseconds>(std::min<double>(seconds, kMaxSeconds) * kSecond);
}

struct Thread {
  std::int64_t frame = 0;
  std::int64_t reads = 0;
  bool hasSlept = false;
  /// Since the start.
  Nanoseconds now = 0;
};

Thread& thisThread() {
  thread_local Thread thread;
  if (thread.frame != swaps) thread = {.frame = swaps, .now = thread.now};
  thread.now = std::max(thread.now, frameTime());
  return thread;
}

/// Drivers and the X libraries get the real time: their timeouts guard real work.
bool isFixedFor(void* caller) {
  return framesPerSecond() != 0 && !readback::capture::isBelowProgram(caller);
}

/// 0 for a clock that stays real, such as those of CPU time.
Nanoseconds startOf(clockid_t clock) {
  switch (clock) {
    case CLOCK_REALTIME:
    case CLOCK_REALTIME_COARSE:
    case CLOCK_TAI: return kWallStart;
    case CLOCK_MONOTONIC:
    case CLOCK_MONOTONIC_COARSE:
    case CLOCK_MONOTONIC_RAW:
    case CLOCK_BOOTTIME: return kMonotonicStart;
    default: return 0;
  }
}

Nanoseconds lengthOf(const timespec& time) {
  return std::clamp<std::time_t>(time.tv_sec, 0, kMaxSeconds) * kSecond + time.tv_nsec;
}

timespec timespecOf(Nanoseconds time) { return {time / kSecond, time % kSecond}; }

timespec readClock(clockid_t clock) {
  Thread& thread = thisThread();
  if (++thread.reads > kFreeReads) thread.now += kSpinStep;
  return timespecOf(startOf(clock) + thread.now);
}

/// The first sleep in a frame is taken for frame pacing, and does not advance the clock. Later ones
/// do.
void slept(Nanoseconds length) {
  if (length <= 0) return;
  Thread& thread = thisThread();
  if (thread.hasSlept) thread.now += length;
  thread.hasSlept = true;
}

// NOLINTNEXTLINE(bugprone-macro-repeated-side-effects)
#define RB_REAL(function)                                    \
  ([] {                                                      \
    static void* const next = ::dlsym(RTLD_NEXT, #function); \
    return reinterpret_cast<decltype(&::function)>(next);    \
  }())
#define RB_FIXED() isFixedFor(__builtin_return_address(0))

/// Passes on the result of a call that returns 0 when its time has run out.
int waited(bool fixed, Nanoseconds length, int result) {
  if (fixed && result == 0) slept(length);
  return result;
}

/// Calls `wait` with the real time that lies as far ahead as `deadline` does on the fixed clock.
template <class Wait>
int waitUntil(bool fixed, clockid_t clock, const timespec* deadline, Wait wait) {
  if (!fixed || startOf(clock) == 0) return wait(deadline);
  const Nanoseconds end = lengthOf(*deadline) - startOf(clock);
  timespec now{};
  RB_REAL(clock_gettime)(clock, &now);
  const Nanoseconds left = std::max<Nanoseconds>(end - thisThread().now, 0);
  const timespec real = timespecOf(lengthOf(now) + left);
  const int result = wait(&real);
  RB_REAL(clock_gettime)(clock, &now);
  if (lengthOf(now) >= lengthOf(real)) thisThread().now = std::max(thisThread().now, end);
  return result;
}

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name): glibc's names are reserved
#pragma GCC visibility push(default)
extern "C" {

/// The capture library calls this at each swap.
void readback_clock_tick() {
  if (framesPerSecond() == 0) return;
  const Nanoseconds now = thisThread().now;
  ++swaps;
  overrun += std::max<Nanoseconds>(now - frameTime(), 0);
}

int clock_gettime(clockid_t clock, timespec* now) noexcept {
  if (startOf(clock) == 0 || !RB_FIXED()) return RB_REAL(clock_gettime)(clock, now);
  *now = readClock(clock);
  return 0;
}

int gettimeofday(timeval* now, void* zone) noexcept {
  const int result = RB_REAL(gettimeofday)(now, zone);
  if (!RB_FIXED()) return result;
  const timespec fixed = readClock(CLOCK_REALTIME);
  *now = {fixed.tv_sec, fixed.tv_nsec / kMicrosecond};
  return result;
}

std::time_t time(std::time_t* copy) noexcept {
  const std::time_t now = RB_FIXED() ? readClock(CLOCK_REALTIME).tv_sec : RB_REAL(time)(nullptr);
  if (copy != nullptr) *copy = now;
  return now;
}

int timespec_get(timespec* now, int base) noexcept {
  if (base != TIME_UTC || !RB_FIXED()) return RB_REAL(timespec_get)(now, base);
  *now = readClock(CLOCK_REALTIME);
  return base;
}

unsigned sleep(unsigned seconds) {
  return waited(RB_FIXED(), seconds * kSecond, static_cast<int>(RB_REAL(sleep)(seconds)));
}

int usleep(useconds_t length) {
  return waited(RB_FIXED(), length * kMicrosecond, RB_REAL(usleep)(length));
}

int nanosleep(const timespec* length, timespec* left) {
  const Nanoseconds asked = lengthOf(*length);  // `left` may be the same object
  return waited(RB_FIXED(), asked, RB_REAL(nanosleep)(length, left));
}

int clock_nanosleep(clockid_t clock, int flags, const timespec* when, timespec* left) {
  const auto wait = [=](const timespec* t) {
    return RB_REAL(clock_nanosleep)(clock, flags, t, left);
  };
  if ((flags & TIMER_ABSTIME) != 0) return waitUntil(RB_FIXED(), clock, when, wait);
  const Nanoseconds asked = lengthOf(*when);
  return waited(RB_FIXED(), asked, wait(when));
}

int poll(pollfd* files, nfds_t count, int timeout) {
  return waited(RB_FIXED(), timeout * kMillisecond, RB_REAL(poll)(files, count, timeout));
}

int ppoll(pollfd* files, nfds_t count, const timespec* timeout, const sigset_t* mask) {
  return waited(RB_FIXED(), timeout == nullptr ? 0 : lengthOf(*timeout),
                RB_REAL(ppoll)(files, count, timeout, mask));
}

int select(int count, fd_set* read, fd_set* write, fd_set* except, timeval* timeout) {
  const Nanoseconds asked =
      timeout == nullptr ? 0 : lengthOf({timeout->tv_sec, timeout->tv_usec * kMicrosecond});
  return waited(RB_FIXED(), asked, RB_REAL(select)(count, read, write, except, timeout));
}

int epoll_wait(int set, epoll_event* events, int count, int timeout) {
  return waited(RB_FIXED(), timeout * kMillisecond,
                RB_REAL(epoll_wait)(set, events, count, timeout));
}

int pthread_cond_timedwait(pthread_cond_t* condition, pthread_mutex_t* mutex, const timespec* end) {
  // A condition variable does not say which clock it uses, but their values are decades apart, so
  // the deadline shows it.
  const clockid_t clock = lengthOf(*end) > kWallStart / 2 ? CLOCK_REALTIME : CLOCK_MONOTONIC;
  return waitUntil(RB_FIXED(), clock, end, [=](const timespec* real) {
    return RB_REAL(pthread_cond_timedwait)(condition, mutex, real);
  });
}

int pthread_cond_clockwait(pthread_cond_t* condition, pthread_mutex_t* mutex, clockid_t clock,
                           const timespec* end) {
  return waitUntil(RB_FIXED(), clock, end, [=](const timespec* real) {
    return RB_REAL(pthread_cond_clockwait)(condition, mutex, clock, real);
  });
}

int sem_timedwait(sem_t* semaphore, const timespec* end) {
  return waitUntil(RB_FIXED(), CLOCK_REALTIME, end,
                   [=](const timespec* real) { return RB_REAL(sem_timedwait)(semaphore, real); });
}

int sem_clockwait(sem_t* semaphore, clockid_t clock, const timespec* end) {
  return waitUntil(RB_FIXED(), clock, end, [=](const timespec* real) {
    return RB_REAL(sem_clockwait)(semaphore, clock, real);
  });
}

}  // extern "C"
#pragma GCC visibility pop
// NOLINTEND(readability-inconsistent-declaration-parameter-name)
