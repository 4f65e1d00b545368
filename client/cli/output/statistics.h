#pragma once

#include <memory>
#include <string>

#include "output_file.h"
#include "readback/frame/surface.h"

namespace readback::cli {

/// Takes the histogram and minmax of frame after frame, as one line of JSON each.
class StatisticsOutput {
 public:
  static constexpr std::string_view kStandardError = "/dev/stderr";

  /// Standard output and standard error get each line at once; a file appears at `finish`.
  static Result<StatisticsOutput> open(const std::string& path);

  Result<> write(const frame::ReadHeader& header);
  Result<> finish();

 private:
  /// Null for a standard stream.
  std::unique_ptr<OutputFile> file_;
  int stream_ = -1;
};

}  // namespace readback::cli
