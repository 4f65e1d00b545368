#pragma once

#include <filesystem>
#include <map>
#include <span>
#include <string>
#include <vector>

#include "readback/base/result.h"

// The two ways to give a flag without typing it: a TOML file, and READBACK_* variables.

namespace readback::server {

struct Flag {
  /// Without its dashes, as in "max-memory".
  std::string name;
  bool repeats = false;
  /// A relative one, in a file, starts from that file's folder.
  bool isPath = false;
};

struct SettingValues {
  std::vector<std::string> values;
  /// For messages: the variable, or the file and line.
  std::string source;
};

/// By the flags' names.
using Configuration = std::map<std::string, SettingValues>;

/// A key is a flag's name, with dashes or underscores. A table's name begins those of its keys.
Result<Configuration> parseConfiguration(std::string_view toml, const std::filesystem::path& file,
                                         std::span<const Flag> flags);
Result<Configuration> readConfiguration(const std::filesystem::path& file,
                                        std::span<const Flag> flags);

/// --max-memory is READBACK_MAX_MEMORY. Commas separate repeats, and an empty variable is unset.
Result<Configuration> readVariables(std::span<const Flag> flags);

}  // namespace readback::server
