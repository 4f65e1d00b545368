#pragma once

#include <memory>
#include <optional>
#include <span>

#include "readback/content/content.h"
#include "readback/content/draw_runner.h"
#include "readback/frame/protocol.h"
#include "readback/gpu/framebuffer.h"

namespace readback::worker {

/// A surface as the worker sees it: a framebuffer, its content, and which frame of it is drawn.
class Canvas {
 public:
  static Result<Canvas> open(const frame::command::Open& request, const content::Files& files,
                             const frame::DeviceInfo& device, source::Cache& cache);

  /// If this fails, nothing has changed.
  Result<> alter(const frame::command::Open& request, const content::Files& files,
                 const frame::DeviceInfo& device);
  /// The server may have planned for the size that it had before that.
  Result<> checkArea(pixel::Rect area) const;

  Result<> setContent(const frame::ContentSpec& spec, const content::Files& files);
  Result<> upload(const frame::command::Upload& target, std::span<const std::byte> pixels);
  Result<> clear(const frame::Clear& clear);
  Result<> swap();
  Result<> updateResources(const frame::ResourceUpdate& update, const content::Files& files) {
    return draws_.update(update, files);
  }
  Result<> draw(const frame::DrawList& list);
  std::vector<std::string> warnings() const;

  /// Draws that frame, unless it is there already. Without a time, what is there stays, except that
  /// content which has never been drawn shows its frame 0. False if there was nothing to draw.
  Result<bool> show(const std::optional<frame::FrameTime>& time);

  /// Null if it has none.
  const content::Content* content() const { return content_.get(); }
  /// As Content::catchUp.
  Result<bool> catchUp(const frame::FrameTime& time) {
    return content_ ? content_->catchUp(framebuffer_.layout().size, time) : false;
  }

  Result<frame::Camera> cameraAt(const frame::FrameTime& time) {
    return content_ ? content_->cameraAt(framebuffer_.layout().size, time) : content::notAModel();
  }

  std::int64_t frameNumber() const { return time_.number; }
  gpu::Framebuffer& framebuffer() { return framebuffer_; }

 private:
  enum class State { Undrawn, Drawn, Edited };

  Canvas(gpu::Framebuffer framebuffer, std::unique_ptr<content::Content> content)
      : framebuffer_(std::move(framebuffer)), content_(std::move(content)) {}
  Result<> beginEdit();

  gpu::Framebuffer framebuffer_;
  std::unique_ptr<content::Content> content_;
  content::DrawRunner draws_;
  frame::FrameTime time_;
  State state_ = State::Undrawn;
  /// Whether it has had a list of draws.
  bool drawnTo_ = false;
};

}  // namespace readback::worker
