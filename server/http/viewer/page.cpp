#include "readback/http/viewer/page.h"

namespace readback::http::viewer {

std::optional<StaticFile> pageFile(std::string_view path) {
  if (path != "/") return std::nullopt;
  return StaticFile{"text/html; charset=utf-8", "<!doctype html><title>readback</title>\n"};
}

}  // namespace readback::http::viewer
