#pragma once

#include "readback/net/runtime.h"

namespace readback::proto {

using net::keepGrpcRunning;

}  // namespace readback::proto
