#pragma once

#include "../../../../src/pixel/kernels/chains.h"
#include "readback/pixel/kernels/stage.h"
