#pragma once

#include <memory>
#include <string>

#include "readback/image/encode.h"

namespace readback::cli {

/// Where one output goes. A regular file appears whole at `commit`, or not at all; until then, an
/// older one stays as it is.
class OutputFile : public image::Sink {
 public:
  /// "-" is standard output. Only if `seekable` is asked for does `seek` work on every output.
  static Result<std::unique_ptr<OutputFile>> open(const std::string& path, bool seekable);

  virtual Result<> commit() = 0;
  /// For another program to write the file through.
  virtual int descriptor() const = 0;
};

Result<> writeWholeFile(const std::string& path, std::string_view text);

bool isStandardOutput(const std::string& path);

/// Whether `path` is written as it comes and not replaced: standard output, a pipe or a device.
bool isStream(const std::string& path);

/// Finds what `open` would refuse, without waiting for a pipe's reader and without leaving a trace.
Result<> checkWritable(const std::string& path);

}  // namespace readback::cli
