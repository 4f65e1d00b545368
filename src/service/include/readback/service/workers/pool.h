#pragma once

#include <deque>
#include <memory>
#include <vector>

#include "readback/service/settings.h"
#include "readback/service/workers/worker.h"

namespace readback::service {

/// Keeps workers ready, because creating a context takes far longer than anything else in opening a
/// surface. A worker serves one surface and is never reused. Each starts on the device that has the
/// fewest.
class WorkerPool {
 public:
  using Drivers = std::vector<frame::Driver>;

  WorkerPool(Loop& loop, const Settings& settings, MemoryBudget budget)
      : loop_(loop), settings_(settings), budget_(std::move(budget)), refill_(loop) {}

  /// Starts a worker on each device, which shows where rendering works.
  void start(const Callback<Drivers>& done);

  /// The worker may still be starting; its requests then wait.
  Result<std::shared_ptr<Worker>> take();

  void stop();

 private:
  struct Device {
    frame::Driver driver;
    std::vector<std::weak_ptr<Worker>> workers;
  };

  void tryDevices(std::deque<std::string> names, const Callback<Drivers>& done);
  Result<std::shared_ptr<Worker>> spawn(const std::string& device,
                                        const Callback<frame::Driver>& started = {});
  Result<std::shared_ptr<Worker>> spawnOnIdlest();
  void refillSoon();

  Loop& loop_;
  const Settings& settings_;
  MemoryBudget budget_;
  std::vector<Device> devices_;
  std::deque<std::shared_ptr<Worker>> spare_;
  Timer refill_;
};

}  // namespace readback::service
