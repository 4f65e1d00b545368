#pragma once

#include "../../../src/image/compare/perception.h"
#include "readback/codec/compare_sampler.h"
