#pragma once

#include <string>
#include <vector>

namespace readback {

/// The paths that match a shell's pattern, in order.
std::vector<std::string> pathsMatching(const std::string& pattern);

/// The paths that an environment variable lists with colons, or those of `fallback` if it is unset.
std::vector<std::string> pathsInVariable(const char* name, const char* fallback = "");

}  // namespace readback
