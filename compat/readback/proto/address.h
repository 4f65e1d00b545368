#pragma once

#include "readback/net/address.h"

namespace readback::proto {

using net::Address;

}  // namespace readback::proto
