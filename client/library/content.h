#pragma once

#include <cstddef>
#include <filesystem>
#include <string>
#include <vector>

#include "readback/frame/content.h"
#include "readback/pixel/result.h"

namespace readback::client {

struct File {
  std::string name;  ///< As the content refers to it: a relative path, not percent-encoded.
  std::vector<std::byte> bytes;
};

/// What a surface is to show, with every file that it needs. The server opens no file itself.
struct Content {
  frame::ContentSpec spec;
  std::vector<File> files;
};

/// A fragment shader from its text.
Content shaderContent(std::string_view source);

/// Reads an image, shader or model, told apart by the extension, and a model's files beside it.
Result<Content> loadContent(const std::filesystem::path& path);

}  // namespace readback::client
