#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"

// The files of tokens, certificates and keys, which clients and servers read alike. No error quotes
// what a file holds.

namespace readback::net {

/// Each can do all that the one before it can.
enum class Role : std::uint8_t { ReadOnly, Full };

struct Token {
  std::string secret;
  Role role = Role::Full;
  /// Empty if it has none, and sees everything.
  std::string owner;
};

/// Whether it can travel in a header.
Result<> checkToken(std::string_view secret);

/// Whether the secret has "owner=" in it, as when a space or the token itself was left out.
bool looksLikeOwner(std::string_view secret);

/// A line is a token, with "read-only" or "full" and "owner=NAME" if it likes, in any order. There
/// is one at least. An error begins with its line's number.
Result<std::vector<Token>> parseTokens(std::string_view text);
Result<std::vector<Token>> readTokens(const std::string& path);

/// In PEM. The key belongs to the first certificate.
struct Identity {
  std::string chain;
  std::string key;
};

Result<Identity> readIdentity(const std::string& chainPath, const std::string& keyPath);
/// One or more, in PEM.
Result<std::string> readCertificates(const std::string& path);

}  // namespace readback::net
