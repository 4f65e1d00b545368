#pragma once

#include <fmt/core.h>
#include <tl/expected.hpp>

#include <cstdint>
#include <string>
#include <utility>
#include <vector>

namespace readback {

/// Why something was refused. The GL errors have GL's values.
enum class ErrorCode : std::uint32_t {
  BadInput = 1,     ///< A malformed file, name, shader or setting.
  NotFound,         ///< No such surface, buffer or asset.
  AlreadyExists,    ///< The name is taken.
  OverLimit,        ///< Larger than a fixed limit: trying again will not help.
  Busy,             ///< Over a limit that others' use counts towards: trying again may help.
  Timeout,          ///< Took longer than allowed.
  Cancelled,        ///< The caller gave up.
  Unavailable,      ///< The server, a worker or the driver cannot be reached or has failed.
  Unauthenticated,  ///< The token is missing or unknown.
  Forbidden,        ///< The token's role does not allow it.

  ClosedPipe,    ///< Whoever reads a local output has taken all that it wants.
  ImagesDiffer,  ///< A comparison with a golden image has failed.
  InvalidEnum = 0x0500,
  InvalidValue = 0x0501,
  InvalidOperation = 0x0502,
  InvalidFramebufferOperation = 0x0506,
};

constexpr bool isGlError(ErrorCode code) { return code >= ErrorCode::InvalidEnum; }

struct Error {
  ErrorCode code = ErrorCode::BadInput;
  /// Names the cause and the fix. A GL error's begins with its name: "INVALID_VALUE: width is…".
  std::string message;
  /// The parameter at fault, if one is: "type", "PACK_ALIGNMENT", "tlsCa". Programs tell errors
  /// apart by this and the code, since messages may be reworded.
  std::string field;
  /// Values of that parameter that would be accepted.
  std::vector<std::string> accepted;
};

/// Bad input is a Result; a bug is an assert.
template <class T = void>
using Result = tl::expected<T, Error>;

/// Converts to any Result.
using Failure = tl::unexpected<Error>;

template <class... Args>
Failure fail(ErrorCode code, fmt::format_string<Args...> format, Args&&... args) {
  return Failure(Error{code, fmt::format(format, std::forward<Args>(args)...)});
}

/// The same failure, with the parameter at fault.
inline Failure withField(const char* field, Failure failure) {
  failure.value().field = field;
  return failure;
}

/// Puts the place where it arose in front of an error's message, but after a GL error's name.
template <class T>
Result<T> within(std::string_view place, Result<T> result) {
  if (result) return result;
  std::string& message = result.error().message;
  message.insert(isGlError(result.error().code) ? message.find(' ') + 1 : 0,
                 fmt::format("{}: ", place));
  return result;
}

namespace detail {
template <class T>
T unwrap(Result<T>& result) {
  if constexpr (!std::is_void_v<T>) return std::move(*result);
}
}  // namespace detail

}  // namespace readback

/// Yields the value of a Result, or returns its error from the enclosing function.
#define RB_TRY(...) RB_TRY_AS(RB_JOIN(rbResult, __COUNTER__), __VA_ARGS__)
#define RB_TRY_AS(result, ...)                                          \
  __extension__({                                                       \
    auto result = (__VA_ARGS__);                                        \
    if (!result) return ::readback::Failure(std::move(result).error()); \
    ::readback::detail::unwrap(result);                                 \
  })
#define RB_JOIN(a, b) RB_JOIN_EXPANDED(a, b)
#define RB_JOIN_EXPANDED(a, b) a##b
