// info: what a source holds.

#include <fmt/format.h>

#include "../commands.h"
#include "../server/session.h"
#include "../source/source.h"
#include "../terminal.h"
#include "readback/output/json.h"
#include "tables.h"

namespace readback::cli {
namespace {

std::string section(std::string_view title, const std::vector<std::string>& lines) {
  std::string text;
  for (const std::string& line : lines.empty() ? std::vector<std::string>{"none"} : lines)
    text += fmt::format("{:10}{}\n", std::exchange(title, ""), escaped(line));
  return text;
}

std::string asText(const frame::ModelInfo& model) {
  std::vector<std::string> cameras;
  std::vector<std::string> clips;
  std::vector<std::string> variants;
  cameras.reserve(model.cameras.size());
  for (const auto& [index, name, orthographic] : model.cameras)
    cameras.push_back(
        fmt::format("{} {:?}, {}", index, name, orthographic ? "orthographic" : "perspective"));
  clips.reserve(model.clips.size());
  for (const auto& [name, seconds] : model.clips)
    clips.push_back(fmt::format("{} {:?}, {:g} s", clips.size(), name, seconds));
  variants.reserve(model.variants.size());
  for (const std::string& name : model.variants)
    variants.push_back(fmt::format("{} {:?}", variants.size(), name));
  const auto& [low, high] = std::tie(model.low, model.high);
  return section("size", {fmt::format("{:g} x {:g} x {:g}, from {:g} to {:g}", high[0] - low[0],
                                      high[1] - low[1], high[2] - low[2], fmt::join(low, ","),
                                      fmt::join(high, ","))}) +
         section("geometry", {fmt::format("{} triangles, {} lines, {} points", model.triangles,
                                          model.lines, model.points)}) +
         section("cameras", cameras) + section("clips", clips) + section("variants", variants);
}

Result<> describe(const client::Client& client, const Source& source, const Options& options) {
  client::Surface surface =
      RB_TRY(source.exists() ? awaitSurface(client, options.source.text.substr(1))
                             : client.createSurface({}, source.content()));
  const frame::SurfaceInfo& about = surface.info();
  std::optional<frame::ModelInfo> model;
  if (!about.passes().empty()) model = RB_TRY(surface.modelInfo());
  if (options.strict) RB_TRY(warn(about.warnings, true));
  if (options.json) return print(output::asJson(about, model));
  const auto [width, height] = about.layout.size;
  return print((model ? asText(*model) : section("size", {fmt::format("{}x{}", width, height)})) +
               section("warnings", about.warnings) +
               (about.framebuffers.empty() ? "" : '\n' + asTable(about.framebuffers)));
}

}  // namespace

Result<> info(const Options& options) {
  const Source source = RB_TRY(Source::load(options));
  const Session session = RB_TRY(source.exists() ? Session::join(options, options.source.text)
                                                 : Session::start(options));
  return session.explain(describe(session.client, source, options));
}

}  // namespace readback::cli
