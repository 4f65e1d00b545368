#include "tables.h"

#include <fmt/format.h>

#include <algorithm>

#include "../terminal.h"
#include "readback/output/json.h"

namespace readback::cli {
namespace {

using TableRow = std::vector<std::string>;

TableRow rowOf(std::string name, const pixel::FramebufferLayout& layout, const TableRow& rest) {
  const std::vector<std::string> buffers = output::buffersOf(layout);
  TableRow row{std::move(name), fmt::format("{}x{}", layout.size.width, layout.size.height),
               buffers.empty() ? "NONE" : fmt::format("{}", fmt::join(buffers, ",")),
               std::to_string(layout.samples)};
  row.insert(row.end(), rest.begin(), rest.end());
  return row;
}

std::string aligned(const std::vector<TableRow>& rows) {
  std::vector<std::size_t> widths(rows.front().size() - 1);
  for (const TableRow& row : rows) {
    for (std::size_t i = 0; i < widths.size(); ++i) widths[i] = std::max(widths[i], row[i].size());
  }
  std::string table;
  for (const TableRow& row : rows) {
    for (std::size_t i = 0; i < widths.size(); ++i)
      table += fmt::format("{:{}}  ", row[i], widths[i]);
    table += row.back() + '\n';
  }
  return table;
}

}  // namespace

std::string asTable(const std::vector<frame::SurfaceInfo>& surfaces) {
  std::vector<TableRow> rows{{"NAME", "SIZE", "BUFFERS", "SAMPLES", "FRAME", "CONTENT"}};
  for (const frame::SurfaceInfo& surface : surfaces) {
    std::string content = surface.content ? surface.content->mainFile : "-";
    if (!surface.program.empty()) content = "program " + surface.program;
    if (!surface.failure.empty()) content += fmt::format(" (failed: {})", surface.failure);
    if (const std::size_t count = surface.warnings.size())
      content += fmt::format(" ({} warning{})", count, count == 1 ? "" : "s");
    rows.push_back(rowOf(escaped(surface.name), surface.layout,
                         {std::to_string(surface.frame), escaped(content)}));
  }
  return aligned(rows);
}

std::string asTable(const std::vector<frame::ProgramFramebuffer>& framebuffers) {
  std::vector<TableRow> rows{{"FRAMEBUFFER", "SIZE", "BUFFERS", "SAMPLES", "LABEL"}};
  for (const auto& [number, label, layout] : framebuffers)
    rows.push_back(rowOf(std::to_string(number), layout, {label.empty() ? "-" : escaped(label)}));
  return aligned(rows);
}

}  // namespace readback::cli
