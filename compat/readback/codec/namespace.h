#pragma once

namespace readback::image {}

namespace readback::codec {
using namespace image;
}
