#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace readback::proto {

/// Protobuf refuses a whole message over one string that is not UTF-8, and file names and compiler
/// logs can hold any bytes. This replaces the bad ones with "?", and cuts between characters.
std::string asUtf8(std::string_view text, std::size_t maxBytes = std::string::npos);

}  // namespace readback::proto
