#pragma once

#include <map>

#include "ground.h"
#include "readback/scene/environment.h"

namespace readback::scene {

/// What lies behind a model: a colour or the environment, and the shadow on the ground.
class Scenery {
 public:
  Scenery(const frame::SceneOptions& options, const Environment* environment, bool grounded);

  /// Comes first, and again after the scene has moved within `bounds`.
  Result<> update(Renderer& renderer, const FrameSetup& setup, const Box& bounds) {
    return ground_ ? ground_->update(renderer, setup, bounds) : Result<>();
  }

  /// Premultiplied, as a buffer of this style stores it.
  glm::vec4 background(const Style& style) const;

  /// Draws over a buffer that holds `color`. Returns the pixels that may have changed.
  Result<pixel::Rect> draw(const FrameSetup& setup, const Style& style, const glm::vec4& color,
                           const glm::dmat3& worldToEnvironment);

 private:
  std::array<double, 4> background_;
  const Environment* sky_;  ///< Null unless it is shown.
  bool flat_;
  std::optional<Ground> ground_;
  std::map<Style, gpu::Program> programs_;
};

}  // namespace readback::scene
