#pragma once

#include "readback/codec/encode.h"
#include "readback/image/memory_sink.h"
