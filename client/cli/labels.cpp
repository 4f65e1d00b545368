#include "readback/cli/labels.h"

#include <nlohmann/json.hpp>

#include "readback/cli/output_file.h"

namespace readback::cli {

std::string labelTable(const std::vector<std::string>& names) {
  using Json = nlohmann::json;
  // An ordered_json would take quadratic time to fill.
  std::string table = "{";
  for (std::size_t i = 0; i < names.size(); ++i) {
    table += fmt::format("{}\n  \"{}\": {}", i > 0 ? "," : "", i + 1,
                         Json(names[i]).dump(-1, ' ', false, Json::error_handler_t::replace));
  }
  return table + "\n}\n";
}

Result<> writeLabels(const std::string& path, const std::vector<std::string>& names) {
  const std::string table = labelTable(names);
  const auto file = RB_TRY(OutputFile::open(path, false));
  RB_TRY(file->write(std::as_bytes(std::span(table))));
  return file->commit();
}

}  // namespace readback::cli
