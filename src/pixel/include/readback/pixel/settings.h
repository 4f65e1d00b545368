#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"
#include "readback/pixel/request.h"

// A read's parameters as text, for command lines and queries. Text that cannot be understood is
// BadInput. A value that GL refuses, such as PACK_ALIGNMENT=3, is left for ReadPlan to report.

namespace readback::pixel {

/// Applies "NAME=VALUE", where NAME is GL's name of a piece of read state. Settings may come in
/// any order. One that fails changes nothing.
Result<> applySetting(ReadRequest& request, std::string_view assignment);

/// The names that applySetting takes.
std::vector<std::string> settingNames();

/// "X,Y,W,H"
Result<Rect> parseRect(std::string_view text);

/// "WxH", both at least 1.
Result<Size> parseSize(std::string_view text);

}  // namespace readback::pixel
