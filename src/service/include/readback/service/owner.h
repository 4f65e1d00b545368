#pragma once

#include <deque>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "readback/service/sending/chunk_cache.h"
#include "readback/service/surfaces/warm_surfaces.h"
#include "readback/service/surfaces/worker_surface.h"

namespace readback::service {

class ProgramSurface;
class Service;

/// The service as one owner's clients have it: their own surfaces, files and limits, and no sign of
/// another's. The Owner without a name has only the server's limits, and also reaches every other's
/// surfaces, as OWNER/NAME.
class Owner {
 public:
  Owner(Service& service, const std::string& name);
  Owner(const Owner&) = delete;
  Owner& operator=(const Owner&) = delete;

  // From any thread.

  const std::string& name() const { return context_.owner; }
  Service& service() const { return service_; }
  const Settings& settings() const { return context_.settings; }
  Loop& loop() const { return *context_.loop; }
  void post(Task task) const { loop().post(std::move(task)); }
  void offload(Task task) const { loop().offload(name(), std::move(task)); }
  const MemoryBudget& budget() const { return context_.budget; }
  ChunkCache& chunks() { return chunks_; }
  /// The processor time that the reads of those whom it sees have spent on converting and encoding.
  Seconds encodingTime() const;

  /// Null unless one of its own clients has sent the file.
  BlobPtr findAsset(const std::string& hash) const;
  void putAsset(const std::string& hash, BlobPtr blob) const;
  /// Takes a place among the streams, for as long as the ticket lives. `read` does so by itself.
  Result<ActivityCounter::Ticket> admitStream() const;
  /// Room for an upload or a file; `what` is a phrase like "the upload".
  Result<BlobBuilder> beginBlob(std::uint64_t size, std::string what) const;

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
  /// Of its own surfaces, the usable one that was created last; null if there is none.
  std::shared_ptr<Surface> newest() const;
  Result<> remove(const std::string& name);
  WarmSurfaces& warmSurfaces() { return warmSurfaces_; }

  Result<std::shared_ptr<Reader>> read(const ReaderSpec& spec);
  /// In Prometheus's text format.
  std::string reportMetrics() const;

 private:
  friend class Service;

  /// The only way to another owner's surface: whose it is, and what they call it.
  std::pair<Owner&, std::string> resolve(const std::string& name);
  /// Itself, and the others if it has no name.
  std::vector<const Owner*> seen() const;
  frame::SurfaceInfo infoOf(const Surface& surface) const;
  Result<std::string> claimName(const std::optional<std::string>& name);
  Result<std::shared_ptr<Surface>> lookUp(const std::string& name) const;
  Result<> makeRoom();
  void forgetFailed();
  Result<std::shared_ptr<ProgramSurface>> addProgramSurface(frame::SurfaceInfo info);
  Result<> openIfFramebuffer(const std::string& name);
  void onEnded(const Surface& surface, const Error& reason);
  void forget(const Surface& surface);
  void closeIdleSurfaces();
  void shutDown();
  metrics::Load load() const;

  Service& service_;
  const SurfaceContext context_;
  const std::uint64_t maxSurfaces_;
  const std::uint64_t maxStreams_;
  ActivityCounter streams_;
  ChunkCache chunks_{context_.budget};
  /// A named surface that has failed stays until it is removed or replaced, to tell clients why.
  std::map<std::string, std::shared_ptr<Surface>> surfaces_;
  /// Why the last few unnamed surfaces failed, since those are removed at once.
  std::deque<std::pair<std::string, Error>> recentFailures_;
  WarmSurfaces warmSurfaces_{*this, *context_.loop};
};

}  // namespace readback::service
