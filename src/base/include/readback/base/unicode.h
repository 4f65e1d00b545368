#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <string_view>

namespace readback {

/// A text file as UTF-8 with LF line ends and no byte-order mark. It may be stored as UTF-16.
std::string decodeText(std::span<const std::byte> file);

/// With a plain space for each no-break one, which web pages and word processors put into text.
std::string withPlainSpaces(std::string text);

/// The length of the UTF-8 character with which `text` begins; 0 if it begins with none.
std::size_t characterLength(std::string_view text);

/// Valid UTF-8, as JSON and protobuf need it. Each bad byte becomes "?", and a text that is too
/// long is cut between characters.
std::string asUtf8(std::string_view text, std::size_t maxBytes = std::string::npos);

/// Another library's message, which may quote a file: printable, on one line and not too long.
std::string oneLine(std::string_view message);

}  // namespace readback
