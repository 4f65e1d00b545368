#pragma once

#include <functional>
#include <string>
#include <vector>

#include "readback/base/result.h"

namespace readback::cli {

/// What a command line asks for: a command with its options, or printing the help or the version.
using Action = std::function<Result<>()>;

/// `arguments` are those after the program's name.
Result<Action> parseArguments(const std::vector<std::string>& arguments);

}  // namespace readback::cli
