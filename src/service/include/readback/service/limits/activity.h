#pragma once

#include <atomic>
#include <chrono>
#include <memory>

namespace readback::service {

/// Counts what is under way of one kind. Copies share the count, and any thread may use them.
class ActivityCounter {
 public:
  using Clock = std::chrono::steady_clock;
  /// Counts until its last copy goes.
  using Ticket = std::shared_ptr<const void>;

  Ticket begin() const {
    ++state_->count;
    return {state_.get(), [state = state_](const void*) {
              state->lastEnd = Clock::now();
              --state->count;
            }};
  }

  /// For what begins and ends at once.
  void touch() const { state_->lastEnd = Clock::now(); }

  std::size_t count() const { return state_->count; }

  /// For how long nothing has been under way.
  Clock::duration quietFor() const {
    return count() > 0 ? Clock::duration() : Clock::now() - state_->lastEnd.load();
  }

 private:
  struct State {
    std::atomic<std::size_t> count = 0;
    std::atomic<Clock::time_point> lastEnd = Clock::now();
  };

  std::shared_ptr<State> state_ = std::make_shared<State>();
};

}  // namespace readback::service
