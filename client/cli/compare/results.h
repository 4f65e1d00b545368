#pragma once

#include <span>
#include <string>

#include "readback/cli/compare/flags.h"
#include "readback/cli/compare/verdict.h"

// The verdicts, for programs.

namespace readback::cli {

std::string junitOf(const CompareOptions& options, std::span<const Verdict> verdicts);
std::string jsonOf(const CompareOptions& options, std::span<const Verdict> verdicts);

}  // namespace readback::cli
