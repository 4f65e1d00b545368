#include "readback/scene/options.h"

#include <fmt/format.h>

#include <algorithm>

#include "limits.h"
#include "readback/base/text.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"

namespace readback::scene {
namespace {

using frame::formatFor, frame::Pass;
using pixel::InternalFormat;

constexpr ErrorCode kBad = ErrorCode::BadInput;
constexpr std::size_t kMaxListed = 20;

/// False for NaN.
bool between(double value, double low, double high) { return value >= low && value <= high; }

Result<> checkRange(std::string_view name, std::optional<double> value, double low, double high) {
  if (!value || between(*value, low, high)) return {};
  return fail(kBad, "the {} is {}; it must be from {:g} to {:g}", name, *value, low, high);
}

Result<> checkPasses(const std::vector<Pass>& passes) {
  for (const Pass pass : passes) {
    if (static_cast<std::size_t>(pass) >= frame::kPassNames.size()) {
      return fail(kBad, "there is no pass {}; choose from {}", static_cast<int>(pass),
                  fmt::join(frame::kPassNames, ", "));
    }
    if (std::ranges::count(passes, pass) > 1) {
      return fail(kBad, "the {} pass is asked for twice; name each pass once", nameOf(pass));
    }
  }
  return {};
}

Result<> checkFormat(Pass pass, InternalFormat format) {
  if (pass == Pass::Color) {
    if (!pixel::isInteger(format) && !pixel::isIndexed(format)) return {};
    return fail(
        kBad,
        "a model's colour cannot be drawn into the integer buffer {}; use one such as RGBA8 "
        "or RGBA32F",
        pixel::nameOf(format));
  }
  if (format == formatFor(pass)) return {};
  return fail(kBad, "the {} pass cannot be drawn into {}; use {}, or leave the format out",
              nameOf(pass), pixel::nameOf(format), pixel::nameOf(formatFor(pass)));
}

Failure noSuchCamera(const Scene& scene, std::span<const int> nodes, std::string_view wanted) {
  if (nodes.empty()) {
    return fail(kBad, "there is no camera {:?}: the scene has none; give an eye and a target",
                wanted);
  }
  std::vector<std::string> known;
  for (const int index : nodes.first(std::min(nodes.size(), kMaxListed))) {
    const Node& node = scene.nodes[index];
    const std::string& own = scene.cameras[*node.camera].name;
    std::string& entry = known.emplace_back(fmt::to_string(*node.camera));
    if (!own.empty()) entry += fmt::format(" {:?}", own);
    if (!node.name.empty() && node.name != own) entry += fmt::format(" on node {:?}", node.name);
  }
  if (nodes.size() > known.size()) {
    known.push_back(fmt::format("and {} more", nodes.size() - known.size()));
  }
  return fail(kBad, "there is no camera {:?}; choose one of: {}", wanted, fmt::join(known, ", "));
}

}  // namespace

Result<> checkOptions(const frame::SceneOptions& options) {
  RB_TRY(checkCamera(cameraOf(options)));
  for (const double value : options.background.value_or(std::array<double, 4>{})) {
    if (between(value, 0, 1)) continue;
    return fail(kBad, "the background is {}; each number must be from 0 to 1",
                fmt::join(*options.background, ","));
  }
  if (options.turntable && !std::isnormal(*options.turntable)) {
    return fail(kBad, "the turntable takes {} seconds; give the time of one turn, such as 10",
                *options.turntable);
  }
  RB_TRY(checkRange("point size", options.pointSize, 1, kMaxPointSize));
  RB_TRY(checkRange("exposure", options.exposure, 1 / kMaxExposure, kMaxExposure));
  RB_TRY(checkRange("anisotropy", options.anisotropy, 1, kMaxAnisotropy));
  if (options.environmentAsBackground && options.environment.empty() &&
      options.lighting != frame::Lighting::Studio)
    return fail(kBad, "the background is the environment, but there is none; give one");
  if (options.lighting == frame::Lighting::Flat &&
      (options.shadows.value_or(false) || !options.environment.empty()))
    return fail(kBad, "flat lighting has no shadows and no environment; leave them out");
  return checkPasses(options.passes);
}

Result<int> findNamed(std::string_view what, std::span<const std::string> names,
                      std::string_view wanted) {
  const std::size_t named = std::ranges::find(names, wanted) - names.begin();
  const std::size_t index =
      named < names.size() ? named : numberIn<std::size_t>(wanted).value_or(named);
  if (index < names.size()) return static_cast<int>(index);
  if (names.empty())
    return fail(kBad, "there is no {} {}: the model has none; leave it out", what, quote(wanted));
  std::vector<std::string> known;
  for (const std::string& name : names.first(std::min(names.size(), kMaxListed)))
    known.push_back(fmt::format("{} {}", known.size(), quote(name)));
  if (names.size() > known.size())
    known.push_back(fmt::format("and {} more", names.size() - known.size()));
  return fail(kBad, "there is no {} {}; choose one of: {}", what, quote(wanted),
              fmt::join(known, ", "));
}

Result<std::optional<int>> findCamera(const Scene& scene, std::string_view wanted) {
  std::vector<int> nodes;
  for (int i = 0; i < std::ssize(scene.nodes); ++i) {
    if (scene.nodes[i].camera) nodes.push_back(i);
  }
  const auto cameraOf = [&](int node) { return *scene.nodes[node].camera; };
  std::ranges::stable_sort(nodes, {}, cameraOf);
  if (wanted.empty())
    return nodes.empty() || !scene.usesFirstCamera ? std::nullopt : std::optional(nodes.front());

  const auto find = [&](auto key) { return std::ranges::find(nodes, wanted, key); };
  for (const auto found : {find([&](int node) { return scene.cameras[cameraOf(node)].name; }),
                           find([&](int node) { return fmt::to_string(cameraOf(node)); }),
                           find([&](int node) { return scene.nodes[node].name; })}) {
    if (found != nodes.end()) return *found;
  }
  return noSuchCamera(scene, nodes, wanted);
}

void completeSurface(const frame::SceneOptions& options, frame::SurfaceSpec& spec) {
  const std::vector<Pass>& passes = options.passes;
  if (passes.size() > 1) spec.kind = pixel::FramebufferKind::Object;
  // With samples, a framebuffer object could not be read without a resolve.
  if (options.lighting == frame::Lighting::Studio && spec.samples == 0 &&
      spec.kind == pixel::FramebufferKind::Window)
    spec.samples = frame::kStudioSamples;
  std::vector<InternalFormat>& colors = spec.colors;
  // A lone format is meant for the colour pass, wherever that comes.
  const auto color = std::ranges::find(passes, Pass::Color);
  if (colors.size() == 1 && color != passes.end()) {
    std::transform(passes.begin(), color, std::inserter(colors, colors.begin()), formatFor);
  }
  while (colors.size() < passes.size()) colors.push_back(formatFor(passes[colors.size()]));
  if (colors.empty()) colors = {formatFor(Pass::Color)};
  if (!spec.depthStencil) spec.depthStencil = InternalFormat::DEPTH24_STENCIL8;
}

Result<> checkSurface(std::span<const Pass> passes, const pixel::FramebufferLayout& layout) {
  if (layout.depthStencil && !pixel::hasDepth(*layout.depthStencil)) {
    return fail(kBad, "a model needs depth beside stencil; use DEPTH24_STENCIL8");
  }
  if (layout.colors.size() < passes.size()) {
    return fail(
        kBad, "each pass needs a colour attachment, but the surface has {} for {}; open a new one",
        layout.colors.size(), passes.size());
  }
  if (passes.empty() && !layout.colors.empty()) return checkFormat(Pass::Color, layout.colors[0]);
  for (std::size_t i = 0; i < passes.size(); ++i) RB_TRY(checkFormat(passes[i], layout.colors[i]));
  return {};
}

}  // namespace readback::scene
