#pragma once

#include <array>
#include <map>
#include <string>
#include <unordered_map>

#include "readback/scene/frame_setup.h"
#include "readback/scene/lighting.h"
#include "readback/scene/resources.h"

namespace readback::scene {

/// A program, and the locations of what mesh_uniforms.glsl declares. They are asked for, not fixed
/// in the source: GL ignores -1, but some drivers refuse a fixed location whose uniform their
/// compiler has removed.
struct MeshProgram {
  explicit MeshProgram(gpu::Program linked);
  GLint locate(const char* name) const { return glGetUniformLocation(object.name(), name); }

  gpu::Program object;
  GLint modelView = locate("modelView");
  GLint normalMatrix = locate("normalMatrix");
  GLint projection = locate("projection");
  GLint handedness = locate("handedness");
  GLint perspective = locate("perspective");
  GLint surroundings = locate("surroundings");
  GLint baseColorFactor = locate("baseColorFactor");
  GLint emissiveFactor = locate("emissiveFactor");
  GLint surfaceFactors = locate("surfaceFactors");
  GLint alphaCutoff = locate("alphaCutoff");
  GLint viewToWorld = locate("viewToWorld");
  GLint nodeLabel = locate("nodeLabel");
  std::array<GLint, kSlots> textureTransforms{};
};

/// Draws a scene, which must outlive it, as must its resources.
class Renderer {
 public:
  enum class Output : std::uint8_t {
    Color,
    Geometry,  ///< Depth and label, each at the fragment output that has its Pass's number.
    GeometryWithNormals,
  };

  struct Style {
    Output output = Output::Color;
    bool encodeSrgb = false;  ///< Else colours are linear.
    int samples = 0;
  };

  /// Compiles a program for each combination of features that the scene's primitives have.
  static Result<Renderer> create(const Scene& scene, Resources& resources, Style style);

  /// Draws some of a frame's instances over what the bound framebuffer holds.
  void draw(std::span<const Instance> instances, const FrameSetup& setup, DepthOrder order);

  const Lighting& lighting() const { return lighting_; }

 private:
  Renderer(const Scene& scene, Resources& resources, bool encodeSrgb)
      : scene_(&scene), resources_(&resources), lighting_(scene, encodeSrgb) {}

  void drawInstance(const Instance& instance, const Pose& pose, const View& view);

  const Scene* scene_;
  Resources* resources_;
  Lighting lighting_;
  gpu::Buffer lights_ = gpu::Buffer::create();
  std::map<std::string, MeshProgram> programs_;  ///< By their #defines.
  std::unordered_map<const Primitive*, const MeshProgram*> programOf_;
};

}  // namespace readback::scene
