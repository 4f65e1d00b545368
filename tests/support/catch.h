#pragma once

// Catch2, with the same names in version 2, which Debian 12 has, and in version 3.

#if __has_include(<catch2/catch_test_macros.hpp>)
#include <catch2/catch_all.hpp>

using Catch::Approx;

inline auto Contains(const std::string& part) {  // NOLINT(readability-identifier-naming)
  return Catch::Matchers::ContainsSubstring(part);
}
#else
#include <catch2/catch.hpp>

using Catch::Matchers::Contains;  // NOLINT(misc-unused-using-decls)
#endif

// NOLINTBEGIN(misc-unused-using-decls)
using Catch::Matchers::Equals;
using Catch::Matchers::Matches;
using Catch::Matchers::StartsWith;
// NOLINTEND(misc-unused-using-decls)
