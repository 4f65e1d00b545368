#pragma once

#include <memory>
#include <string>
#include <vector>

#include "readback/base/result.h"
#include "readback/base/warnings.h"
#include "readback/frame/content.h"
#include "readback/gpu/framebuffer.h"
#include "readback/source/cache.h"
#include "readback/source/files.h"

namespace readback::content {

using source::Files;

inline Failure notAModel() {
  return fail(ErrorCode::BadInput, "the surface shows no model; give it one first");
}

/// Something that can be drawn. All of it needs a current GL context.
class Content {
 public:
  explicit Content(Warnings warnings = {}) : warnings_(std::move(warnings)) {}
  virtual ~Content() = default;

  /// Fills in what the client left out and the content can choose: an image's size and format, or a
  /// scene's depth buffer.
  virtual void complete(frame::SurfaceSpec& spec) const = 0;

  /// Gets ready to draw into framebuffers of this layout, or says why it cannot.
  virtual Result<> prepare(const pixel::FramebufferLayout& layout) = 0;

  /// Draws the whole frame, whatever the target held, and leaves GL's drawing state at its
  /// defaults.
  virtual Result<> draw(gpu::Framebuffer& target, const frame::FrameTime& time) = 0;

  /// Whether its frames differ from each other.
  virtual bool animated() const { return false; }

  /// Whether each frame needs the one before it.
  virtual bool hasFeedback() const { return false; }

  /// Draws one of the earlier frames that `time` needs, and returns false if none is left. `draw`
  /// does this by itself, but cannot tell of its progress.
  virtual Result<bool> catchUp(pixel::Size /*surface*/, const frame::FrameTime& /*time*/) {
    return false;
  }

  /// Empty unless it is a model.
  virtual std::optional<frame::ModelInfo> modelInfo() const { return std::nullopt; }

  /// The camera that a frame has.
  virtual Result<frame::Camera> cameraAt(pixel::Size /*surface*/,
                                         const frame::FrameTime& /*time*/) {
    return notAModel();
  }

  /// The name of each label from 1 on; empty for content that has no labels.
  virtual std::vector<std::string> labels() const { return {}; }

  virtual frame::ColorTraits colorTraits() const { return {}; }

  /// What loading and `prepare` have ignored, replaced or guessed.
  const Warnings& warnings() const { return warnings_; }
  void nameWarnings(std::string_view file) {
    warnings_.include(std::exchange(warnings_, {}), file);
  }

 protected:
  Warnings warnings_;
};

/// Decodes, compiles and uploads; `files` are not used afterwards. The error may be that of
/// frame::needFiles. The cache must outlive the content.
Result<std::unique_ptr<Content>> load(const frame::ContentSpec& spec, const Files& files,
                                      source::Cache& cache = source::Cache::none());

}  // namespace readback::content
