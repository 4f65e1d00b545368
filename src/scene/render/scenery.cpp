#include "scenery.h"

#include <cmath>
#include <numbers>

#include "readback/gpu/program.h"

namespace readback::scene {
namespace {

constexpr char kSceneryFragment[] =
#include "scenery.frag.inc"
    ;

constexpr double kPlainGrey = 48.0 / 255;

}  // namespace

Scenery::Scenery(const frame::SceneOptions& options, const Environment* environment, bool grounded)
    : sky_(options.environmentAsBackground ? environment : nullptr),
      flat_(options.lighting == frame::Lighting::Flat) {
  // The tone map keeps even a white model darker than white.
  const double grey = options.lighting == frame::Lighting::Studio ? 1 : kPlainGrey;
  background_ = options.background.value_or(std::array{grey, grey, grey, 1.0});
  if (grounded) ground_.emplace();
}

glm::vec4 Scenery::background(const Style& style) const {
  glm::dvec4 color(background_[3]);
  for (int i = 0; i < 3; ++i) {
    const double c = background_[i];
    const double decoded = c <= 0.04045 ? c / 12.92 : std::pow((c + 0.055) / 1.055, 2.4);
    color[i] *= style.encodeSrgb || flat_ ? c : decoded;
  }
  return color;
}

Result<pixel::Rect> Scenery::draw(const FrameSetup& setup, const Style& style,
                                  const glm::vec4& color, const glm::dmat3& worldToEnvironment) {
  if (sky_ == nullptr && !ground_) return pixel::Rect();
  gpu::Program& program = programs_[style];
  if (!program) {
    program = RB_TRY(buildCoveringProgram(
        style, fmt::format("{}{}{}", sky_ != nullptr ? "#define SKY\n" : "",
                           ground_ ? "#define GROUND\n" : "", kSceneryFragment)));
  }
  glUseProgram(program.name());
  const auto locate = [&](const char* name) { return glGetUniformLocation(program.name(), name); };
  const auto set = [&](const char* name, const glm::mat3& matrix) {
    glUniformMatrix3fv(locate(name), 1, GL_FALSE, glm::value_ptr(matrix));
  };

  // From a pixel to the plane z = -1 of the view, turned into the world.
  const View& view = setup.view;
  const glm::dmat4 toWorld = glm::inverse(view.fromWorld);
  const glm::dmat4& lens = view.projection;
  const glm::dvec2 half(1 / lens[0][0], 1 / lens[1][1]);
  const glm::dvec2 step =
      2.0 * half / glm::dvec2(setup.tile.picture.width, setup.tile.picture.height);
  const glm::dvec2 corner = (glm::dvec2(lens[2]) - glm::dvec2(lens[3]) - 1.0) * half;
  const glm::dmat3 unskew(1, 0, 0, -lens[1][0] * half.x, 1, 0, 0, 0, 1);
  const glm::dmat3 spread =
      glm::dmat3(toWorld) * unskew * glm::dmat3(step.x, 0, 0, 0, step.y, 0, corner.x, corner.y, 0);
  glm::dmat3 ray = view.orthographic ? glm::dmat3(0) : spread;
  ray[2] -= glm::dvec3(toWorld[2]);
  set("pixelToRay", ray);
  glUniform2f(locate("origin"), static_cast<float>(setup.tile.x), static_cast<float>(setup.tile.y));
  glUniform4fv(locate("background"), 1, glm::value_ptr(color));
  glUniform1f(locate("exposure"), style.exposure);
  if (ground_) {
    const Box& area = ground_->area();
    glm::dmat3 start = view.orthographic ? spread : glm::dmat3(0);
    start[2] += glm::dvec3(toWorld[3]) - area.low;
    set("pixelToStart", start / (area.high.x - area.low.x));
    glBindTextureUnit(1, ground_->shadow().name());
  }
  if (sky_ != nullptr) {
    set("worldToEnvironment", worldToEnvironment);
    const double texels = view.orthographic ? 1 : step.y * sky_->panoramaHeight / std::numbers::pi;
    glUniform1f(locate("panoramaLevel"), static_cast<float>(std::log2(std::max(texels, 1.0))));
    glBindTextureUnit(0, sky_->panorama.name());
  }

  const pixel::Rect area =
      sky_ != nullptr ? pixel::Rect::of(setup.surface) : setup.cover(ground_->area());
  glViewport(area.x, area.y, area.width, area.height);
  drawCoveringTriangle();
  Resources::unbind();
  return area;
}

}  // namespace readback::scene
