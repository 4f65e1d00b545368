#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <vector>

#include "readback/service/owner.h"
#include "readback/service/surfaces/assets.h"
#include "readback/service/workers/pool.h"

namespace readback::service {

class CaptureListener;

/// All that a server does, apart from speaking a protocol. Surfaces and files are reached only
/// through an Owner. Any thread may use it.
class Service {
 public:
  /// Waits until a first worker has its context, or says why it cannot have one.
  static Result<std::unique_ptr<Service>> start(Settings settings);
  ~Service();

  /// It lives as long as the service. The empty name stands for all who have no owner.
  Result<Owner*> owner(const std::string& name);

  void post(Task task) { loop_->post(std::move(task)); }
  const Settings& settings() const { return settings_; }
  const Survey& survey() const { return survey_; }
  /// For adapters whose sockets and timers live on it.
  Loop& loop() { return *loop_; }
  const MemoryBudget& budget() const { return budget_; }

  /// Calls that will end by themselves, and that a server should finish before it stops.
  const ActivityCounter& work() const { return work_; }
  /// Refuses new surfaces, and carries on with those there are.
  void drain() { draining_ = true; }
  bool draining() const { return draining_; }
  /// Whether no call is under way, and no client seems to be between two of a job's calls.
  bool drained() const;
  /// Ends every surface, telling its clients why, and refuses new ones.
  void shutDown();

 private:
  friend class Owner;

  explicit Service(Settings settings);
  /// Null if there is none yet.
  Owner* findOwner(const std::string& name);
  /// In the order of their names.
  std::vector<Owner*> owners();

  // On the loop.
  Result<> makeRoom(Owner& wanting);
  void closeIdleSurfaces();

  const Settings settings_;
  std::shared_ptr<Loop> loop_ = std::make_shared<Loop>();
  MemoryBudget budget_;
  AssetCache assets_;
  WorkerPool workers_;
  std::unique_ptr<CaptureListener> captures_;
  Survey survey_;
  std::mutex ownersMutex_;
  std::map<std::string, Owner> owners_;
  Timer idleSweep_{*loop_};
  ActivityCounter streams_;
  ActivityCounter work_;
  ActivityCounter leases_;
  std::atomic<bool> draining_ = false;
  bool shuttingDown_ = false;
};

}  // namespace readback::service
