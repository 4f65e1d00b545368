#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

namespace readback::codec {

/// A text file as UTF-8 with LF line ends and no byte-order mark. It may be stored as UTF-16.
std::string decodeText(std::span<const std::byte> file);

/// With a plain space for each no-break one, which web pages and word processors put into text.
std::string withPlainSpaces(std::string text);

/// A URI's path as a file's name. A "%" that begins no escape stays, as exporters leave some in.
std::string percentDecoded(std::string_view uri);

}  // namespace readback::codec
