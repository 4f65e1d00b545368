#pragma once

#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "readback/frame/protocol.h"
#include "readback/frame/surface.h"
#include "readback/pixel/read.h"
#include "readback/service/frame_pool.h"
#include "readback/service/incoming.h"
#include "readback/service/settings.h"
#include "readback/service/worker.h"

namespace readback::service {

class PackBuffer;

struct File {
  std::string name;
  BlobPtr blob;
};

struct Content {
  frame::ContentSpec spec;
  std::vector<File> files;
};

struct Resources {
  frame::ResourceUpdate update;
  std::vector<File> files;
};

/// An upload that a surface has agreed to take.
struct UploadPlan {
  frame::command::Upload target;
  std::uint64_t bytes = 0;
};

/// Refuses a frame number, rate or tile outside the limits.
Result<> checkFrameTime(frame::FrameTime time);

/// A framebuffer in a worker process. Its operations take effect in the order in which they are
/// called, so a fetch sees nothing that is drawn after it.
class Surface : public std::enable_shared_from_this<Surface> {
 public:
  Surface(std::string name, bool named, std::shared_ptr<Worker> worker, std::shared_ptr<Loop> loop,
          const Settings& settings, Budget budget);

  /// Comes first. If it fails, the surface has ended.
  void open(const frame::SurfaceSpec& spec, const std::optional<Content>& content,
            const Callback<>& done);
  bool opening() const { return !framebufferMemory_ && !endReason_; }

  const frame::SurfaceInfo& info() const { return info_; }

  void setContent(const Content& content, const Callback<>& done);
  Result<UploadPlan> planUpload(const frame::UploadTarget& target) const;
  void upload(const UploadPlan& plan, const BlobPtr& pixels, Callback<> done);
  void clear(const frame::Clear& clear, Callback<> done);
  void render(frame::FrameTime time, Callback<> done);
  void swap(Callback<> done);
  void labels(const Callback<std::vector<std::string>>& done);
  void updateResources(const Resources& resources, Callback<> done);
  void draw(const frame::DrawList& list, Callback<> done);
  /// Allows reads of a multisampled framebuffer object until it next changes. The samples are
  /// resolved by the first transfer that needs them.
  void resolve() { resolved_ = true; }

  /// Validates a read, which `draws` a frame first or not, and adds what it needs to `planes`.
  Result<pixel::ReadPlan> planRead(
      pixel::ReadRequest request, bool draws, frame::Planes& planes,
      const std::optional<pixel::PackBufferBinding>& packBuffer = {}) const;

  /// Gets a frame that holds `planes`, drawing it first if `time` is given. Readers who ask for the
  /// same pixels at the same time share one transfer.
  void fetch(std::optional<frame::FrameTime> time, const frame::Planes& planes,
             Callback<frame::FramePtr> done);

  Result<std::uint64_t> addPackBuffer(std::int64_t size);
  Result<std::shared_ptr<PackBuffer>> packBuffer(std::uint64_t id) const;
  Result<> removePackBuffer(std::uint64_t id);

  /// Counts a reader for as long as the result lives.
  Result<std::shared_ptr<const void>> admitReader();

  /// Ends the worker. What is under way, and all that is asked later, fails with `reason`.
  void end(const Error& reason);
  const std::optional<Error>& endReason() const { return endReason_; }
  void whenEnded(std::function<void(const Error&)> listener) { listener_ = std::move(listener); }

 private:
  /// A frame of the surface as it is now, which is on its way or which some reader still holds.
  struct Transfer {
    frame::Planes planes;
    std::vector<Callback<frame::FramePtr>> waiting;
    std::weak_ptr<const frame::Frame> frame;
  };

  void onEnded(const Error& reason);
  void sendFiles(const std::vector<File>& files);
  Result<> checkClear(const frame::Clear& clear) const;
  void send(frame::Command command, const BlobPtr& attached, Callback<> done);
  void changeTo(std::optional<frame::FrameTime> time);
  bool share(const frame::Planes& planes, Callback<frame::FramePtr>& done);
  std::chrono::duration<double> loadTimeout() const;

  frame::SurfaceInfo info_;
  Loop& loop_;
  const Settings& settings_;
  Budget budget_;
  Budget::Reservation framebufferMemory_;
  std::shared_ptr<Worker> worker_;
  std::shared_ptr<FramePool> frames_;
  /// The frame that the last order draws; empty if it edits instead.
  std::optional<frame::FrameTime> showing_;
  bool resolved_ = false;
  std::vector<std::shared_ptr<Transfer>> transfers_;
  std::map<std::uint64_t, std::shared_ptr<PackBuffer>> packBuffers_;
  std::uint64_t nextPackBuffer_ = 1;
  std::shared_ptr<const int> readers_ = std::make_shared<int>();
  std::optional<Error> endReason_;
  std::function<void(const Error&)> listener_;
};

}  // namespace readback::service
