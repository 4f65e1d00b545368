#pragma once

#include <chrono>
#include <cstdint>

#include "readback/service/loop/loop.h"

namespace readback::service {

/// Limits something to a rate. The ticks are the same for all who have that rate, so that readers
/// ask together and share their frames.
class Ticker {
 public:
  Ticker(Loop& loop, double perSecond) : timer_(loop), perSecond_(perSecond) {}

  void setRate(double perSecond) {
    if (std::exchange(perSecond_, perSecond) != perSecond) tick_ = -1;
  }
  /// The number of the tick that was used last.
  std::int64_t tick() const { return tick_; }

  /// At once, unless the current tick has been used.
  void atNextTick(const Task& task) {
    const double now =
        Seconds(std::chrono::steady_clock::now().time_since_epoch()).count() * perSecond_;
    const bool due = static_cast<std::int64_t>(now) > tick_;
    tick_ = due ? static_cast<std::int64_t>(now) : tick_ + 1;
    if (due) return task();
    timer_.after(Seconds((static_cast<double>(tick_) - now) / perSecond_), task);
  }

  void cancel() { timer_.cancel(); }

 private:
  Timer timer_;
  double perSecond_;
  std::int64_t tick_ = -1;
};

}  // namespace readback::service
