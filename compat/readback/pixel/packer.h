#pragma once

#include "../../../src/pixel/packing/packer.h"
#include "readback/pixel/converter.h"
#include "readback/pixel/placement.h"
