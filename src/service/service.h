#pragma once

#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "readback/service/assets.h"
#include "readback/service/reader.h"
#include "readback/service/surface.h"
#include "readback/service/worker_pool.h"

namespace readback::service {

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
  const frame::Driver& driver() const { return driver_; }
  const Budget& budget() const { return budget_; }
  AssetCache& assets() { return assets_; }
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

  /// A surface that can be used. One that has failed gives the reason.
  Result<std::shared_ptr<Surface>> find(const std::string& name) const;
  Result<frame::SurfaceInfo> describe(const std::string& name) const;
  std::vector<frame::SurfaceInfo> list() const;
  Result<> remove(const std::string& name);

  Result<std::shared_ptr<Reader>> read(const std::string& name,
                                       const std::vector<pixel::ReadRequest>& reads,
                                       std::optional<frame::Playback> playback);

 private:
  explicit Service(Settings settings);
  Result<std::string> claimName(const std::optional<std::string>& name);
  Result<std::shared_ptr<Surface>> lookUp(const std::string& name) const;
  void onEnded(const Surface& surface, const Error& reason);
  void forget(const Surface& surface);

  const Settings settings_;
  std::shared_ptr<Loop> loop_ = std::make_shared<Loop>();
  Budget budget_;
  AssetCache assets_;
  WorkerPool workers_;
  frame::Driver driver_;
  /// A named surface that has failed stays until it is removed or replaced, to tell clients why.
  std::map<std::string, std::shared_ptr<Surface>> surfaces_;
  /// The same for the last few surfaces without a name, which are removed at once.
  std::deque<std::pair<std::string, Error>> failedLeases_;
  bool shuttingDown_ = false;
};

}  // namespace readback::service
