#pragma once

#include "readback/base/unicode.h"

namespace readback::proto {

using readback::asUtf8;

}  // namespace readback::proto
