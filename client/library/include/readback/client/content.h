#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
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

/// Gives a file that the server asks for by name, or nothing if there is none.
using FileFinder = std::function<Result<std::optional<File>>(const std::string& name)>;

/// What a surface is to show. The server opens no file itself.
struct Content {
  frame::ContentSpec spec;
  std::vector<File> files;
  /// For the files that the content refers to, and that are not among `files`. It may be empty.
  FileFinder findFile;
};

struct LoadOptions {
  /// Follow references out of the file's folder: through "..", links and absolute paths. Only
  /// for files and servers that you trust, as those files go to the server. URLs are never fetched.
  bool allowOutsideFiles = false;
};

/// A fragment shader from its text.
Content shaderContent(std::string_view source);

/// Reads an image, shader or model, told apart by the extension. The files beside it are read when
/// the server asks for them.
Result<Content> openContent(const std::filesystem::path& path, LoadOptions options = {});

/// The same, but a glTF's files are read now, and must all be there. Servers of release 0.1 need
/// this, as they cannot ask.
Result<Content> loadContent(const std::filesystem::path& path, LoadOptions options = {});

}  // namespace readback::client
