#pragma once

#include <chrono>
#include <functional>
#include <list>
#include <map>
#include <memory>
#include <string>

#include "readback/service/loop/loop.h"

namespace readback::service {

/// Shares the machine among owners. The kernel shares it among processes, so an owner with many
/// busy workers would get nearly all of it. While several owners draw, each may run only as many
/// workers as the one who has the fewest, and its others are paused until their turn.
class Scheduler {
 public:
  /// A worker is busy for as long as it keeps this.
  using Ticket = std::shared_ptr<const void>;

  /// An owner may always run `leastRunning` workers, which should keep the machine busy.
  Scheduler(Loop& loop, std::size_t leastRunning) : leastRunning_(leastRunning), turn_(loop) {}

  /// The worker is running now, and will be again when the ticket has gone.
  Ticket begin(const std::string& owner, std::function<void(bool)> setPaused);

 private:
  using Clock = std::chrono::steady_clock;

  struct Job {
    std::function<void(bool)> setPaused;
    bool paused = false;
  };

  struct Queue {
    /// Those that run come first.
    std::list<Job> jobs;
    Clock::time_point lastBusy;
  };

  std::size_t allowance() const;
  void arrange();
  void nextTurn();

  std::size_t leastRunning_;
  /// Of the owners who draw, or did just now.
  std::map<std::string, Queue> queues_;
  Timer turn_;
  bool takingTurns_ = false;
};

}  // namespace readback::service
