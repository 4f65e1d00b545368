#pragma once

#include "readback/codec/namespace.h"
#include "readback/image/row_converter.h"
