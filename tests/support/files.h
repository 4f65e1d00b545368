#pragma once

#include <cstddef>
#include <filesystem>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

namespace readback::testing {

/// A file of this repository.
std::filesystem::path projectFile(std::string_view relative);

/// A program in build/bin.
std::filesystem::path program(std::string_view name);

/// A third-party sample from the folder `shared` beside the checkout. If it is absent, the test is
/// reported as skipped and should return.
std::optional<std::filesystem::path> sampleOrSkip(std::string_view relative);

std::vector<std::byte> readBytes(const std::filesystem::path& path);

/// A directory that is removed with all that it holds.
class TempDir {
 public:
  TempDir();
  TempDir(const TempDir&) = delete;
  TempDir& operator=(const TempDir&) = delete;
  ~TempDir();

  const std::filesystem::path& path() const { return path_; }
  std::filesystem::path operator/(std::string_view name) const { return path_ / name; }
  std::filesystem::path write(std::string_view name, std::span<const std::byte> bytes) const;
  std::filesystem::path write(std::string_view name, std::string_view text) const;

 private:
  std::filesystem::path path_;
};

}  // namespace readback::testing
