#pragma once

#include "pass.h"

namespace readback::content {

/// The passes before a shader's picture, and the textures that they draw. Those cover the whole
/// picture, so the tiles of a frame share them.
class ShaderBuffers {
 public:
  /// One for each pass of the project but the last.
  explicit ShaderBuffers(const ShaderProject& project);

  /// What a pass has drawn last. The reference stays valid.
  const Texture& textureOf(std::size_t pass) const { return buffers_[pass].front; }
  bool hasFeedback() const { return feedback_; }

  /// Gives the textures their size for a picture, and empties them.
  Result<> reset(pixel::Size picture);

  /// Draws the next frame before `time` that feedback needs. False if there is none.
  Result<bool> catchUp(std::span<const ShaderPass> passes, const frame::FrameTime& time,
                       pixel::Size picture);
  /// Afterwards the textures hold what the picture of `time` reads.
  Result<> draw(std::span<const ShaderPass> passes, frame::FrameTime time, pixel::Size picture);

 private:
  struct Buffer {
    Texture front;
    /// Where the next frame goes, if the pass reads itself.
    std::optional<Texture> back;
    bool mipmaps = false;
  };

  Result<> drawFrame(std::span<const ShaderPass> passes, const frame::FrameTime& time);

  std::vector<Buffer> buffers_;
  bool feedback_ = false;
  pixel::Size picture_;
  std::optional<frame::FrameTime> drawn_;
  /// Whether a viewer's mouse has had a say in what they hold.
  bool touched_ = false;
};

}  // namespace readback::content
