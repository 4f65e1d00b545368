#pragma once

#include "readback/codec/compare.h"
#include "readback/codec/encode.h"
#include "readback/image/compare/pictures.h"
