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

#include "readback/base/descriptor.h"
#include "readback/base/result.h"

// Reading and writing files, with errors that a user can act on.

namespace readback {

/// "cannot VERB NAME: " and what `cause` means.
Failure fileError(std::string_view verb, std::string_view name, int cause = errno);

/// If the reader has gone, as `head` does, the error is ClosedPipe.
Result<> writeAll(int fd, std::span<const std::byte> bytes, std::string_view name);

/// Stops one byte after `limit`, so the caller can tell that there is more. Errors call it `name`.
Result<std::vector<std::byte>> readFile(const std::string& path, std::uint64_t limit,
                                        std::string_view name);

/// A small file, such as one of settings or keys. More than `limit`, which is whole MiB, is
/// refused.
Result<std::string> readTextFile(const std::string& path, std::size_t limit, std::string_view name);

/// As readFile, with "-" for standard input. A terminal is refused.
Result<std::vector<std::byte>> readInput(const std::string& path, std::uint64_t limit);

/// The first of $TMPDIR, /tmp and /dev/shm that can be written to.
std::filesystem::path temporaryFolder();

/// One of the programs and libraries that are installed with this one, if it is there.
std::optional<std::filesystem::path> installedFile(std::string_view name);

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

}  // namespace readback
