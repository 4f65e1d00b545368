#pragma once

#include "readback/encoding/decoder.h"

namespace readback::proto {

using encoding::brokenStream;
using encoding::Decoder;

}  // namespace readback::proto
