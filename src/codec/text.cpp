#include "readback/codec/text.h"

#include <boost/algorithm/string/replace.hpp>
#include <boost/locale/encoding_utf.hpp>

#include <charconv>

namespace readback::codec {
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
  std::string text = toUtf8({reinterpret_cast<const char*>(file.data()), file.size()});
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

std::string percentDecoded(std::string_view uri) {
  std::string path;
  for (std::size_t i = 0; i < uri.size(); ++i) {
    auto code = static_cast<unsigned char>(uri[i]);
    if (code == '%' && i + 2 < uri.size()) {
      unsigned char escaped = 0;
      const char* end = uri.data() + i + 3;
      if (std::from_chars(end - 2, end, escaped, 16).ptr == end) {
        code = escaped;
        i += 2;
      }
    }
    path += static_cast<char>(code);
  }
  return path;
}

}  // namespace readback::codec
