#pragma once

#include "../../../src/pixel/packing/reference.h"
#include "readback/pixel/conversion.h"
