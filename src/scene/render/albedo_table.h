#pragma once

#include "readback/gpu/object.h"

namespace readback::scene {

/// How much of an even light material.glsl's lobes give back, as light.glsl reads it.
gpu::Texture createAlbedoTable();

}  // namespace readback::scene
