#pragma once

#include "../../../src/image/formats/exif.h"
#include "readback/codec/namespace.h"
