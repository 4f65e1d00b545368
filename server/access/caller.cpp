#include "readback/access/caller.h"

#include <strings.h>

#include "readback/net/sha256.h"

namespace readback::access {

TokenDigest::TokenDigest(std::string_view token) {
  constexpr std::size_t kLeastSafeBytes = 16;
  if (token.empty()) return;
  sha256 = net::Sha256().add(std::as_bytes(std::span(token))).finish();
  guessable = token.size() < kLeastSafeBytes;
}

std::string bearerOf(std::string_view header) {
  constexpr std::string_view kScheme = "bearer ";
  const std::size_t start = header.find_first_not_of(' ', kScheme.size());
  if (start == header.npos || ::strncasecmp(header.data(), kScheme.data(), kScheme.size()) != 0)
    return {};
  return std::string(header.substr(start));
}

}  // namespace readback::access
