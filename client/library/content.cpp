#include "readback/client/content.h"

#include <fmt/format.h>

#include <algorithm>

#include "readback/base/files.h"
#include "readback/source/formats.h"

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
  if (size == 0) return unreadable(path, "it is empty");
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

Result<> gatherFiles(const source::Format& format, const fs::path& folder, LoadOptions options,
                     std::vector<File>& files) {
  std::set<std::string> names = RB_TRY(format.references(files.front().bytes));
  names.erase(files.front().name);
  if (names.size() >= kMaxContentFiles) {
    return fail(ErrorCode::OverLimit, "has {} files, and the limit is {}; export it as a .glb",
                names.size() + 1, kMaxContentFiles);
  }
  for (const std::string& name : names) {
    if (name.find('\0') != std::string::npos) return unreadable(name, "it is not a file name");
    std::string portable = name;
    std::ranges::replace(portable, '\\', '/');  // Some Windows exporters write their own separator.
    const fs::path path = folder / portable;
    if (!options.allowOutsideFiles &&
        (fs::path(portable).is_absolute() || !contains(folder, path))) {
      return withField(
          "allowOutsideFiles",
          fail(ErrorCode::BadInput,
               "refers to {:?}, outside its folder; move the file there, or allow outside files",
               name));
    }
    files.push_back({name, RB_TRY(readSourceFile(path))});
  }
  return {};
}

}  // namespace

Content shaderContent(std::string_view source) {
  const std::string name = "shader.frag";
  const auto bytes = std::as_bytes(std::span(source));
  return {{frame::ContentKind::Shader, name}, {{name, {bytes.begin(), bytes.end()}}}};
}

Result<Content> loadContent(const fs::path& path, LoadOptions options) {
  RB_TRY(sizeOf(path));  // Reports a missing file before an unknown extension.
  const source::Format* format = source::findFormat(path);
  if (format == nullptr) {
    return withField("extension", fail(ErrorCode::BadInput,
                                       "cannot tell what {:?} holds from its extension; use {}",
                                       path.string(), source::listExtensions()));
  }
  Content content{{format->kind, path.filename()}, {}};
  content.files.push_back({content.spec.mainFile, RB_TRY(readSourceFile(path))});
  const fs::path folder = path.has_parent_path() ? path.parent_path() : ".";
  RB_TRY(within(path.string(), gatherFiles(*format, folder, options, content.files)));
  return content;
}

}  // namespace readback::client
