#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace readback::service {

/// A limit for each owner, by name. That of the empty name is for all who have none of their own.
struct OwnerLimit {
  std::map<std::string, std::uint64_t> values;

  std::uint64_t of(const std::string& owner, std::uint64_t fallback) const {
    auto found = values.find(owner);
    if (found == values.end()) found = values.find("");
    return found == values.end() ? fallback : found->second;
  }
};

/// What one owner may take of a server's limit by default, so that some is left for the others.
constexpr std::uint64_t ownersPartOf(std::uint64_t limit) { return limit - limit / 4; }

}  // namespace readback::service
