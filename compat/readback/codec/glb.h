#pragma once

#include "readback/source/glb.h"

namespace readback::codec {

using source::GlbChunks;
using source::splitGlb;

}  // namespace readback::codec
