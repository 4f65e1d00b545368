#include "readback/scene/frame_setup.h"

#include <glm/gtc/matrix_access.hpp>

#include <algorithm>
#include <map>

#include "readback/base/text.h"
#include "readback/scene/bounds.h"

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
  for (int i = 0; i < 8; ++i) {
    const glm::dvec4 point = toClip * glm::dvec4(box.corner(i), 1);
    if (!(point.w > 0)) outline = kClipSpace;
    if (point.w > 0) outline.add(point / point.w);
  }
}

/// Whether a viewport can be the whole picture, with the tile's corner at its origin.
bool fitsViewport(const frame::Tile& tile) {
  std::array<GLint, 2> largest{};
  glGetIntegerv(GL_MAX_VIEWPORT_DIMS, largest.data());
  const auto [width, height] = tile.picture;
  return width <= largest[0] && height <= largest[1] && tile.x >= 0 && tile.x < width &&
         tile.y >= 0 && tile.y < height;
}

/// Joints alone place a skinned mesh, so its own node moves it only if they hang from that.
bool movesItsMesh(const Scene& scene, int node) {
  const std::optional<int> skin = scene.nodes[node].skin;
  if (!skin || scene.skins[*skin].joints.empty()) return true;
  std::optional<int> above = scene.skins[*skin].joints[0];
  while (above && above != node) above = scene.nodes[*above].parent;
  return above.has_value();
}

Result<Pose> poseOf(const Scene& scene, NodeNames& names, const frame::FrameTime& time) {
  std::map<int, Override> overrides;
  bool moves = false;
  for (const frame::NodeChange& change : time.nodes) {
    const int node = RB_TRY(names.find(change));
    Override& entry = overrides[node];
    entry.hidden = entry.hidden || change.hidden;
    if (!change.transform) continue;
    if (!movesItsMesh(scene, node)) {
      return fail(ErrorCode::BadInput, "node {} is placed by its skin; move a joint, such as {}",
                  quote(nameOfNode(scene, node)),
                  quote(nameOfNode(scene, scene.skins[*scene.nodes[node].skin].joints[0])));
    }
    entry = {matrixOf(*change.transform), change.inWorld, entry.hidden};
    moves = true;
  }
  Pose pose = poseAt(scene, time.seconds(), overrides);
  if (moves) pose.movedBounds = boundsOf(scene, pose);
  return pose;
}

}  // namespace

FrameSetup::FrameSetup(const Scene& scene, std::shared_ptr<const Pose> posed, const View& seen,
                       const frame::Tile& part, pixel::Size size)
    : pose(std::move(posed)),
      view(seen),
      tile(part),
      surface(size),
      reach_(std::ceil(scene.pointSize / 2)) {
  const glm::dvec2 picture(tile.picture.width, tile.picture.height);
  const glm::dvec2 corner(tile.x, tile.y);
  const glm::dvec2 sides(size.width, size.height);
  if (fitsViewport(tile)) {
    // Triangles are then clipped just as they are in the whole picture.
    viewport = {-tile.x, -tile.y, tile.picture.width, tile.picture.height};
  } else {
    // A point is dropped once its centre leaves the viewport.
    const int margin = scene.pointSize > 1 ? static_cast<int>(reach_) : 0;
    viewport = {-margin, -margin, size.width + 2 * margin, size.height + 2 * margin};
    crop = cropTo(corner - glm::dvec2(margin), sides + 2.0 * margin, picture);
  }
  toSurface_ = cropTo(corner - reach_, sides + 2 * reach_, picture) * view.projection;
  sortInstances(scene);
}

void FrameSetup::sortInstances(const Scene& scene) {
  std::multimap<double, Instance> byDepth;
  for (const Instance& instance : instancesOf(scene, *pose)) {
    const Primitive& primitive = *instance.primitive;
    const glm::dmat4 toView = view.fromWorld * instance.world;
    if (!view.orthographic) {
      const double farthest = highest(-glm::row(toView, 2), primitive.bounds);
      depthRatio = std::max(depthRatio, farthest / view.znear);
    }
    if (instance.staysInBounds && liesBeside(primitive.bounds, toSurface_ * toView)) continue;
    const Material& material = scene.materials[primitive.material];
    if (material.alphaMode == AlphaMode::Blend) {
      byDepth.emplace((toView * glm::dvec4(primitive.bounds.center(), 1)).z, instance);
    } else {
      (material.transmission > 0 ? glass : opaque).push_back(instance);
    }
  }
  for (const auto& [z, instance] : byDepth) blended.push_back(instance);
}

std::vector<Instance> FrameSetup::withTransmission(const Scene& scene, bool transmits) const {
  std::vector<Instance> instances = transmits ? glass : opaque;
  std::ranges::copy_if(blended, std::back_inserter(instances), [&](const Instance& each) {
    return (scene.materials[each.primitive->material].transmission > 0) == transmits;
  });
  return instances;
}

pixel::Rect FrameSetup::pixelsOf(const Box& outline) const {
  // The driver's floats place a vertex less well than these doubles.
  const double margin = 15 + 2 * reach_;
  if (outline.empty()) return {};
  const glm::dvec2 size(surface.width, surface.height);
  const auto pixelAt = [&](const glm::dvec2& clip, double shift) {
    return glm::ivec2(glm::clamp((clip + 1.0) / 2.0 * size + shift, glm::dvec2(0), size));
  };
  const glm::ivec2 low = pixelAt(outline.low, -margin);
  const glm::ivec2 high = pixelAt(outline.high, margin);
  return {low.x, low.y, high.x - low.x, high.y - low.y};
}

pixel::Rect FrameSetup::cover(std::span<const Instance> instances) const {
  Box outline;
  for (const Instance& instance : instances) {
    if (!instance.staysInBounds) return pixel::Rect::of(surface);
    addOutline(instance.primitive->bounds, toSurface_ * view.fromWorld * instance.world, outline);
  }
  return pixelsOf(outline);
}

pixel::Rect FrameSetup::cover(const Box& inWorld) const {
  Box outline;
  addOutline(inWorld, toSurface_ * view.fromWorld, outline);
  return pixelsOf(outline);
}

glm::dmat4 FrameSetup::projection(DepthOrder order) const {
  const glm::dmat4 matrix = crop * view.projection;
  if (order == DepthOrder::Window) return matrix;
  return glm::row(matrix, 2, (glm::row(matrix, 3) - glm::row(matrix, 2)) / 2.0);
}

Result<FrameSetup> setUpFrame(const Scene& scene, CameraRig& rig, NodeNames& names,
                              const frame::FrameTime& time, pixel::Size surface) {
  const frame::Tile tile = time.tile.value_or(frame::Tile{surface});
  const auto [width, height] = tile.picture;
  if (width < 1 || height < 1) {
    return fail(ErrorCode::BadInput, "the tile's picture is {}x{}; it must be at least 1x1", width,
                height);
  }
  const auto pose = std::make_shared<const Pose>(RB_TRY(poseOf(scene, names, time)));
  return FrameSetup(scene, pose, RB_TRY(rig.viewIn(*pose, time, tile.picture)), tile, surface);
}

}  // namespace readback::scene
