#pragma once

#include "readback/codec/namespace.h"
#include "readback/encoding/tiles.h"

namespace readback::image {

using encoding::changedTiles;

}  // namespace readback::image
