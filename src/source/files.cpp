#include "readback/source/files.h"

#include <algorithm>
#include <filesystem>

#include "readback/base/unicode.h"

namespace readback::source {

Folder::Folder(const Files& files, const frame::ContentSpec& spec)
    : files_(files),
      asks_(spec.askForFiles),
      unavailable_(spec.unavailableFiles.begin(), spec.unavailableFiles.end()) {}

std::optional<std::span<const std::byte>> Folder::find(const std::string& name) {
  if (const auto file = files_.find(name); file != files_.end()) return file->second;
  // Any other name would be changed on its way to the client, and so never be answered.
  constexpr std::size_t kMaxNameBytes = 1024;
  const auto control = [](unsigned char c) { return c < ' ' || c == 0x7F; };
  const bool travels = asUtf8(name, kMaxNameBytes) == name && std::ranges::none_of(name, control);
  if (asks_ && travels && !name.empty() && !unavailable_.contains(name)) needed_.insert(name);
  return std::nullopt;
}

Result<> Folder::checkComplete() const {
  if (needed_.empty()) return {};
  return frame::needFiles({needed_.begin(), needed_.end()});
}

std::string resolvePath(std::string_view from, std::string reference) {
  std::ranges::replace(reference, '\\', '/');
  return (std::filesystem::path(from).parent_path() / reference).lexically_normal();
}

}  // namespace readback::source
