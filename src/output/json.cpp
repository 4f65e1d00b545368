#include "readback/output/json.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>

#include "readback/pixel/names.h"

namespace readback::output {
namespace {

using Json = nlohmann::ordered_json;

Json framebuffersOf(const frame::SurfaceInfo& surface) {
  Json list = Json::array();
  for (const auto& [number, label, layout] : surface.framebuffers) {
    list.push_back({{"number", number},
                    {"label", label.empty() ? Json() : Json(label)},
                    {"width", layout.size.width},
                    {"height", layout.size.height},
                    {"buffers", buffersOf(layout)},
                    {"samples", layout.samples}});
  }
  return list;
}

Json describe(const frame::SurfaceInfo& surface) {
  const pixel::FramebufferLayout& layout = surface.layout;
  Json json{{"name", surface.name},
            {"named", surface.named},
            {"width", layout.size.width},
            {"height", layout.size.height},
            {"kind", nameOf(layout.kind)},
            {"doubleBuffered", layout.doubleBuffered},
            {"stereo", layout.stereo},
            {"buffers", buffersOf(layout)},
            {"samples", layout.samples},
            {"content", surface.content ? Json(surface.content->mainFile) : Json()},
            {"program", surface.program.empty() ? Json() : Json(surface.program)},
            {"frame", surface.frame},
            {"failure", surface.failure.empty() ? Json() : Json(surface.failure)},
            {"warnings", surface.warnings}};
  if (!surface.program.empty()) json["framebuffers"] = framebuffersOf(surface);
  return json;
}

std::string textOf(const Json& json) {
  return json.dump(2, ' ', /*ensure_ascii=*/true, Json::error_handler_t::replace) + '\n';
}

/// In the fewest digits that give the same floats back. JSON has no infinity and no NaN.
std::string textOf(const pixel::Rgba& color) {
  std::array<std::string, 4> numbers;
  std::ranges::transform(color, numbers.begin(), [](float value) {
    return std::isfinite(value) ? fmt::format("{}", value) : "null";
  });
  return fmt::format("[{}]", fmt::join(numbers, ","));
}

}  // namespace

std::string nameOf(pixel::FramebufferKind kind) {
  return kind == pixel::FramebufferKind::Window ? "window" : "framebuffer";
}

std::vector<std::string> buffersOf(const pixel::FramebufferLayout& layout) {
  std::vector<std::string> names;
  names.reserve(layout.colors.size() + 1);
  for (const pixel::InternalFormat color : layout.colors) names.push_back(pixel::nameOf(color));
  if (layout.depthStencil) names.push_back(pixel::nameOf(*layout.depthStencil));
  return names;
}

std::string asJson(const frame::SurfaceInfo& surface) { return textOf(describe(surface)); }

std::string asJson(const std::vector<frame::SurfaceInfo>& surfaces) {
  Json list = Json::array();
  for (const frame::SurfaceInfo& surface : surfaces) list.push_back(describe(surface));
  return textOf(list);
}

std::string asJson(const frame::SurfaceInfo& surface,
                   const std::optional<frame::ModelInfo>& model) {
  Json json{{"size", {surface.layout.size.width, surface.layout.size.height}},
            {"cameras", Json::array()},
            {"clips", Json::array()},
            {"variants", Json::array()},
            {"warnings", surface.warnings}};
  if (!surface.program.empty()) json["framebuffers"] = framebuffersOf(surface);
  if (!model) return textOf(json);
  const auto& [low, high] = std::tie(model->low, model->high);
  json["size"] = {high[0] - low[0], high[1] - low[1], high[2] - low[2]};
  for (const auto& [index, name, orthographic] : model->cameras)
    json["cameras"].push_back({{"index", index}, {"name", name}, {"orthographic", orthographic}});
  for (const auto& [name, seconds] : model->clips)
    json["clips"].push_back(
        {{"index", json["clips"].size()}, {"name", name}, {"seconds", seconds}});
  json.update({{"variants", model->variants},
               {"min", low},
               {"max", high},
               {"triangles", model->triangles},
               {"lines", model->lines},
               {"points", model->points},
               {"nodes", model->nodes}});
  return textOf(json);
}

std::string asJson(const frame::ReadHeader& header) {
  const auto& [histogram, minmax] = header.statistics;
  std::string json = fmt::format(R"({{"frame":{},"width":{},"height":{})", header.frame,
                                 header.size.width, header.size.height);
  if (minmax) {
    json += fmt::format(R"(,"min":{},"max":{})", textOf(minmax->min), textOf(minmax->max));
  }
  if (!histogram.empty()) {
    std::array<std::vector<std::uint64_t>, 4> counts;
    for (const auto& bin : histogram) {
      for (std::size_t i = 0; i < counts.size(); ++i) counts[i].push_back(bin[i]);
    }
    json += fmt::format(R"(,"histogram":{{"red":[{}],"green":[{}],"blue":[{}],"alpha":[{}]}})",
                        fmt::join(counts[0], ","), fmt::join(counts[1], ","),
                        fmt::join(counts[2], ","), fmt::join(counts[3], ","));
  }
  return json + "}\n";
}

std::string labelTable(const std::vector<std::string>& names) {
  // An ordered_json would take quadratic time to fill.
  std::string table = "{";
  for (std::size_t i = 0; i < names.size(); ++i) {
    table += fmt::format("{}\n  \"{}\": {}", i > 0 ? "," : "", i + 1,
                         Json(names[i]).dump(-1, ' ', false, Json::error_handler_t::replace));
  }
  return table + "\n}\n";
}

}  // namespace readback::output
