#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"
#include "readback/image/compare.h"

// The flags that `compare` and `grab --expect` share.

namespace readback::cli {

struct CompareOptions {
  /// Files or folders. `grab` has only a golden file, and only with --expect.
  std::string actual;
  std::string golden;
  image::CompareRules rules;
  bool update = false;

  /// Outputs; empty if they are not wanted.
  std::string diff;
  std::string junit;
  std::string json;
  std::string report;

  /// The last of `compareFlags` that was given, if any.
  std::string_view lastFlag;
};

struct CompareFlag {
  const char* name;
  /// What the help calls its value.
  const char* value;
  const char* help;
  Result<> (*parse)(CompareOptions&, std::string_view text);

  Result<> apply(CompareOptions& options, std::string_view text) const;
};

/// Those that take a value.
std::span<const CompareFlag> compareFlags();

/// Gives a --perceptual without a number its default, so that it does not take a file for one.
std::vector<std::string> withDefaultDistance(std::vector<std::string> arguments);

}  // namespace readback::cli
