#pragma once

#include "readback/base/argv.h"

namespace readback::frame {

using readback::pointersTo;

}  // namespace readback::frame
