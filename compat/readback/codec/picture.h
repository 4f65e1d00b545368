#pragma once

#include "readback/codec/encode.h"
#include "readback/codec/row_converter.h"
#include "readback/codec/tone.h"
#include "readback/image/picture.h"
