#pragma once

#include <cstddef>
#include <filesystem>
#include <map>
#include <string>

#include "readback/base/result.h"
#include "readback/image/file_formats.h"

namespace readback::cli {

/// By its extension. Null unless files of that format can be read.
const image::FileFormat* imageFormatOf(const std::filesystem::path& path);

/// The images in two folder trees, through symbolic links too.
struct Listing {
  struct Entry {
    bool inActual = false;
    bool inGolden = false;
    /// Why it cannot be read, if that is already known.
    std::string problem;
  };

  /// Images and unreadable folders, by their paths within the two.
  std::map<std::string, Entry> entries;
  std::size_t otherFiles = 0;

  /// A folder that does not exist counts as empty.
  static Result<Listing> of(const std::filesystem::path& actual,
                            const std::filesystem::path& golden);
};

}  // namespace readback::cli
