#pragma once

#include <deque>
#include <list>
#include <memory>
#include <vector>

#include "readback/service/settings.h"
#include "readback/service/surfaces/blob.h"
#include "readback/service/workers/worker.h"

namespace readback::service {

/// Where a pool's workers draw.
struct Survey {
  /// One for each device that is used.
  std::vector<frame::Driver> drivers;
  /// All that EGL lists.
  std::vector<frame::ListedDevice> devices;
  /// They bear on every surface.
  std::vector<std::string> warnings;
};

/// Keeps workers ready, because creating a context takes far longer than anything else in opening a
/// surface. A worker serves one surface and is never reused. Each starts on the device that has the
/// fewest. A driver opens its shader cache as it starts, so each owner has spare workers of its
/// own.
class WorkerPool {
 public:
  WorkerPool(Loop& loop, const Settings& settings, const MemoryBudget& budget);

  /// Chooses the devices, and waits for a worker on each. Comes first, and not on the loop.
  Result<Survey> start();

  /// For a surface with these files. The worker may still be starting; its requests then wait.
  Result<std::shared_ptr<Worker>> take(const Account& account, const std::vector<File>& files);

  /// Keeps a worker that has seen these files and asked for more. It may serve a surface of its
  /// owner's that has them all too, since that one would show them to its worker anyway.
  void keep(std::shared_ptr<Worker> worker, std::vector<File> files);

  void stop();

 private:
  struct Device {
    frame::Driver driver;
    std::vector<std::weak_ptr<Worker>> workers;
  };

  struct Spares {
    Account account;
    std::deque<std::shared_ptr<Worker>> workers;
  };

  // Not on the loop. A device that works is used from then on, unless it is dropped.
  Result<frame::Driver> tryDevice(const std::string& device, bool sandbox);
  Result<frame::Driver> tryFirstDevice(const std::string& device);
  void dropLastDevice();

  /// The worker is ended if it finds another `renderer` than one that is given.
  Result<std::shared_ptr<Worker>> spawn(const Account& account, const std::string& device,
                                        bool sandbox, const Callback<frame::Driver>& started,
                                        const std::string& renderer = {});
  Result<std::shared_ptr<Worker>> spawnOnIdlest(const Account& account);
  Spares& sparesOf(const Account& account);
  void refillSoon();
  void dismissWaiting(std::size_t keep);

  Loop& loop_;
  const Settings& settings_;
  Scheduler scheduler_;
  std::vector<Device> devices_;
  /// First for those without an owner, and then for the owners who opened a surface last.
  std::list<Spares> spares_;
  Timer refill_;
  /// Those that wait for more files, oldest first.
  std::deque<std::pair<std::shared_ptr<Worker>, std::vector<File>>> waiting_;
  Timer patience_;
};

}  // namespace readback::service
