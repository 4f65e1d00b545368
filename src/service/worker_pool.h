#pragma once

#include <deque>
#include <memory>

#include "readback/service/settings.h"
#include "readback/service/worker.h"

namespace readback::service {

/// Keeps workers ready, because creating a context takes far longer than anything else in opening a
/// surface. A worker serves one surface and is never reused.
class WorkerPool {
 public:
  WorkerPool(Loop& loop, const Settings& settings)
      : loop_(loop), settings_(settings), refill_(loop) {}

  /// Starts the first worker, which shows whether rendering works here at all.
  void start(const Callback<frame::Driver>& done);

  /// The worker may still be starting; its orders then wait.
  Result<std::shared_ptr<Worker>> take();

  void stop();

 private:
  Result<std::shared_ptr<Worker>> spawn(const Callback<frame::Driver>& started = {});
  void refillSoon();

  Loop& loop_;
  const Settings& settings_;
  std::deque<std::shared_ptr<Worker>> spare_;
  Timer refill_;
};

}  // namespace readback::service
