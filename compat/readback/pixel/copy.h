#pragma once

#include "../../../src/pixel/packing/copy.h"
#include "readback/pixel/kernels/stage.h"
