#pragma once

#include <string>
#include <vector>

#include "suite.h"

// A speed is the peer's time over ours, so more is better.

namespace readback::bench {

/// One line. A virtual machine often hides the processor's name, but not its family and model.
std::string describeMachine();
std::string asJson(const std::vector<Case>& cases);
std::string asTable(const std::vector<Case>& cases);
/// An SVG with each case's time beside its peers', on a logarithmic scale.
std::string asChart(const std::vector<Case>& cases);

}  // namespace readback::bench
