// open, close and list: the surfaces that stay on a server.

#include <fmt/format.h>

#include <algorithm>
#include <array>

#include "../commands.h"
#include "../server/session.h"
#include "../source/source.h"
#include "../terminal.h"
#include "readback/output/json.h"

namespace readback::cli {
namespace {

std::string asTable(const std::vector<frame::SurfaceInfo>& surfaces) {
  using Row = std::array<std::string, 6>;
  std::vector<Row> rows{{"NAME", "SIZE", "BUFFERS", "SAMPLES", "FRAME", "CONTENT"}};
  for (const frame::SurfaceInfo& surface : surfaces) {
    const pixel::FramebufferLayout& layout = surface.layout;
    std::string content = surface.content ? surface.content->mainFile : "-";
    if (!surface.program.empty()) content = "program " + surface.program;
    if (!surface.failure.empty()) content += fmt::format(" (failed: {})", surface.failure);
    if (const std::size_t count = surface.warnings.size())
      content += fmt::format(" ({} warning{})", count, count == 1 ? "" : "s");
    const std::vector<std::string> buffers = output::buffersOf(layout);
    rows.push_back(
        {escaped(surface.name), fmt::format("{}x{}", layout.size.width, layout.size.height),
         buffers.empty() ? "NONE" : fmt::format("{}", fmt::join(buffers, ",")),
         std::to_string(layout.samples), std::to_string(surface.frame), escaped(content)});
  }

  std::array<std::size_t, std::tuple_size_v<Row> - 1> widths{};
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < widths.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string table;
  for (const Row& row : rows) {
    for (std::size_t i = 0; i < widths.size(); ++i)
      table += fmt::format("{:{}}  ", row[i], widths[i]);
    table += row.back() + '\n';
  }
  return table;
}

}  // namespace

Result<> openSurface(const Options& options) {
  const Source source = RB_TRY(Source::load(options));
  if (source.exists()) {
    return fail(ErrorCode::BadInput, "'{}' is a surface already; open takes a file",
                options.source.text);
  }
  const frame::SurfaceSpec spec = RB_TRY(source.surfaceFor(options, std::nullopt));
  const Session session = RB_TRY(Session::join(options, "open"));
  RB_TRY(source.open(session.client, spec, bareName(options)));
  return {};
}

Result<> swapSurface(const Options& options) {
  const Session session = RB_TRY(Session::join(options, "swap"));
  return RB_TRY(session.client.openSurface(bareName(options))).swap();
}

Result<> resolveSurface(const Options& options) {
  const Session session = RB_TRY(Session::join(options, "resolve"));
  return RB_TRY(session.client.openSurface(bareName(options))).resolve();
}

Result<> closeSurface(const Options& options) {
  const Session session = RB_TRY(Session::join(options, "close"));
  return session.client.deleteSurface(bareName(options));
}

Result<> listSurfaces(const Options& options) {
  const Session session = RB_TRY(Session::join(options, "list"));
  const std::vector<frame::SurfaceInfo> surfaces = RB_TRY(session.client.listSurfaces());
  return print(options.json ? output::asJson(surfaces) : asTable(surfaces));
}

}  // namespace readback::cli
