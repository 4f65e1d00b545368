#pragma once

#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "readback/frame/protocol.h"
#include "readback/service/surfaces/blob.h"
#include "readback/service/surfaces/frame_pool.h"
#include "readback/service/surfaces/surface.h"
#include "readback/service/viewers/content_player.h"
#include "readback/service/workers/worker.h"

namespace readback::service {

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

/// A framebuffer in a worker process. Its operations take effect in the order in which they are
/// called, so a fetch sees nothing that is drawn after it.
class WorkerSurface final : public Surface {
 public:
  /// The warnings in `info` stay in front of the worker's own.
  WorkerSurface(frame::SurfaceInfo info, SurfaceContext context, std::shared_ptr<Worker> worker);

  /// Comes first. If it fails, the surface has ended, and so has its worker unless files are
  /// needed.
  void open(const frame::SurfaceSpec& spec, const std::optional<Content>& content,
            const Callback<>& done);

  /// Gives it other buffers and content. Its worker does not decode again what the last few had
  /// too. It must have no readers.
  void reopen(const frame::SurfaceSpec& spec, const Content& content, const Callback<>& done);

  /// Whether it shows a model or a shader, and belongs to no one client's job.
  bool resizable() const;
  /// Whether it can load its model again, with other options.
  bool keepsSource() const { return !source_.empty(); }
  /// For the player: gives it another size or its first, and perhaps other options for its model.
  /// If this fails, nothing has changed. `done` is called only after true; false means that
  /// there is nothing to change.
  Result<bool> alter(std::optional<pixel::Size> size,
                     const std::optional<frame::SceneOptions>& scene,
                     const Callback<frame::Reply>& done);

  void setContent(const Content& content, const Callback<>& done);
  Result<UploadPlan> planUpload(const frame::UploadTarget& target) const;
  void upload(const UploadPlan& plan, const BlobPtr& pixels, const Callback<>& done);
  void clear(const frame::Clear& clear, const Callback<>& done);
  void render(const frame::FrameTime& time, const Callback<>& done);
  void swapBuffers(const Callback<>& done);
  void labels(const Callback<std::vector<std::string>>& done);
  void describeModel(const Callback<frame::ModelInfo>& done);
  void describeCameras(const std::vector<frame::FrameTime>& frames,
                       const Callback<std::vector<frame::Camera>>& done);
  void updateResources(const Resources& resources, const Callback<>& done);
  void draw(const frame::DrawList& list, const Callback<>& done);
  /// Allows reads of a multisampled framebuffer object until it next changes. The samples are
  /// resolved by the first transfer that needs them.
  void resolve() { resolved_ = true; }

  void fetch(std::optional<frame::FrameTime> time, const frame::Planes& planes,
             Callback<frame::FramePtr> done) override;
  /// Like `fetch`, but for the player, so it does not pause the playback.
  void transfer(std::optional<frame::FrameTime> time, const frame::Planes& planes,
                Callback<frame::FramePtr> done);
  Player& player() override { return player_; }
  std::optional<frame::ContentKind> contentKind() const;
  bool hasFeedback() const override { return feedback_; }

  /// Ends the worker too.
  void end(const Error& reason) override { worker_->end(reason); }

 private:
  /// A frame of the surface as it is now, which is on its way or which some reader still holds.
  struct Transfer {
    frame::Planes planes;
    std::vector<Callback<frame::FramePtr>> waiting;
    std::weak_ptr<const frame::Frame> frame;
  };

  Result<std::shared_ptr<Reader>> makeReader(const ReaderSpec& spec) override;
  void load(const frame::SurfaceSpec& spec, const std::optional<Content>& content, bool caches,
            const Callback<>& done);
  void adopt(const frame::Reply& loaded, std::vector<File> files);
  void onEnded(const Error& reason);
  void sendFiles(const std::vector<File>& files);
  Result<> checkClear(const frame::Clear& clear) const;
  void request(frame::Command command, std::shared_ptr<const frame::MemoryFile> attached,
               Callback<frame::Reply> done);
  void submit(frame::Command command, const BlobPtr& attached = {}, Callback<> done = {});
  void clientDraws(const std::optional<frame::FrameTime>& time);
  void changeTo(std::optional<frame::FrameTime> time);
  bool join(const frame::Planes& planes, Callback<frame::FramePtr>& done);

  std::shared_ptr<Worker> worker_;
  std::vector<std::string> deviceWarnings_;
  std::shared_ptr<FramePool> frames_;
  /// The frame that the last command draws; empty if that command edits the picture instead.
  std::optional<frame::FrameTime> showing_;
  /// What it showed before reads with their own camera or nodes, and is to show when it is next
  /// used as it is.
  std::optional<frame::FrameTime> putAside_;
  std::vector<std::shared_ptr<Transfer>> transfers_;
  bool feedback_ = false;
  /// What `alter` asks for again, apart from the size.
  frame::SurfaceSpec spec_;
  pixel::Size firstSize_;
  /// A named model's files, if the server has a viewer.
  std::vector<File> source_;
  ActivityCounter streams_;
  ContentPlayer player_{*this};
};

}  // namespace readback::service
