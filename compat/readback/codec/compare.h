#pragma once

#include "readback/codec/namespace.h"
#include "readback/image/compare.h"
