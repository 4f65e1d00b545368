#include "readback/scene/environment.h"

#include <bit>
#include <cmath>
#include <deque>
#include <numbers>

#include "panorama.h"
#include "readback/base/task.h"
#include "readback/gpu/context.h"
#include "renderer.h"

namespace readback::scene {
namespace {

constexpr int kCubeSize = 256;
/// Level 5 is for a roughness of 1, and each one before it for half of the next.
constexpr int kCubeLevels = 6;
/// Before this level, GGX's lobe is no wider than a texel.
constexpr int kFirstBlurredLevel = 3;
/// No texel of a panorama this wide falls between those of the cube.
constexpr int kMaxSampledWidth = 4 * kCubeSize;

/// Six square faces, in GL's order.
struct Cube {
  explicit Cube(int side) : size(side), texels(std::size_t{6} * side * side) {}

  /// On the cube from -1 to 1.
  glm::vec3 point(std::size_t texel) const {
    const auto i = static_cast<int>(texel);
    const glm::vec2 p =
        (glm::vec2(i % size, i / size % size) + 0.5F) * (2 / static_cast<float>(size)) - 1.0F;
    const std::array<glm::vec3, 6> faces{{{1, -p.y, -p.x},
                                          {-1, -p.y, p.x},
                                          {p.x, 1, p.y},
                                          {p.x, -1, -p.y},
                                          {p.x, -p.y, 1},
                                          {-p.x, -p.y, -1}}};
    return faces[i / (size * size)];
  }

  Cube halved() const {
    Cube half(size / 2);
    for (std::size_t i = 0; i < half.texels.size(); ++i) {
      const glm::vec3* corner = &texels[i / half.size * 2 * size + i % half.size * 2];
      half.texels[i] = (corner[0] + corner[1] + corner[size] + corner[size + 1]) / 4.0F;
    }
    return half;
  }

  /// Sets each texel to a function of its direction, a face at a time on all cores.
  void fill(const std::function<glm::vec3(const glm::vec3&)>& radiance) {
    const std::size_t count = texels.size() / 6;
    std::deque<Task<void>> faces;
    for (std::size_t first = 0; first < texels.size(); first += count) {
      faces.emplace_back([&, first] {
        for (std::size_t i = first; i < first + count; ++i)
          texels[i] = radiance(glm::normalize(point(i)));
      });
    }
    for (Task<void>& face : faces) face.get();
  }

