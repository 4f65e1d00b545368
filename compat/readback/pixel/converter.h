#pragma once

#include "../../../src/pixel/packing/converter.h"
#include "readback/pixel/conversion.h"
#include "readback/pixel/kernels/stage.h"
