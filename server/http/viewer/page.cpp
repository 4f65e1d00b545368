#include "page.h"

#include <algorithm>
#include <array>

namespace readback::http::viewer {
namespace {

struct Entry {
  std::string_view path;
  std::string_view body;
};

constexpr std::array kFiles{
#include "page_files.inc"
};

std::string_view contentTypeOf(std::string_view path) {
  if (path.ends_with(".js")) return "text/javascript; charset=utf-8";
  if (path.ends_with(".css")) return "text/css; charset=utf-8";
  if (path.ends_with(".svg")) return "image/svg+xml";
  return "text/html; charset=utf-8";
}

}  // namespace

std::optional<StaticFile> pageFile(std::string_view path) {
  const auto* file = std::ranges::find(kFiles, path == "/" ? "/index.html" : path, &Entry::path);
  if (file == kFiles.end()) return std::nullopt;
  return StaticFile{contentTypeOf(file->path), file->body};
}

}  // namespace readback::http::viewer
