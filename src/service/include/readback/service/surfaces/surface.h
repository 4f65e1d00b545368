#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "readback/frame/surface.h"
#include "readback/pixel/read.h"
#include "readback/service/limits/activity.h"
#include "readback/service/limits/budget.h"
#include "readback/service/readers/reader.h"
#include "readback/service/settings.h"
#include "readback/service/viewers/player.h"

namespace readback::service {

class PackBuffer;

/// Refuses a frame number, rate, tile, camera or change of a node that is outside the limits.
Result<> checkFrameTime(const frame::FrameTime& time);
Result<> checkReadCount(std::size_t count);

/// The parts of the service that each surface uses.
struct SurfaceContext {
  std::shared_ptr<Loop> loop;
  const Settings& settings;
  MemoryBudget budget;
  /// Empty if it has none.
  std::string owner;
};

/// A framebuffer in another process, as its readers see it. A WorkerSurface draws when it is told
/// to; a ProgramSurface draws by itself.
class Surface : public std::enable_shared_from_this<Surface> {
 public:
  Surface(const Surface&) = delete;
  Surface& operator=(const Surface&) = delete;
  virtual ~Surface() = default;

  virtual frame::SurfaceInfo info() const { return info_; }
  const std::string& name() const { return info_.name; }
  const std::vector<std::string>& warnings() const { return info_.warnings; }
  const pixel::FramebufferLayout& layout() const { return info_.layout; }
  /// Changes when the layout does.
  std::uint64_t layoutVersion() const { return layoutVersion_; }
  /// Whether it has no layout yet.
  bool opening() const { return info_.layout.size.width == 0 && !endReason_; }
  /// Whether others are told of it.
  bool listed() const { return listed_ && !opening(); }
  void unlist() { listed_ = false; }

  /// As checkFrameTime, and refuses what only a model has.
  Result<> check(const frame::FrameTime& time) const;
  Result<std::shared_ptr<Reader>> read(const ReaderSpec& spec);
  virtual Player& player() = 0;
  /// Whether each frame needs the one before it. Skipping frames then saves no time.
  virtual bool hasFeedback() const { return false; }

  /// Validates a read, which `draws` a frame first or not, and adds what it needs to `planes`.
  Result<pixel::ReadPlan> planRead(
      pixel::ReadRequest request, bool draws, frame::Planes& planes,
      const std::optional<pixel::PackBufferBinding>& packBuffer = {}) const;

  /// Gets a frame that holds `planes`: that of `time` if it is given, else the current one. Readers
  /// who ask for the same pixels at the same time share one transfer.
  virtual void fetch(std::optional<frame::FrameTime> time, const frame::Planes& planes,
                     Callback<frame::FramePtr> done) = 0;

  Result<std::uint64_t> addPackBuffer(std::int64_t size);
  Result<std::shared_ptr<PackBuffer>> packBuffer(std::uint64_t id) const;
  Result<> removePackBuffer(std::uint64_t id);

  /// What is under way, and all that is asked later, fails with `reason`.
  virtual void end(const Error& reason) = 0;
  const std::optional<Error>& endReason() const { return endReason_; }
  void whenEnded(std::function<void(const Error&)> listener) {
    listeners_.push_back(std::move(listener));
  }

  /// Clients' calls on it.
  const ActivityCounter& use() const { return use_; }
  const SurfaceContext& context() const { return context_; }
  std::chrono::steady_clock::time_point created() const { return created_; }

 protected:
  Surface(frame::SurfaceInfo info, SurfaceContext context)
      : info_(std::move(info)), context_(std::move(context)) {}

  /// `spec` is within the limits.
  virtual Result<std::shared_ptr<Reader>> makeReader(const ReaderSpec& spec) = 0;
  void markEnded(const Error& reason);

  template <class Derived>
  std::shared_ptr<Derived> share(Derived* self) {
    return {shared_from_this(), self};
  }

  frame::SurfaceInfo info_;
  std::uint64_t layoutVersion_ = 0;
  /// Whether a multisampled framebuffer object can be read as it is now.
  bool resolved_ = false;

 private:
  Result<> checkPlayback(const ReaderSpec& spec) const;

  SurfaceContext context_;
  bool listed_ = true;
  ActivityCounter use_;
  std::chrono::steady_clock::time_point created_ = std::chrono::steady_clock::now();
  std::map<std::uint64_t, std::shared_ptr<PackBuffer>> packBuffers_;
  std::uint64_t nextPackBuffer_ = 1;
  std::vector<std::weak_ptr<Reader>> readers_;
  std::optional<Error> endReason_;
  std::vector<std::function<void(const Error&)>> listeners_;
};

/// Keeps a reader's plans up to date with a surface's layout.
class Planner {
 public:
  Planner(const Surface& surface, std::vector<pixel::ReadRequest> reads, bool draws)
      : surface_(surface), reads_(std::move(reads)), draws_(draws) {}

  Result<std::shared_ptr<const ReadPlans>> plans();

 private:
  const Surface& surface_;
  std::vector<pixel::ReadRequest> reads_;
  bool draws_;
  std::shared_ptr<const ReadPlans> plans_;
  std::uint64_t layoutVersion_ = 0;
};

}  // namespace readback::service
