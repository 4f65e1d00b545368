#include "readback/base/unicode.h"

#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/encoding_utf.hpp>

#include <algorithm>

#include "readback/base/bytes.h"

namespace readback {
namespace {

std::string fromUtf16(std::string_view bytes, bool bigEndian) {
  std::u16string units(bytes.size() / 2, 0);
  for (std::size_t i = 0; i < units.size(); ++i) {
    const auto first = static_cast<unsigned char>(bytes[2 * i]);
    const auto second = static_cast<unsigned char>(bytes[2 * i + 1]);
    units[i] = static_cast<char16_t>(bigEndian ? first << 8 | second : second << 8 | first);
  }
  return boost::locale::conv::utf_to_utf<char>(units);
}

std::string toUtf8(std::string_view bytes) {
  if (bytes.size() < 2) return std::string(bytes);
  // Without a mark, UTF-16 shows in the zero half of the first character, which is ASCII.
  if (bytes.starts_with("\xFE\xFF") || bytes[0] == 0) return fromUtf16(bytes, true);
  if (bytes.starts_with("\xFF\xFE") || bytes[1] == 0) return fromUtf16(bytes, false);
  return std::string(bytes);
}

}  // namespace

std::string decodeText(std::span<const std::byte> file) {
  constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";
  std::string text = toUtf8(asText(file));
  std::size_t kept = 0;
  for (std::size_t i = text.starts_with(kByteOrderMark) ? kByteOrderMark.size() : 0;
       i < text.size(); ++i) {
    if (text[i] != '\r') {
      text[kept++] = text[i];
    } else if (text[i + 1] != '\n') {
      text[kept++] = '\n';
    }
  }
  text.resize(kept);
  return text;
}

std::string withPlainSpaces(std::string text) {
  for (const char* space : {"\u00A0", "\u2007", "\u202F"}) boost::replace_all(text, space, " ");
  return text;
}

std::size_t characterLength(std::string_view text) {
  namespace utf = boost::locale::utf;
  const char* end = text.begin();
  const utf::code_point code = utf::utf_traits<char>::decode(end, text.end());
  return code == utf::illegal || code == utf::incomplete ? 0 : end - text.begin();
}

std::string asUtf8(std::string_view text, std::size_t maxBytes) {
  std::string result;
  while (!text.empty()) {
    const std::size_t length = characterLength(text);
    result += length > 0 ? text.substr(0, length) : "?";
    text.remove_prefix(length > 0 ? length : 1);
  }
  if (result.size() <= maxBytes) return result;
  while (maxBytes > 0 && (result[maxBytes] & 0xC0) == 0x80) --maxBytes;
  return result.substr(0, maxBytes) + "...";
}

std::string oneLine(std::string_view message) {
  constexpr std::size_t kMaxBytes = 240;
  std::string line = asUtf8(message, kMaxBytes);
  std::ranges::replace_if(line, [](unsigned char c) { return c < ' ' || c == 0x7F; }, ' ');
  line.erase(line.find_last_not_of(' ') + 1);
  return line.erase(0, line.find_first_not_of(' '));
}

}  // namespace readback
