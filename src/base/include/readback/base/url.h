#pragma once

#include <string>
#include <string_view>
#include <utility>
#include <vector>

// These take any text. A "%" that begins no escape stands for itself, because glTF exporters leave
// some in. "+" stays a plus sign, because no value has a space in it and many have a sign.

namespace readback {

/// Escapes all but letters, digits and "-._~".
std::string percentEncoded(std::string_view text);
std::string percentDecoded(std::string_view text);

/// The decoded names and values of what follows a URL's "?".
std::vector<std::pair<std::string, std::string>> queryParameters(std::string_view query);

}  // namespace readback
