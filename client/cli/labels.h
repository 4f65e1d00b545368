#pragma once

#include <string>
#include <vector>

#include "readback/pixel/result.h"

namespace readback::cli {

Result<> writeLabels(const std::string& path, const std::vector<std::string>& names);

}  // namespace readback::cli
