#pragma once

#include "readback/base/text.h"

namespace readback::pixel {

using readback::findName;
using readback::findNear;
using readback::parseInteger;
using readback::parseNumbers;
using readback::quote;

}  // namespace readback::pixel
