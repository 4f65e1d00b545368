#pragma once

#include "readback/base/unicode.h"
#include "readback/base/url.h"

namespace readback::codec {

using readback::decodeText;
using readback::percentDecoded;

}  // namespace readback::codec
