#include "albedo_table.h"

#include <cmath>
#include <numbers>

#include "renderer.h"

namespace readback::scene {
namespace {

constexpr int kTableSize = 32;
constexpr int kHalfVectors = 192;

/// The factors of f0 and f90 for GGX, and the albedo of sheen. Each integral takes half vectors as
/// its own distribution has them, which cancels that distribution.
glm::dvec3 albedoOf(double facing, double roughness, std::span<const glm::dvec2> samples) {
  const glm::dvec2 toEye(std::sqrt(1 - facing * facing), facing);
  const double a2 = std::pow(roughness, 4);
  const double fibrePower = 1 / std::max(roughness * roughness, 0.01) + 2;
  glm::dvec3 sum(0);
  for (const glm::dvec2& sample : samples) {
    // The cosine of incidence, that between the eye and the half vector, and the weight of both.
    const auto mirror = [&](double cos2) {
      const double nh = std::sqrt(cos2);
      const double vh = toEye.x * std::sqrt(1 - cos2) * sample.y + toEye.y * nh;
      const double nl = std::max(2 * vh * nh - facing, 0.0);
      return std::array{nl, vh, 4 * nl * vh / nh};
    };
    const auto [nl, vh, weight] = mirror((1 - sample.x) / (1 + (a2 - 1) * sample.x));
    const double masking = (nl + std::sqrt(a2 + (1 - a2) * nl * nl)) *
                           (facing + std::sqrt(a2 + (1 - a2) * facing * facing));
    const double grazing = (1 - vh) * (1 - vh) * (1 - vh) * (1 - vh) * (1 - vh);
    if (nl > 0) sum += glm::dvec3(1 - grazing, grazing, 0) * (weight / masking);

    const auto [incidence, unused, ofFibres] = mirror(1 - std::pow(sample.x, 2 / fibrePower));
    sum.z += ofFibres / (4 * (incidence + facing - incidence * facing));
  }
  sum /= samples.size();
  return {glm::dvec2(sum) / std::max(sum.x + sum.y, 1.0), std::min(sum.z, 1.0)};
}

}  // namespace

gpu::Texture createAlbedoTable() {
  // A number from 0 to 1, and the cosine of an angle around the normal.
  std::vector<glm::dvec2> samples(kHalfVectors);
  for (int i = 0; i < kHalfVectors; ++i)
    samples[i] = {(i + 0.5) / kHalfVectors, std::cos(2 * std::numbers::pi * std::numbers::phi * i)};
  std::vector<glm::vec3> table;
  for (int y = 0; y < kTableSize; ++y) {
    for (int x = 0; x < kTableSize; ++x)
      table.emplace_back(
          albedoOf(std::max(x / (kTableSize - 1.0), 0.01), y / (kTableSize - 1.0), samples));
  }
  gpu::Texture texture = createTexture(GL_RGBA32F, {kTableSize, kTableSize}, GL_LINEAR);
  glTextureSubImage2D(texture.name(), 0, 0, 0, kTableSize, kTableSize, GL_RGB, GL_FLOAT,
                      table.data());
  return texture;
}

}  // namespace readback::scene
