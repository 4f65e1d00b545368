#pragma once

#include "../../../src/pixel/packing/conversion.h"
#include "readback/pixel/operations.h"
