#include "ground.h"

#include <glm/gtc/matrix_transform.hpp>

#include <cmath>

#include "../limits.h"

namespace readback::scene {
namespace {

constexpr int kGroundSize = 256;
constexpr std::size_t kGroundTexels = std::size_t{kGroundSize} * kGroundSize;
/// The scene is cut into slices, each twice as thick as the one below. Something that is h above
/// the ground hides the sky from about h around, so each slice is blurred by its height.
constexpr int kSlices = 6;
constexpr float kSliceDarkness = 0.2;
constexpr float kGlassDarkness = 0.06;

/// Along rows, and leaves the result transposed.
void blurAcross(std::vector<float>& texels, int radius) {
  std::vector<float> turned(kGroundTexels);
  for (int y = 0; y < kGroundSize; ++y) {
    const auto at = [&](int x) {
      return x >= 0 && x < kGroundSize ? texels[y * kGroundSize + x] : 0;
    };
    float sum = 0;
    for (int x = -radius; x < kGroundSize; ++x) {
      sum += at(x + radius) - at(x - radius - 1);
      if (x >= 0) turned[x * kGroundSize + y] = sum / static_cast<float>(2 * radius + 1);
    }
  }
  texels = std::move(turned);
}

void darken(std::vector<float>& light, const std::vector<float>& low,
            const std::vector<float>& high, float darkness) {
  std::vector<float> slice(kGroundTexels);
  for (int i = 0; i < kSlices; ++i) {
    // Slices fade into each other, so that a shadow does not jump as its object rises.
    const auto middle = static_cast<float>(2 << i);
    for (std::size_t t = 0; t < kGroundTexels; ++t) {
      const float reaches = i == 0 ? 1 : glm::smoothstep(0.0F, middle / 2, high[t]);
      slice[t] =
          low[t] <= high[t] ? reaches * (1 - glm::smoothstep(middle / 2, middle * 2, low[t])) : 0;
    }
    for (int pass = 0; pass < 6; ++pass) blurAcross(slice, std::max(3 << i >> 2, 1));
    for (std::size_t t = 0; t < kGroundTexels; ++t) light[t] *= 1 - darkness * slice[t];
  }
}

}  // namespace

Ground::Ground() : shadow_(createTexture(GL_R32F, {kGroundSize, kGroundSize}, GL_LINEAR)) {}

void Ground::placeUnder(const Box& bounds) {
  height_ = std::max(bounds.high.y - bounds.low.y, bounds.radius() / 1000 + kMinDistance);
  const glm::dvec3 half = bounds.high - bounds.center();
  const double reach = std::max(std::max(half.x, half.z) * 1.25 + half.y * 0.5, kMinDistance);
  const glm::dvec3 middle(bounds.center().x, bounds.low.y, bounds.center().z);
  area_ = {middle - glm::dvec3(reach, 0, reach), middle + glm::dvec3(reach, 0, reach)};
}

Result<std::vector<float>> Ground::heights(Renderer& renderer, const FrameSetup& setup, bool glass,
                                           bool lowest) const {
  constexpr pixel::Size kSize{kGroundSize, kGroundSize};
  // It looks upwards, with room for what lies on the ground itself. The planes may change places.
  const double reach = area_.high.x - area_.center().x;
  const double from = lowest ? -height_ : 2 * height_;
  const double to = height_ - from;
  const View view{glm::translate(glm::lookAt(glm::dvec3(0), {0, 1, 0}, {0, 0, 1}), -area_.center()),
                  glm::ortho(-reach, reach, -reach, reach, from, to), true};
  const FrameSetup seen(renderer.scene(), setup.pose, view, {kSize}, kSize);
  const std::vector<Instance> instances = seen.withTransmission(renderer.scene(), glass);
  if (instances.empty()) return std::vector<float>();
  const gpu::Texture depth = createTexture(GL_DEPTH_COMPONENT32F, kSize, GL_NEAREST);
  const auto framebuffer = drawInto(depth, GL_DEPTH_ATTACHMENT);
  glClearBufferfi(GL_DEPTH_STENCIL, 0, 1, 0);
  RB_TRY(renderer.draw(instances, seen, DepthOrder::Window, {Style::Output::Shadow}));

  std::vector<float> heights(kGroundTexels);
  glBindBuffer(GL_PIXEL_PACK_BUFFER, 0);
  glGetTextureImage(depth.name(), 0, GL_DEPTH_COMPONENT, GL_FLOAT, kGroundTexels * sizeof(float),
                    heights.data());
  for (float& each : heights)
    each = static_cast<float>(glm::mix<double>(from, to, each) * kGroundSize / (2 * reach));
  return heights;
}

Result<> Ground::update(Renderer& renderer, const FrameSetup& setup, const Box& bounds) {
  placeUnder(bounds);
  std::vector<float> light(kGroundTexels, 1);
  for (const bool glass : {false, true}) {
    const std::vector<float> low = RB_TRY(heights(renderer, setup, glass, true));
    if (!low.empty())
      darken(light, low, RB_TRY(heights(renderer, setup, glass, false)),
             glass ? kGlassDarkness : kSliceDarkness);
  }
  for (int t = 0; t < std::ssize(light); ++t) {
    const glm::vec2 place =
        glm::vec2(t % kGroundSize, t / kGroundSize) * (2.0F / (kGroundSize - 1)) - 1.0F;
    const glm::vec2 fade = 1.0F - glm::smoothstep(0.7F, 1.0F, glm::abs(place));
    light[t] = std::max(1 - light[t], 0.0F) * fade.x * fade.y;
  }
  glTextureSubImage2D(shadow_.name(), 0, 0, 0, kGroundSize, kGroundSize, GL_RED, GL_FLOAT,
                      light.data());
  return {};
}

}  // namespace readback::scene
