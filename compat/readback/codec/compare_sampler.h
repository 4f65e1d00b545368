#pragma once

#include "../../../src/image/compare/sampler.h"
#include "readback/codec/compare.h"