  int size;
  std::vector<glm::vec3> texels;
};

/// A texel as a small, far light.
struct Patch {
  glm::vec3 direction;
  float solidAngle;
  glm::vec3 radiance;
};

std::vector<Patch> patchesOf(const Cube& cube) {
  std::vector<Patch> patches;
  double sum = 0;
  for (std::size_t i = 0; i < cube.texels.size(); ++i) {
    const float distance = glm::length(cube.point(i));
    patches.push_back(
        {cube.point(i) / distance, 1 / (distance * distance * distance), cube.texels[i]});
    sum += patches.back().solidAngle;
  }
  for (Patch& patch : patches) patch.solidAngle *= static_cast<float>(4 * std::numbers::pi / sum);
  return patches;
}

/// What GGX mirrors to an eye on its normal. Every patch counts, so a small sun leaves no specks.
glm::vec3 mirrored(std::span<const Patch> patches, const glm::vec3& normal, float roughness) {
  const float a2 = roughness * roughness * roughness * roughness;
  glm::vec4 sum(0);
  for (const Patch& patch : patches) {
    const float cosine = glm::dot(normal, patch.direction);
    if (cosine <= 0) continue;
    const float d = (1 + cosine) / 2 * (a2 - 1) + 1;
    sum += glm::vec4(patch.radiance, 1) * (cosine * patch.solidAngle / (d * d));
  }
  return glm::vec3(sum) / sum.w;
}

/// Takes out of the patches what the brightest part of the sky has above the average.
void separateSun(std::vector<Patch>& patches, Environment& environment) {
  constexpr float kCosineOfRadius = 0.88;
  const auto brightness = [](const glm::vec3& color) { return color.r + color.g + color.b; };
  glm::vec3 average(0);
  for (const Patch& patch : patches)
    average += patch.radiance * patch.solidAngle / (4 * std::numbers::pi_v<float>);
  const auto excessNear = [&](const glm::vec3& way, const Patch& patch) {
    return glm::dot(way, patch.direction) > kCosineOfRadius
               ? glm::max(patch.radiance - average, 0.0F)
               : glm::vec3(0);
  };
  // An even environment's average may be off by rounding.
  float most = brightness(average) / 1000;
  std::optional<glm::vec3> brightest;
  for (const Patch& candidate : patches) {
    if (candidate.direction.y < 0 || brightness(candidate.radiance) <= brightness(average))
      continue;
    float sum = 0;
    for (const Patch& patch : patches)
      sum += brightness(excessNear(candidate.direction, patch)) * patch.solidAngle;
    if (sum > most) std::tie(most, brightest) = std::pair(sum, candidate.direction);
  }
  if (!brightest) return;
  glm::vec3 middle(0);
  for (Patch& patch : patches) {
    const glm::vec3 excess = excessNear(*brightest, patch);
    patch.radiance -= excess;
    middle += patch.direction * (brightness(excess) * patch.solidAngle / most);
    environment.sunIrradiance += excess * patch.solidAngle;
  }
  environment.toSun = glm::normalize(middle);
}

/// Each factor is the square of its harmonic's constant, times the share that a diffuse surface
/// gives back of that band: 1, 2/3 and 1/4.
std::array<glm::vec4, 9> harmonicsOf(std::span<const Patch> patches) {
  constexpr std::array<double, 9> kFactors{1,        2,        2,        2,        15 / 4.0,
                                           15 / 4.0, 15 / 4.0, 5 / 16.0, 15 / 16.0};
  std::array<glm::dvec3, 9> sums{};
  for (const Patch& patch : patches) {
    const glm::dvec3 n(patch.direction);
    const std::array<double, 9> basis{1,
                                      n.x,
                                      n.y,
                                      n.z,
                                      n.x * n.y,
                                      n.y * n.z,
                                      n.z * n.x,
                                      3 * n.z * n.z - 1,
                                      n.x * n.x - n.y * n.y};
    for (std::size_t i = 0; i < sums.size(); ++i)
      sums[i] += glm::dvec3(patch.radiance * patch.solidAngle) * basis[i];
  }
  std::array<glm::vec4, 9> harmonics{};
  for (std::size_t i = 0; i < sums.size(); ++i)
    harmonics[i] = {sums[i] * kFactors[i] / (4 * std::numbers::pi), 0};
  return harmonics;
}

void prefilter(const Panorama& panorama, Environment& environment) {
  environment.cube = gpu::Texture::create(GL_TEXTURE_CUBE_MAP);
  const GLuint name = environment.cube.name();
  glTextureStorage2D(name, kCubeLevels, GL_RGBA32F, kCubeSize, kCubeSize);
  glTextureParameteri(name, GL_TEXTURE_MIN_FILTER, GL_LINEAR_MIPMAP_LINEAR);
  Cube sharp(kCubeSize);
  sharp.fill([&](const glm::vec3& way) { return panorama.towards(way); });
  for (int level = 0; level < kCubeLevels; ++level, sharp = sharp.halved()) {
    Cube blurred(level < kFirstBlurredLevel ? 0 : sharp.size);
    if (level >= kFirstBlurredLevel) {
      std::vector<Patch> patches = patchesOf(sharp);
      const float roughness = std::ldexp(1.0F, level + 1 - kCubeLevels);
      blurred.fill([&](const glm::vec3& way) { return mirrored(patches, way, roughness); });
      if (level == kFirstBlurredLevel + 1) {
        separateSun(patches, environment);
        environment.harmonics = harmonicsOf(patches);
      }
    }
    glTextureSubImage3D(name, level, 0, 0, 0, sharp.size, sharp.size, 6, GL_RGB, GL_FLOAT,
                        (level < kFirstBlurredLevel ? sharp : blurred).texels.data());
  }
}

void uploadPanorama(Panorama panorama, Environment& environment) {
  GLint largest = 0;
  glGetIntegerv(GL_MAX_TEXTURE_SIZE, &largest);
  while (std::max(panorama.size.width, panorama.size.height) > largest)
    panorama = panorama.halved();
  const auto levels = static_cast<int>(std::bit_width<unsigned>(panorama.size.height));
  environment.panoramaHeight = panorama.size.height;
  environment.panorama = createTexture(GL_RGB32F, panorama.size, GL_LINEAR, levels);
  glTextureParameteri(environment.panorama.name(), GL_TEXTURE_WRAP_S, GL_REPEAT);
  for (int level = 0; level < levels; ++level, panorama = panorama.halved()) {
    glTextureSubImage2D(environment.panorama.name(), level, 0, 0, panorama.size.width,
                        panorama.size.height, GL_RGB, GL_FLOAT, panorama.texels.data());
  }
}

}  // namespace

Result<std::optional<Environment>> Environment::load(const frame::SceneOptions& options,
                                                     const source::Files& files,
                                                     Warnings& warnings) {
  const std::string& name = options.environment;
  if (name.empty() && options.lighting != frame::Lighting::Studio) return std::nullopt;
  Environment environment{.followsCamera = name.empty() || name == frame::kStudioEnvironment};
  if (!environment.followsCamera && !files.contains(name))
    return fail(ErrorCode::BadInput, "the environment {:?} is missing; send it with the request",
                name);
  Warnings own;
  Panorama panorama = environment.followsCamera
                          ? Panorama::studio()
                          : RB_TRY(within(name, Panorama::decode(files.at(name), own)));
  warnings.include(own, name);
  if (options.environmentAsBackground) uploadPanorama(panorama, environment);
  while (panorama.size.width > kMaxSampledWidth) panorama = panorama.halved();
  prefilter(panorama, environment);
  RB_TRY(gpu::checkGlError("uploading the environment"));
  return environment;
}

}  // namespace readback::scene
