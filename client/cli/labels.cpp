#include "readback/cli/labels.h"

#include "readback/cli/output_file.h"
#include "readback/output/json.h"

namespace readback::cli {

Result<> writeLabels(const std::string& path, const std::vector<std::string>& names) {
  const std::string table = output::labelTable(names);
  const auto file = RB_TRY(OutputFile::open(path, false));
  RB_TRY(file->write(std::as_bytes(std::span(table))));
  return file->commit();
}

}  // namespace readback::cli
