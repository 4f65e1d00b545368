#pragma once

#include <string>
#include <vector>

#include "readback/pixel/result.h"

namespace readback::cli {

/// A JSON object from each label, from 1 on, to its name.
std::string labelTable(const std::vector<std::string>& names);

Result<> writeLabels(const std::string& path, const std::vector<std::string>& names);

}  // namespace readback::cli
