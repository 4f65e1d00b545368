#include "readback/base/url.h"

#include <boost/url.hpp>

namespace readback {
namespace {

namespace urls = boost::urls;

/// The text with escapes for all that Boost.URL would refuse in a query.
std::string escaped(std::string_view text) {
  std::string valid;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const bool beginsEscape = text[i] == '%' && urls::make_pct_string_view(text.substr(i, 3));
    valid += beginsEscape ? "%" : urls::encode(text.substr(i, 1), urls::pchars);
  }
  return valid;
}

}  // namespace

std::string percentEncoded(std::string_view text) {
  return urls::encode(text, urls::unreserved_chars);
}

std::string percentDecoded(std::string_view text) {
  return urls::pct_string_view(escaped(text)).decode();
}

std::vector<std::pair<std::string, std::string>> queryParameters(std::string_view query) {
  const std::string url = '?' + escaped(query);
  std::vector<std::pair<std::string, std::string>> parameters;
  for (const auto each : urls::url_view(url).encoded_params()) {
    if (!each.key.empty() || each.has_value)
      parameters.emplace_back(each.key.decode(), each.value.decode());
  }
  return parameters;
}

}  // namespace readback
