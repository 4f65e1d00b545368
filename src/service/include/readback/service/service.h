#pragma once

#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "readback/service/surfaces/assets.h"
#include "readback/service/surfaces/warm_surfaces.h"
#include "readback/service/surfaces/worker_surface.h"
#include "readback/service/workers/pool.h"

namespace readback::service {

class CaptureListener;
class ProgramSurface;

/// All that a server does, apart from speaking a protocol.
class Service {
 public:
  /// Waits until a first worker has its context, or says why it cannot have one.
  static Result<std::unique_ptr<Service>> start(Settings settings);
  ~Service();

  // From any thread.

  void post(Task task) { loop_->post(std::move(task)); }
  void offload(Task task) { loop_->offload(std::move(task)); }
  const Settings& settings() const { return settings_; }
  const Survey& survey() const { return survey_; }
  /// For adapters whose sockets and timers live on it.
  Loop& loop() { return *loop_; }
  const MemoryBudget& budget() const { return budget_; }
  AssetCache& assets() { return assets_; }
  /// Takes a place among the streams, for as long as the ticket lives. `read` does so by itself.
  Result<ActivityCounter::Ticket> admitStream() const;
  /// Room for an upload or a file; `what` is a phrase like "the upload".
  Result<BlobBuilder> beginBlob(std::uint64_t size, std::string what) const;

  /// Calls that will end by themselves, and that a server should finish before it stops.
  const ActivityCounter& work() const { return work_; }
  /// Refuses new surfaces, and carries on with those there are.
  void drain() { draining_ = true; }
  bool draining() const { return draining_; }
  /// Whether no call is under way, and no client seems to be between two of a job's calls.
  bool drained() const;
  /// Ends every surface, telling its clients why, and refuses new ones.
  void shutDown();

  // Only on the loop, that is, from a posted task or a callback.

  /// Without a name, the surface gets one that no client could choose. The name is returned at
  /// once, so that the surface can be removed while it opens. If it opens, `ended` is told when it
  /// ends, for whatever reason.
  Result<std::string> create(const std::optional<std::string>& name, const frame::SurfaceSpec& spec,
                             const std::optional<Content>& content,
                             const Callback<frame::SurfaceInfo>& opened,
                             const std::function<void(const Error&)>& ended = {});

  /// A surface for a window of a captured program. It is removed when it ends.
  Result<std::shared_ptr<ProgramSurface>> capture(const std::optional<std::string>& name,
                                                  const std::string& program);

  /// A surface that can be used. One that has failed gives the reason. Asking for NAME:NUMBER opens
  /// that framebuffer of a captured program.
  Result<std::shared_ptr<Surface>> find(const std::string& name);
  /// The same for one that clients can draw to.
  Result<std::shared_ptr<WorkerSurface>> findDrawable(const std::string& name);
  Result<frame::SurfaceInfo> describe(const std::string& name);
  std::vector<frame::SurfaceInfo> list() const;
  /// The usable surface that was created last; null if there is none.
  std::shared_ptr<Surface> newest() const;
  Result<> remove(const std::string& name);
  WarmSurfaces& warmSurfaces() { return warmSurfaces_; }

  Result<std::shared_ptr<Reader>> read(const ReaderSpec& spec);
  metrics::Load load() const;

 private:
  explicit Service(Settings settings);
  Result<std::string> claimName(const std::optional<std::string>& name);
  Result<std::shared_ptr<Surface>> lookUp(const std::string& name) const;
  Result<> makeRoom();
  Result<std::shared_ptr<ProgramSurface>> addProgramSurface(frame::SurfaceInfo info);
  Result<> openIfFramebuffer(const std::string& name);
  void onEnded(const Surface& surface, const Error& reason);
  void forget(const Surface& surface);
  void closeIdleSurfaces();
  SurfaceContext context() const { return {loop_, settings_, budget_}; }

  const Settings settings_;
  std::shared_ptr<Loop> loop_ = std::make_shared<Loop>();
  MemoryBudget budget_;
  AssetCache assets_;
  WorkerPool workers_;
  std::unique_ptr<CaptureListener> captures_;
  Survey survey_;
  /// A named surface that has failed stays until it is removed or replaced, to tell clients why.
  std::map<std::string, std::shared_ptr<Surface>> surfaces_;
  /// Why the last few unnamed surfaces failed, since those are removed at once.
  std::deque<std::pair<std::string, Error>> recentFailures_;
  Timer idleSweep_{*loop_};
  WarmSurfaces warmSurfaces_{*this, *loop_};
  ActivityCounter streams_;
  ActivityCounter work_;
  ActivityCounter leases_;
  std::atomic<bool> draining_ = false;
  bool shuttingDown_ = false;
};

}  // namespace readback::service
