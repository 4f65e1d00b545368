#include "panorama.h"

#include <cmath>
#include <numbers>

#include "readback/image/color.h"
#include "readback/image/decode.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/unpack.h"

namespace readback::scene {
namespace {

constexpr float kHalfTurn = std::numbers::pi_v<float>;
/// Far above the sun in any panorama, and sums of it still fit a float.
constexpr float kMaxRadiance = 1e9;

struct SoftBox {
  glm::vec3 direction;
  glm::vec2 halfSize;  ///< At a distance of 1.
  float radiance;
};

/// A key, a fill, two rims and a top light. With the room, they show a white surface that faces the
/// camera as nearly white.
constexpr std::array<SoftBox, 5> kSoftBoxes{{
    {{-0.58, 0.62, 0.53}, {0.30, 0.24}, 9.5},
    {{0.86, 0.18, 0.48}, {0.14, 0.40}, 1.8},
    {{0.62, 0.36, -0.70}, {0.08, 0.45}, 4.5},
    {{-0.85, 0.15, -0.50}, {0.08, 0.45}, 4.0},
    {{0.10, 0.97, -0.20}, {0.45, 0.12}, 1.5},
}};

float studioRadiance(const glm::vec3& way) {
  constexpr float kEdge = 0.03;
  const float floor = 0.20F - 0.16F * way.y;
  const float wall = 0.42F - 0.24F * way.y + 0.14F * way.z - 0.05F * way.x;
  float radiance = glm::mix(floor, wall, glm::smoothstep(-0.14F, 0.02F, way.y));
  for (const SoftBox& box : kSoftBoxes) {
    const float ahead = glm::dot(way, box.direction);
    if (ahead < 0.8F) continue;
    const glm::vec3 right = glm::normalize(glm::cross(box.direction, glm::vec3(0, 1, 0)));
    const glm::vec2 place(glm::dot(way, right), glm::dot(way, glm::cross(right, box.direction)));
    const glm::vec2 inside = glm::smoothstep(-kEdge, kEdge, box.halfSize - glm::abs(place) / ahead);
    radiance += box.radiance * inside.x * inside.y;
  }
  return radiance;
}

}  // namespace

Panorama Panorama::studio() {
  constexpr int kHeight = 256;
  Panorama panorama{{2 * kHeight, kHeight}};
  const auto angle = [](int texel, int count) {
    return (static_cast<float>(2 * texel + 1 - count) / 2) * kHalfTurn / kHeight;
  };
  for (int y = 0; y < kHeight; ++y) {
    const float latitude = angle(y, kHeight);
    for (int x = 0; x < 2 * kHeight; ++x) {
      const float longitude = angle(x, 2 * kHeight);
      const glm::vec2 around =
          std::cos(latitude) * glm::vec2(std::cos(longitude), std::sin(longitude));
      panorama.texels.emplace_back(studioRadiance({around.x, std::sin(latitude), around.y}));
    }
  }
  return panorama;
}

Result<Panorama> Panorama::decode(std::span<const std::byte> file, Warnings& warnings) {
  constexpr auto kFloats = pixel::InternalFormat::RGBA32F;
  const pixel::Image image = RB_TRY(image::decodeImage(file, {.warnings = &warnings}));
  const auto [width, height] = image.size;
  if (std::abs(width - 2 * height) > std::max(width / 20, 1)) {
    warnings.add(
        "it is {}x{}, so it is stretched around the model; use a panorama that is twice as wide as "
        "it is high",
        width, height);
  }
  Panorama panorama{image.size};
  panorama.texels.reserve(static_cast<std::size_t>(width) * height);
  const std::size_t stride = image.view().stride;
  const bool linear = image::isLinear(image);
  std::vector<glm::vec4> row(width);
  for (int y = 0; y < height; ++y) {
    pixel::unpack(pixel::storageOf(image.format),
                  std::span(image.bytes).subspan(y * stride, stride), kFloats,
                  std::as_writable_bytes(std::span(row)));
    for (glm::vec4& texel : row) {
      for (int i = 0; i < 3; ++i)
        texel[i] = texel[i] > 0
                       ? std::min(linear ? texel[i] : image::toLinear(texel[i]), kMaxRadiance)
                       : 0;
      panorama.texels.emplace_back(texel);
    }
  }
  return panorama;
}

const glm::vec3& Panorama::at(int x, int y) const {
  const std::size_t row = std::clamp(y, 0, size.height - 1);
  return texels[row * size.width + (x + size.width) % size.width];
}

glm::vec3 Panorama::towards(const glm::vec3& direction) const {
  const glm::vec2 angles(std::atan2(direction.z, direction.x) / 2, std::asin(direction.y));
  const glm::vec2 place = (angles / kHalfTurn + 0.5F) * glm::vec2(size.width, size.height) - 0.5F;
  const glm::ivec2 low(glm::floor(place));
  const glm::vec2 share = glm::fract(place);
  const auto across = [&](int y) { return glm::mix(at(low.x, y), at(low.x + 1, y), share.x); };
  return glm::mix(across(low.y), across(low.y + 1), share.y);
}

Panorama Panorama::halved() const {
  Panorama half{{std::max(size.width / 2, 1), std::max(size.height / 2, 1)}};
  for (int y = 0; y < 2 * half.size.height; y += 2) {
    for (int x = 0; x < 2 * half.size.width; x += 2)
      half.texels.push_back((at(x, y) + at(x + 1, y) + at(x, y + 1) + at(x + 1, y + 1)) / 4.0F);
  }
  return half;
}

}  // namespace readback::scene
