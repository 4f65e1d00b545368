#pragma once

#include <epoxy/gl.h>
#include <glm/ext/quaternion_double.hpp>
#include <glm/gtc/type_ptr.hpp>
#include <glm/mat3x2.hpp>
#include <glm/mat4x4.hpp>

#include <algorithm>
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
#include "readback/base/warnings.h"
#include "readback/pixel/image.h"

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

/// With the others and a placement, these fill the 16 attributes that every driver has.
inline constexpr int kTexCoordSets = 9;
inline constexpr int kAttributes = kFirstTexCoord + kTexCoordSets;

/// What a material can have a texture for.
enum Slot : std::uint8_t {
  kBaseColor,
  kEmissive,
  kMetallicRoughness,
  kNormalMap,
  kOcclusion,
  kOpacity,  ///< In alpha.
  kSpecularGlossiness,
  kSpecular,
  kSpecularColor,
  kTransmission,
  kThickness,
  kClearcoat,
  kClearcoatRoughness,
  kClearcoatNormal,
  kSheenColor,
  kSheenRoughness,
  kIridescence,
  kIridescenceThickness,
  kAnisotropy,
};
inline constexpr int kSlots = kAnisotropy + 1;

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
  int texCoord = 0;  ///< Its coordinates are the attribute kFirstTexCoord + this.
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
  /// The file's own number for each `texCoord`.
  std::vector<int> texCoordSets;

  /// Takes the place of metallic and roughness: the specular colour, and glossiness.
  std::optional<glm::vec4> specularGlossiness;
  float ior = 1.5;
  glm::vec4 specular{1};  ///< The colour, and the strength.
  float transmission = 0;
  float thickness = 0;
  glm::vec3 absorption{0};  ///< For each metre.
  float clearcoat = 0;
  float clearcoatRoughness = 0;
  float clearcoatNormalScale = 1;
  glm::vec3 sheenColor{0};
  float sheenRoughness = 0;
  float iridescence = 0;
  float iridescenceIor = 1.3;
  glm::vec2 iridescenceThickness{100, 400};  ///< The least and the most, in nanometres.
  float anisotropy = 0;
  float anisotropyRotation = 0;

  /// The `texCoord` for one of the file's sets.
  int useTexCoords(int set) {
    const auto place = std::ranges::find(texCoordSets, set) - texCoordSets.begin();
    if (place == std::ssize(texCoordSets)) texCoordSets.push_back(set);
    return static_cast<int>(place);
  }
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
  /// The box around both.
  Box with(const Box& other) const {
    return {glm::min(low, other.low), glm::max(high, other.high)};
  }
  bool empty() const { return low.x > high.x; }
  glm::dvec3 center() const { return (low + high) / 2.0; }
  double radius() const { return glm::distance(low, high) / 2; }
  /// From 0 to 7.
  glm::dvec3 corner(int i) const { return glm::mix(low, high, glm::bvec3(i & 1, i & 2, i & 4)); }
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
  /// If it is drawn in several places: the three upper rows of a matrix for each.
  SharedArray placements;
  bool mirrored = false;  ///< Whether those all mirror it; otherwise none does.
  Box ownBounds;
  Box bounds;  ///< In all its places.

  std::size_t copies() const { return placements ? placements->size() : 1; }
  glm::dmat4 placement(std::size_t copy) const {
    return placements ? glm::dmat4(glm::transpose(glm::make_mat3x4((*placements)[copy])))
                      : glm::dmat4(1);
  }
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

  bool operator==(const NodeState&) const = default;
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
  std::string name;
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
  bool usesFirstCamera = true;  ///< Whether that is the default one.
  std::vector<Animation> animations;
  std::vector<int> playing;  ///< Of the animations.
  bool loops = true;
  std::vector<std::string> variants;
  /// Turns the file's axes so that +y is up.
  glm::dmat4 upright{1};
  double pointSize = 1;
  std::uint64_t drawnVertices = 0;  ///< In one frame.
};

/// The `upright` of a file in which +z is up.
inline const glm::dmat4 kZUp{glm::dmat3(1, 0, 0, 0, 0, -1, 0, 1, 0)};

/// A scene's images, by their indices.
struct ImageSource {
  std::function<Result<pixel::Image>(int, Warnings&)> decode;
  /// The bytes that alone decide an image; none if they are not known.
  std::function<std::span<const std::byte>(int)> encoded = [](int) {
    return std::span<const std::byte>();
  };
};

}  // namespace readback::scene
