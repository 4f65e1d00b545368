#pragma once

#include <stdexcept>
#include <utility>

#include "readback/base/result.h"

namespace readback::testing {

/// The value of a result that must have succeeded; else the test fails with the error's message.
template <class T>
T must(Result<T> result) {
  if (!result) throw std::runtime_error(result.error().message);
  if constexpr (!std::is_void_v<T>) return std::move(*result);
}

/// The error of a result that must have failed.
template <class T>
Error errorOf(const Result<T>& result) {
  if (result) throw std::runtime_error("succeeded, but should have failed");
  return result.error();
}

}  // namespace readback::testing
