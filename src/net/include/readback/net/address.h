#pragma once

#include <string>
#include <string_view>

#include "readback/base/result.h"

namespace readback::net {

/// Where a server listens: HOST:PORT, or unix:PATH.
struct Address {
  std::string host;  ///< An IPv6 address keeps its brackets.
  int port = 0;
  std::string socketPath;

  static Result<Address> parse(std::string_view text);

  std::string text() const;
  /// Whether only this machine can reach it.
  bool isLocal() const;
};

}  // namespace readback::net
