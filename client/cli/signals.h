#pragma once

#include <array>
#include <csignal>
#include <span>

namespace readback::cli {

/// Holds back signals from this thread, and from those that it starts meanwhile.
class DeferredSignals {
 public:
  explicit DeferredSignals(std::span<const int> signals = kEnding);
  DeferredSignals(const DeferredSignals&) = delete;
  DeferredSignals& operator=(const DeferredSignals&) = delete;
  ~DeferredSignals();

  const sigset_t& deferred() const { return deferred_; }
  const sigset_t& maskBefore() const { return before_; }

  /// Whether this signal asks us to end. One that is ignored, as under nohup or after a shell's &,
  /// does not, though it still waits while it is held back.
  static bool ends(int signal);
  static bool endPending();

 private:
  static constexpr std::array kEnding{SIGHUP, SIGINT, SIGQUIT, SIGTERM};

  sigset_t deferred_{};
  sigset_t before_{};
};

}  // namespace readback::cli
