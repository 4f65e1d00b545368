#include "readback/client/content.h"

#include <fmt/format.h>

#include <algorithm>

#include "readback/base/files.h"
#include "readback/base/text.h"
#include "readback/source/formats.h"
#include "readback/source/glb.h"

namespace readback::client {
namespace {

namespace fs = std::filesystem;

Failure unreadable(const fs::path& path, std::string_view why) {
  return fail(ErrorCode::BadInput, "cannot read {:?}: {}", path.string(), why);
}

Result<std::uint64_t> sizeOf(const fs::path& path) {
  std::error_code error;
  const std::uint64_t size = fs::file_size(path, error);
  if (error == std::errc::not_supported) return unreadable(path, "it is not a regular file");
  if (error) return unreadable(path, error.message());
  return size;
}

Result<std::vector<std::byte>> readSourceFile(const fs::path& path) {
  const std::uint64_t size = RB_TRY(sizeOf(path));
  if (size > kMaxContentFileBytes) {
    return fail(ErrorCode::OverLimit, "{:?} has {} bytes; a file may have at most {} GiB",
                path.string(), size, kMaxContentFileBytes >> 30);
  }
  return readFile(path, size, fmt::format("{:?}", path.string()));
}

/// Whether `file` lies in `folder` or below, once links and ".." are followed.
bool contains(const fs::path& folder, const fs::path& file) {
  std::error_code error;
  const fs::path relative = fs::relative(file, folder, error);
  return !error && !relative.empty() && *relative.begin() != "..";
}

/// Files from Windows refer to each other in any letter case. Empty if there is no such file.
std::optional<fs::path> inAnyCase(fs::path folder, const fs::path& relative) {
  std::error_code error;
  for (const fs::path& part : relative) {
    fs::path next = folder / part;
    if (!fs::exists(next, error)) {
      fs::directory_iterator entries(folder, error);
      const auto entry = std::ranges::find(entries, lowerCase(part.string()), [](const auto& each) {
        return lowerCase(each.path().filename().string());
      });
      if (entry == fs::directory_iterator()) return std::nullopt;
      next = entry->path();
    }
    folder = next;
  }
  return fs::is_regular_file(folder, error) ? std::optional(folder) : std::nullopt;
}

Result<std::optional<File>> findBeside(const fs::path& folder, LoadOptions options,
                                       const std::string& name) {
  if (name.find('\0') != std::string::npos) return std::nullopt;
  std::string portable = name;
  std::ranges::replace(portable, '\\', '/');  // Some Windows exporters write their own separator.
  const std::optional<fs::path> path = inAnyCase(folder, portable);
  if (!path) return std::nullopt;
  if (!options.allowOutsideFiles &&
      (fs::path(portable).is_absolute() || !contains(folder, *path))) {
    return withField(
        "allowOutsideFiles",
        fail(ErrorCode::BadInput,
             "refers to {:?}, outside its folder; move the file there, or allow outside files",
             name));
  }
  return File{name, RB_TRY(readSourceFile(*path))};
}

Result<std::set<std::string>> otherFilesOf(const File& gltf) {
  std::set<std::string> names = RB_TRY(source::gltfReferences(gltf.bytes));
  names.erase(gltf.name);
  if (names.size() < kMaxContentFiles) return names;
  return fail(ErrorCode::OverLimit, "has {} files, and the limit is {}; export it as a .glb",
              names.size() + 1, kMaxContentFiles);
}

}  // namespace

Content shaderContent(std::string_view source) {
  const std::string name = "shader.frag";
  const auto bytes = std::as_bytes(std::span(source));
  return {{frame::ContentKind::Shader, name}, {{name, {bytes.begin(), bytes.end()}}}};
}

Result<Content> openContent(const fs::path& path, LoadOptions options) {
  const std::uint64_t size = RB_TRY(sizeOf(path));
  const source::Format* format = source::findFormat(path);
  if (format == nullptr) {
    return withField("extension", fail(ErrorCode::BadInput,
                                       "cannot tell what {:?} holds from its extension; use {}",
                                       path.string(), source::listExtensions()));
  }
  if (size == 0) return unreadable(path, "it is empty");
  Content content{{format->kind, path.filename()}, {}};
  content.files.push_back({content.spec.mainFile, RB_TRY(readSourceFile(path))});
  if (format->kind == frame::ContentKind::Image) return content;
  std::error_code error;
  content.findFile = [=,
                      folder = fs::absolute(path, error).parent_path()](const std::string& name) {
    return within(path.string(), findBeside(folder, options, name));
  };
  return content;
}

Result<Content> loadContent(const fs::path& path, LoadOptions options) {
  Content content = RB_TRY(openContent(path, options));
  if (source::findFormat(path) != &source::formats().front()) return content;
  const auto names = RB_TRY(within(path.string(), otherFilesOf(content.files.front())));
  for (const std::string& name : names) {
    std::optional<File> file = RB_TRY(content.findFile(name));
    if (!file) {
      return fail(ErrorCode::BadInput,
                  "{}: refers to {:?}, which is missing; put it beside the model", path.string(),
                  name);
    }
    content.files.push_back(std::move(*file));
  }
  return content;
}

}  // namespace readback::client
