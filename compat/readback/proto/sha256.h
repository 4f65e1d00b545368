#pragma once

#include "readback/net/sha256.h"

namespace readback::proto {

using net::Sha256;

}  // namespace readback::proto
