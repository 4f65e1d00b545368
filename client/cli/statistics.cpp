#include "readback/cli/statistics.h"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>
#include <cmath>

#include "readback/cli/file.h"
#include "readback/cli/terminal.h"

namespace readback::cli {
namespace {

/// In the fewest digits that give the same floats back. JSON has no infinity and no NaN.
std::string asJson(const pixel::Rgba& color) {
  std::array<std::string, 4> numbers;
  std::ranges::transform(color, numbers.begin(), [](float value) {
    return std::isfinite(value) ? fmt::format("{}", value) : "null";
  });
  return fmt::format("[{}]", fmt::join(numbers, ","));
}

std::string asJson(const frame::ReadHeader& header) {
  const auto& [histogram, minmax] = header.statistics;
  std::string json = fmt::format(R"({{"frame":{},"width":{},"height":{})", header.frame,
                                 header.size.width, header.size.height);
  if (minmax) {
    json += fmt::format(R"(,"min":{},"max":{})", asJson(minmax->min), asJson(minmax->max));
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

}  // namespace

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
  const std::string line = asJson(header);
  const auto bytes = std::as_bytes(std::span(line));
  if (file_) return file_->write(bytes);
  if (::isatty(stream_) != 0) Progress::erase();
  return writeAll(stream_, bytes, "the statistics");
}

Result<> StatisticsOutput::finish() {
  return file_ ? std::exchange(file_, nullptr)->commit() : Result<>();
}

}  // namespace readback::cli
