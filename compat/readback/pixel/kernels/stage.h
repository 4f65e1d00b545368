#pragma once

#include "../../../../src/pixel/kernels/stage.h"
#include "readback/pixel/conversion.h"
#include "readback/pixel/reference.h"
