#pragma once

#include <optional>
#include <string_view>

namespace readback::http::viewer {

/// Compiled into the program.
struct StaticFile {
  std::string_view contentType;
  std::string_view body;
};

/// The file at a path outside /v1/. The page is "/", and takes its surface from "#NAME".
std::optional<StaticFile> pageFile(std::string_view path);

}  // namespace readback::http::viewer
