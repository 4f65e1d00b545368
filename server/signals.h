#pragma once

#include <chrono>
#include <csignal>
#include <optional>

namespace readback::server {

/// SIGINT, SIGTERM and SIGHUP, held back until they are asked for.
class Signals {
 public:
  /// Before any thread starts, so that all inherit the mask.
  Signals() {
    ::sigemptyset(&set_);
    for (const int signal : {SIGINT, SIGTERM, SIGHUP}) ::sigaddset(&set_, signal);
    ::pthread_sigmask(SIG_BLOCK, &set_, nullptr);
  }

  int wait() const {
    int signal = 0;
    ::sigwait(&set_, &signal);
    return signal;
  }

  /// For less than a second.
  std::optional<int> waitFor(std::chrono::nanoseconds time) const {
    const timespec limit{.tv_nsec = time.count()};
    const int signal = ::sigtimedwait(&set_, nullptr, &limit);
    return signal > 0 ? std::optional(signal) : std::nullopt;
  }

 private:
  sigset_t set_{};
};

}  // namespace readback::server
