#pragma once

#include "../../../src/pixel/transfer/convolver.h"
#include "readback/pixel/converter.h"
