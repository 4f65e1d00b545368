#pragma once

#include <map>
#include <string>
#include <string_view>

#include "readback/base/result.h"

namespace readback::http::drake {

inline constexpr std::size_t kMaxFields = 64;

/// The values lie in the body.
using Form = std::map<std::string, std::string_view, std::less<>>;

/// Splits a body of multipart/form-data.
Result<Form> parseForm(std::string_view contentType, std::string_view body);

}  // namespace readback::http::drake
