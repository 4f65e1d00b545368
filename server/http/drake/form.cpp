#include "form.h"

#include "readback/base/text.h"

namespace readback::http::drake {
namespace {

constexpr std::size_t kMaxPartHeaderBytes = 8 << 10;
constexpr std::size_t kMaxBoundaryBytes = 70;

/// Of `; NAME=VALUE` or `; NAME="VALUE"` in headers. Empty if there is none.
std::string_view parameterOf(std::string_view headers, std::string_view name) {
  for (std::size_t at = headers.find(';'); at != headers.npos; at = headers.find(';')) {
    headers.remove_prefix(std::min(headers.find_first_not_of("; \t", at), headers.size()));
    if (lowerCase(headers.substr(0, name.size() + 1)) != fmt::format("{}=", name)) continue;
    const std::string_view value = headers.substr(name.size() + 1);
    if (value.starts_with('"')) return value.substr(1, value.find('"', 1) - 1);
    return value.substr(0, value.find_first_of("; \t\r"));
  }
  return {};
}

}  // namespace

Result<Form> parseForm(std::string_view contentType, std::string_view body) {
  const std::string_view boundary = parameterOf(contentType, "boundary");
  if (!lowerCase(contentType).starts_with("multipart/form-data") || boundary.empty() ||
      boundary.size() > kMaxBoundaryBytes) {
    return fail(ErrorCode::BadInput, "the body is {}; send multipart/form-data with a boundary",
                quote(contentType));
  }
  const Failure broken =
      fail(ErrorCode::BadInput, "the form is cut short or malformed; send it again");
  const std::string delimiter = fmt::format("\r\n--{}", boundary);
  // The first has no line end before it, unless there is a preamble.
  const std::size_t start = body.find(std::string_view(delimiter).substr(2));
  if (start == body.npos) return broken;
  body.remove_prefix(start + delimiter.size() - 2);

  Form form;
  while (!body.starts_with("--")) {
    const std::size_t gap = body.substr(0, kMaxPartHeaderBytes).find("\r\n\r\n");
    const std::size_t end = gap == body.npos ? gap : body.find(delimiter, gap + 4);
    if (end == body.npos) return broken;
    const std::string_view name = parameterOf(body.substr(0, gap), "name");
    if (!form.emplace(name, body.substr(gap + 4, end - gap - 4)).second)
      return fail(ErrorCode::BadInput, "the form has the field {} twice; send it once",
                  quote(name));
    if (form.size() > kMaxFields)
      return fail(ErrorCode::OverLimit, "a form has at most {} fields", kMaxFields);
    body.remove_prefix(end + delimiter.size());
  }
  return form;
}

}  // namespace readback::http::drake
