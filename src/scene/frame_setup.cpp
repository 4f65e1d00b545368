#include "readback/scene/frame_setup.h"

#include <glm/gtc/matrix_access.hpp>

#include <algorithm>
#include <map>

namespace readback::scene {
namespace {

const Box kClipSpace{glm::dvec3(-1), glm::dvec3(1)};

/// Stretches a part of the picture, given in pixels, over all of clip space.
glm::dmat4 cropTo(const glm::dvec2& corner, const glm::dvec2& size, const glm::dvec2& picture) {
  glm::dmat4 crop(1);
  for (int i = 0; i < 2; ++i) {
    crop[i][i] = picture[i] / size[i];
    crop[3][i] = (picture[i] - 2 * corner[i] - size[i]) / size[i];
  }
  return crop;
}

/// The largest value that a linear function takes in a box.
double highest(const glm::dvec4& function, const Box& box) {
  const glm::dvec3 slope(function);
  return glm::dot(slope, box.center()) + glm::dot(glm::abs(slope), box.high - box.center()) +
         function.w;
}

bool liesBeside(const Box& box, const glm::dmat4& toClip) {
  const glm::dvec4 w = glm::row(toClip, 3);
  for (int axis = 0; axis < 2; ++axis) {
    const glm::dvec4 side = glm::row(toClip, axis);
    if (highest(w + side, box) < 0 || highest(w - side, box) < 0) return true;
  }
  return false;
}

/// Adds the box as it is seen, or all of clip space if the box reaches behind the eye.
void addOutline(const Box& box, const glm::dmat4& toClip, Box& outline) {
  for (int corner = 0; corner < 8; ++corner) {
    const glm::bvec3 high(corner & 1, corner & 2, corner & 4);
    const glm::dvec4 point = toClip * glm::dvec4(glm::mix(box.low, box.high, high), 1);
    if (!(point.w > 0)) outline = kClipSpace;
    if (point.w > 0) outline.add(point / point.w);
  }
}

/// The pixels of a surface that an outline in its clip space covers.
pixel::Rect pixelsOf(const Box& outline, pixel::Size surface) {
  // The driver's floats place a vertex less well than these doubles.
  constexpr double kMargin = 16;
  if (outline.empty()) return {};
  const glm::dvec2 size(surface.width, surface.height);
  const auto pixelAt = [&](const glm::dvec2& clip, double shift) {
    return glm::ivec2(glm::clamp((clip + 1.0) / 2.0 * size + shift, glm::dvec2(0), size));
  };
  const glm::ivec2 low = pixelAt(outline.low, -kMargin);
  const glm::ivec2 high = pixelAt(outline.high, kMargin);
  return {low.x, low.y, high.x - low.x, high.y - low.y};
}

/// Whether a viewport can be the whole picture, with the tile's corner at its origin.
bool fitsViewport(const frame::Tile& tile) {
  std::array<GLint, 2> largest{};
  glGetIntegerv(GL_MAX_VIEWPORT_DIMS, largest.data());
  const auto [width, height] = tile.picture;
  return width <= largest[0] && height <= largest[1] && tile.x >= 0 && tile.x < width &&
         tile.y >= 0 && tile.y < height;
}

/// Returns the outline of those that are drawn.
Box sortInstances(const Scene& scene, const glm::dmat4& toSurface, FrameSetup& setup) {
  Box outline;
  std::multimap<double, Instance> blended;
  for (const Instance& instance : instancesOf(scene, setup.pose)) {
    const Primitive& primitive = *instance.primitive;
    const glm::dmat4 toView = setup.view.fromWorld * instance.world;
    if (!setup.view.orthographic) {
      const double farthest = highest(-glm::row(toView, 2), primitive.bounds);
      setup.depthRatio = std::max(setup.depthRatio, farthest / setup.view.znear);
    }
    const bool staysInBounds = primitive.targets.empty() && !scene.nodes[instance.node].skin;
    const glm::dmat4 toClip = toSurface * toView;
    if (staysInBounds && liesBeside(primitive.bounds, toClip)) continue;
    if (!staysInBounds) outline = kClipSpace;
    addOutline(primitive.bounds, toClip, outline);
    if (scene.materials[primitive.material].alphaMode == AlphaMode::Blend) {
      blended.emplace((toView * glm::dvec4(primitive.bounds.center(), 1)).z, instance);
    } else {
      setup.opaque.push_back(instance);
    }
  }
  for (const auto& [z, instance] : blended) setup.blended.push_back(instance);
  return outline;
}

}  // namespace

glm::dmat4 FrameSetup::projection(DepthOrder order) const {
  const glm::dmat4 matrix = crop * view.projection;
  if (order == DepthOrder::Window) return matrix;
  return glm::row(matrix, 2, (glm::row(matrix, 3) - glm::row(matrix, 2)) / 2.0);
}

Result<FrameSetup> setUpFrame(const Scene& scene, CameraRig& rig, const frame::FrameTime& time,
                              pixel::Size surface) {
  const frame::Tile tile = time.tile.value_or(frame::Tile{surface});
  const auto [width, height] = tile.picture;
  if (width < 1 || height < 1) {
    return fail(ErrorCode::BadInput, "the tile's picture is {}x{}; it must be at least 1x1", width,
                height);
  }
  const glm::dvec2 picture(width, height);
  const glm::dvec2 corner(tile.x, tile.y);
  const glm::dvec2 size(surface.width, surface.height);
  rig.fit(picture.x / picture.y);

  FrameSetup setup{poseAt(scene, time.seconds())};
  setup.view = rig.viewIn(setup.pose, time.seconds(), time.interaction);
  if (fitsViewport(tile)) {
    // Triangles are then clipped just as they are in the whole picture.
    setup.viewport = {-tile.x, -tile.y, width, height};
  } else {
    setup.viewport = pixel::Rect::of(surface);
    setup.crop = cropTo(corner, size, picture);
  }
  // Points and lines reach up to a pixel beyond their vertices.
  const glm::dmat4 toSurface = cropTo(corner - 1.0, size + 2.0, picture) * setup.view.projection;
  setup.covered = pixelsOf(sortInstances(scene, toSurface, setup), surface);
  return setup;
}

}  // namespace readback::scene
