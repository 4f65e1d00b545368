#pragma once

#include <cerrno>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/frame/descriptor.h"
#include "readback/pixel/result.h"

// Descriptors, with errors that a user can act on.

namespace readback::cli {

using frame::Descriptor;

/// "cannot VERB NAME: " and what `cause` means.
Failure fileError(std::string_view verb, std::string_view name, int cause = errno);

Result<> writeAll(int fd, std::span<const std::byte> bytes, std::string_view name);

/// Whether a write failed only because the reader has taken all that it wants, as `head` does.
bool isClosedPipe(const Error& error);

/// A file, or standard input for "-". Stops one byte after `limit`, so more than that is too much.
Result<std::vector<std::byte>> readInput(const std::string& path, std::uint64_t limit);

/// $TMPDIR if that is a folder, else /tmp.
std::filesystem::path temporaryFolder();

/// One of the programs and libraries that are installed with this one, if it is there.
std::optional<std::filesystem::path> companion(std::string_view name);

/// A temporary folder that only this user can enter, removed with all that it holds. Its path is
/// short enough for sockets, and plain enough for a URI or LD_PRELOAD.
class PrivateFolder {
 public:
  static Result<PrivateFolder> create();
  PrivateFolder(PrivateFolder&& other) noexcept : path_(std::exchange(other.path_, {})) {}
  ~PrivateFolder() { remove(); }

  std::string operator/(std::string_view name) const { return path_ / name; }
  void remove() const;

 private:
  explicit PrivateFolder(std::filesystem::path path) : path_(std::move(path)) {}

  std::filesystem::path path_;
};

}  // namespace readback::cli
