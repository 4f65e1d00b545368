#pragma once

#include <fmt/format.h>

#include <string>
#include <string_view>

#include "readback/pixel/result.h"

namespace readback::content {

/// Puts the place where it arose in front of an error's message, but after a GL error's name.
template <class T>
Result<T> within(std::string_view place, Result<T> result) {
  if (result) return result;
  std::string& message = result.error().message;
  message.insert(isGlError(result.error().code) ? message.find(' ') + 1 : 0,
                 fmt::format("{}: ", place));
  return result;
}

}  // namespace readback::content
