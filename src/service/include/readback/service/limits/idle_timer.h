#pragma once

#include <atomic>
#include <chrono>
#include <string>

#include "readback/service/loop/loop.h"

namespace readback::service {

/// Notices a client that keeps a call waiting for longer than the idle timeout. Starting and ending
/// a wait costs one store, from any thread; the rest is on the loop.
class IdleTimer {
 public:
  IdleTimer(Loop& loop, Seconds limit, std::string owner)
      : timer_(loop), limit_(limit), owner_(std::move(owner)) {}

  /// `overdue` gets the refusal, and again whenever the limit, or a minute if that is longer, has
  /// passed once more.
  void start(std::function<void(const Error&)> overdue);

  void waitForClient() { since_ = Clock::now(); }
  void clientMoved() { since_ = Clock::time_point::max(); }

 private:
  using Clock = std::chrono::steady_clock;

  void check();

  Timer timer_;
  Seconds limit_;
  std::string owner_;
  std::atomic<Clock::time_point> since_ = Clock::time_point::max();
  std::function<void(const Error&)> overdue_;
};

}  // namespace readback::service
