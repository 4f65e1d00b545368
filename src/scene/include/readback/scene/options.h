#pragma once

#include <span>
#include <string_view>

#include "readback/base/result.h"
#include "readback/frame/content.h"
#include "readback/scene/scene.h"

// What a client may ask of a model, and of the surface that shows it.

namespace readback::scene {

/// Refuses values that make no sense for any model.
Result<> checkOptions(const frame::SceneOptions& options);

/// The index of one of a model's clips or variants, given its name or that index.
Result<int> findNamed(std::string_view what, std::span<const std::string> names,
                      std::string_view wanted);

/// The node that carries a camera, given the camera's name or index or the node's name. Without
/// any of these it is the scene's first camera, if there is one.
Result<std::optional<int>> findCamera(const Scene& scene, std::string_view wanted);

/// Gives each pass an attachment. No passes stand for colour alone, here and below.
void completeSurface(const frame::SceneOptions& options, frame::SurfaceSpec& spec);

Result<> checkSurface(std::span<const frame::Pass> passes, const pixel::FramebufferLayout& layout);

}  // namespace readback::scene
