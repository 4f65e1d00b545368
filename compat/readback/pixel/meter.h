#pragma once

#include "../../../src/pixel/transfer/meter.h"
#include "readback/pixel/converter.h"
