#pragma once

#include "readback/base/result.h"
