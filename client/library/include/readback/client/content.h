#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"
#include "readback/frame/content.h"

namespace readback::client {

inline constexpr std::uint64_t kMaxContentFileBytes = std::uint64_t{2} << 30;
inline constexpr std::size_t kMaxContentFiles = 4096;

struct File {
  std::string name;  ///< As the content refers to it: a relative path, not percent-encoded.
  std::vector<std::byte> bytes;
};

/// What a surface is to show, with every file that it needs. The server opens no file itself.
struct Content {
  frame::ContentSpec spec;
  std::vector<File> files;
};

struct LoadOptions {
  /// Follow a model's references out of its folder: through "..", links and absolute paths. Only
  /// for models that you trust, as those files go to the server. URLs are never fetched.
  bool allowOutsideFiles = false;
};

/// A fragment shader from its text.
Content shaderContent(std::string_view source);

/// Reads an image, shader or model, told apart by the extension, and a model's files beside it.
Result<Content> loadContent(const std::filesystem::path& path, LoadOptions options = {});

}  // namespace readback::client
