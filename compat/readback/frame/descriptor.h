#pragma once

#include "readback/base/descriptor.h"

namespace readback::frame {

using readback::Descriptor;
using readback::systemFailure;

}  // namespace readback::frame
