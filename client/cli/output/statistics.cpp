#include "statistics.h"

#include <unistd.h>

#include "../terminal.h"
#include "readback/base/files.h"
#include "readback/output/json.h"

namespace readback::cli {

Result<StatisticsOutput> StatisticsOutput::open(const std::string& path) {
  StatisticsOutput output;
  if (isStandardOutput(path)) {
    output.stream_ = STDOUT_FILENO;
  } else if (path == kStandardError) {
    output.stream_ = STDERR_FILENO;
  } else {
    output.file_ = RB_TRY(OutputFile::open(path, false));
  }
  return output;
}

Result<> StatisticsOutput::write(const frame::ReadHeader& header) {
  const std::string line = output::asJson(header);
  const auto bytes = std::as_bytes(std::span(line));
  if (file_) return file_->write(bytes);
  if (::isatty(stream_) != 0) Progress::erase();
  return writeAll(stream_, bytes, "the statistics");
}

Result<> StatisticsOutput::finish() {
  return file_ ? std::exchange(file_, nullptr)->commit() : Result<>();
}

}  // namespace readback::cli
