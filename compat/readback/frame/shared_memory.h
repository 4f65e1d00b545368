#pragma once

#include "readback/frame/descriptor.h"
#include "readback/frame/memory_file.h"
