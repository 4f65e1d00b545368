#pragma once

#include "../../../src/image/thumbnail.h"
#include "readback/codec/encode.h"
