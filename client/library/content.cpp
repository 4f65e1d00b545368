#include "readback/client/content.h"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cctype>
#include <cerrno>
#include <fstream>

#include "readback/client/model_files.h"

namespace readback::client {
namespace {

namespace fs = std::filesystem;
using frame::ContentKind;

constexpr std::array<std::pair<std::string_view, ContentKind>, 8> kExtensions{{
    {".glb", ContentKind::Model},
    {".gltf", ContentKind::Model},
    {".frag", ContentKind::Shader},
    {".glsl", ContentKind::Shader},
    {".png", ContentKind::Image},
    {".jpg", ContentKind::Image},
    {".jpeg", ContentKind::Image},
    {".exr", ContentKind::Image},
}};

Result<ContentKind> kindOf(const fs::path& path) {
  std::string extension = path.extension();
  for (char& c : extension) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  std::vector<std::string_view> known;
  for (const auto& [name, kind] : kExtensions) {
    if (name == extension) return kind;
    known.push_back(name);
  }
  return fail(ErrorCode::BadInput,
              "cannot tell what {:?} holds from its extension; use one of {}, or --raw for pixels",
              path.string(), fmt::join(known, " "));
}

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

Result<std::vector<std::byte>> readFile(const fs::path& path) {
  const std::uint64_t size = RB_TRY(sizeOf(path));
  if (size == 0) return unreadable(path, "it is empty");
  if (size > kMaxContentFileBytes) {
    return fail(ErrorCode::OverLimit, "{:?} has {} bytes; a file may have at most {} GiB",
                path.string(), size, kMaxContentFileBytes >> 30);
  }
  std::ifstream file(path, std::ios::binary);
  if (!file) return unreadable(path, std::generic_category().message(errno));
  std::vector<std::byte> bytes(size);
  if (!file.read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes))) {
    return unreadable(path, "it ended early");
  }
  return bytes;
}

/// Whether `file` lies in `folder` or below, once links and ".." are followed.
bool contains(const fs::path& folder, const fs::path& file) {
  std::error_code error;
  const fs::path relative = fs::relative(file, folder, error);
  return !error && !relative.empty() && *relative.begin() != "..";
}

Result<> gatherFiles(const fs::path& folder, LoadOptions options, std::vector<File>& files) {
  std::set<std::string> names = RB_TRY(externalFilesOf(files.front().bytes));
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
      return fail(ErrorCode::BadInput,
                  "refers to {:?}, outside its folder; move the file there, or allow outside files",
                  name);
    }
    files.push_back({name, RB_TRY(readFile(path))});
  }
  return {};
}

}  // namespace

Content shaderContent(std::string_view source) {
  const std::string name = "shader.frag";
  const auto bytes = std::as_bytes(std::span(source));
  return {{ContentKind::Shader, name}, {{name, {bytes.begin(), bytes.end()}}}};
}

Result<Content> loadContent(const fs::path& path, LoadOptions options) {
  RB_TRY(sizeOf(path));  // That a file is missing says more than that its extension is unknown.
  Content content{{RB_TRY(kindOf(path)), path.filename()}, {}};
  content.files.push_back({content.spec.mainFile, RB_TRY(readFile(path))});
  if (content.spec.kind != ContentKind::Model) return content;
  const auto gathered =
      gatherFiles(path.has_parent_path() ? path.parent_path() : ".", options, content.files);
  if (!gathered) {
    return fail(gathered.error().code, "{}: {}", path.string(), gathered.error().message);
  }
  return content;
}

}  // namespace readback::client
