#include <cmath>

#include "readback/image/color.h"
#include "support.h"

namespace readback::scene {

void decodeColors(Array& colors) {
  const float scale =
      std::ranges::any_of(colors.values, [](float value) { return value > 2; }) ? 1 : 255;
  std::array<float, 256> linear{};
  for (std::size_t i = 0; i < linear.size(); ++i)
    linear[i] = image::toLinear(static_cast<float>(i) / 255);
  for (float& value : colors.values)
    value = linear[std::lrint(std::clamp(value * scale, 0.0F, 255.0F))];
}

void showColors(Primitive& primitive, Scene& scene) {
  if (!primitive.attributes[kColor]) return;
  Material white = scene.materials[primitive.material];
  white.baseColor = {1, 1, 1, white.baseColor.a};
  white.unlit = primitive.mode == GL_POINTS;
  primitive.material = static_cast<int>(scene.materials.size());
  scene.materials.push_back(std::move(white));
}

}  // namespace readback::scene
