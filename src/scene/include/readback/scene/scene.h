#pragma once

#include <epoxy/gl.h>
#include <glm/ext/quaternion_double.hpp>
#include <glm/mat3x2.hpp>
#include <glm/mat4x4.hpp>

#include <array>
#include <cstdint>
#include <functional>
#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "readback/base/result.h"

// A model once it is decoded and checked: every index in it is valid, and every array is as long as
// its users need. Names follow the glTF specification.

namespace readback::scene {

/// An accessor's elements, whatever type they were stored in.
struct Array {
  std::size_t components = 1;
  std::vector<float> values;

  std::size_t size() const { return values.size() / components; }
  const float* operator[](std::size_t index) const { return &values[index * components]; }
  glm::vec3 vec3(std::size_t index) const {
    const float* element = (*this)[index];
    return {element[0], element[1], element[2]};
  }
};

/// Primitives often share accessors. Null stands for one that is absent.
using SharedArray = std::shared_ptr<const Array>;
using SharedIndices = std::shared_ptr<const std::vector<std::uint32_t>>;

/// The attributes that skins and morph targets move come first.
enum Attribute : std::uint8_t { kPosition, kNormal, kTangent, kColor, kFirstTexCoord };
inline constexpr int kMovableAttributes = kColor;

/// Each of a material's textures has texture coordinates of its own, at kFirstTexCoord + slot.
enum Slot : std::uint8_t { kBaseColor, kEmissive, kMetallicRoughness, kNormalMap, kOcclusion };
inline constexpr int kSlots = kOcclusion + 1;
inline constexpr int kAttributes = kFirstTexCoord + kSlots;

using Attributes = std::array<SharedArray, kAttributes>;

struct Sampler {
  GLint minFilter = GL_LINEAR_MIPMAP_LINEAR;
  GLint magFilter = GL_LINEAR;
  GLint wrapS = GL_REPEAT;
  GLint wrapT = GL_REPEAT;

  auto operator<=>(const Sampler&) const = default;
};

struct Texture {
  int image = 0;
  Sampler sampler;
  int texCoord = 0;
  glm::mat3x2 transform{1};
};

enum class AlphaMode : std::uint8_t { Opaque, Mask, Blend };

struct Material {
  glm::vec4 baseColor{1};
  glm::vec3 emissive{0};
  float metallic = 1;
  float roughness = 1;
  float normalScale = 1;
  float occlusionStrength = 1;
  float alphaCutoff = 0.5;
  AlphaMode alphaMode = AlphaMode::Opaque;
  bool doubleSided = false;
  bool unlit = false;
  std::array<std::optional<Texture>, kSlots> textures;
};

struct Box {
  glm::dvec3 low{std::numeric_limits<double>::infinity()};
  glm::dvec3 high{-std::numeric_limits<double>::infinity()};

  void add(const glm::dvec3& point) {
    for (int i = 0; i < 3; ++i) {
      low[i] = std::min(low[i], point[i]);
      high[i] = std::max(high[i], point[i]);
    }
  }
  bool empty() const { return low.x > high.x; }
  glm::dvec3 center() const { return (low + high) / 2.0; }
};

/// One JOINTS_n with its WEIGHTS_n.
struct Influences {
  SharedArray joints;
  SharedArray weights;
};

struct Primitive {
  GLenum mode = GL_TRIANGLES;
  Attributes attributes;
  SharedIndices indices;
  std::vector<Influences> influences;
  std::size_t jointsNeeded = 0;
  std::vector<Attributes> targets;
  int material = 0;
  Box bounds;

  std::size_t drawnVertices() const {
    return indices ? indices->size() : attributes[kPosition]->size();
  }
  std::size_t vertex(std::size_t drawn) const { return indices ? (*indices)[drawn] : drawn; }
};

using Mesh = std::vector<Primitive>;

struct Skin {
  std::vector<int> joints;
  SharedArray inverseBindMatrices;
};

struct Camera {
  bool orthographic = false;
  /// Half the height of the view; for a perspective camera, at a distance of 1.
  double halfHeight = 1;
  double aspectRatio = 0;  ///< 0 if the camera takes the surface's.
  double znear = 0;
  double zfar = 0;  ///< 0 for infinity.
  std::string name;
};

struct Light {
  enum class Type : std::uint8_t { Directional, Point, Spot };

  Type type = Type::Directional;
  glm::vec3 intensity{1};  ///< With its colour.
  float range = 0;         ///< 0 for infinity.
  float innerConeAngle = 0;
  float outerConeAngle = 0;
};

/// What an animation can change of a node.
struct NodeState {
  glm::dvec3 translation{0};
  glm::dquat rotation{1, 0, 0, 0};
  glm::dvec3 scale{1};
  std::vector<double> weights;
};

struct Node {
  std::string name;
  std::optional<int> parent;
  std::optional<glm::dmat4> matrix;
  NodeState rest;
  /// Nodes outside the scene that is shown have none of these, but may still be joints.
  std::optional<int> mesh;
  std::optional<int> skin;
  std::optional<int> camera;
  std::optional<Light> light;
};

struct Track {
  enum class Path : std::uint8_t { Translation, Rotation, Scale, Weights };
  enum class Interpolation : std::uint8_t { Step, Linear, CubicSpline };

  int node = 0;
  Path path = Path::Translation;
  Interpolation interpolation = Interpolation::Linear;
  SharedArray times;
  SharedArray values;
  std::size_t width = 0;  ///< Numbers in one value.
};

struct Animation {
  std::vector<Track> tracks;
  double duration = 0;
};

struct Scene {
  std::vector<Node> nodes;
  std::vector<int> parentsFirst;  ///< Every node, each after its parent.
  std::vector<Mesh> meshes;       ///< Those that no node shows are empty.
  std::vector<Material> materials;
  std::vector<Skin> skins;
  std::vector<Camera> cameras;
  std::vector<Animation> animations;  ///< Those that play.
  std::uint64_t drawnVertices = 0;    ///< In one frame.
};

/// Gives the file of the image with this index.
using ImageSource = std::function<Result<std::span<const std::byte>>(int)>;

}  // namespace readback::scene
