#include "readback/base/files.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <algorithm>
#include <cctype>
#include <cstring>
#include <system_error>

#include "readback/base/bytes.h"

namespace readback {
namespace {

/// Whether a call that failed is worth repeating. An inherited pipe may have been made
/// non-blocking.
bool waitToRetry(int fd, short event) {
  pollfd ready{.fd = fd, .events = event};
  return errno == EINTR || (errno == EAGAIN && ::poll(&ready, 1, -1) >= 0);
}

Result<std::vector<std::byte>> readAll(const Descriptor& file, std::uint64_t limit,
                                       std::string_view name) {
  constexpr std::size_t kStep = std::size_t{1} << 20;
  struct stat status{};
  if (!file || ::fstat(file.get(), &status) != 0) return fileError("read", name);
  std::vector<std::byte> bytes;
  bytes.reserve(std::min<std::uint64_t>(status.st_size, limit) + kStep);
  std::size_t filled = 0;
  while (filled <= limit) {
    if (filled == bytes.size()) {
      // A file's own size and a byte more, which shows its end, spare clearing a whole step.
      const std::size_t step = filled == 0 && status.st_size > 0 ? status.st_size + 1 : kStep;
      bytes.resize(std::min(filled + step, limit + 1));
    }
    const ssize_t count = ::read(file.get(), &bytes[filled], bytes.size() - filled);
    if (count == 0) break;
    if (count < 0 && !waitToRetry(file.get(), POLLIN)) return fileError("read", name);
    filled += std::max<ssize_t>(count, 0);
  }
  bytes.resize(filled);
  return bytes;
}

/// Those that can be written to, best first. A container with a read-only root may have only the
/// last.
std::vector<std::filesystem::path> temporaryFolders() {
  std::error_code error;
  std::vector<std::filesystem::path> folders{std::filesystem::temp_directory_path(error), "/tmp",
                                             "/dev/shm"};
  std::erase_if(folders, [](const auto& folder) { return ::access(folder.c_str(), W_OK) != 0; });
  return folders;
}

}  // namespace

Failure fileError(std::string_view verb, std::string_view name, int cause) {
  return fail(ErrorCode::BadInput, "cannot {} {}: {}", verb, name,
              std::generic_category().message(cause));
}

Result<> writeAll(int fd, std::span<const std::byte> bytes, std::string_view name) {
  while (!bytes.empty()) {
    const ssize_t written = ::write(fd, bytes.data(), bytes.size());
    if (written >= 0) {
      bytes = bytes.subspan(written);
    } else if (errno == EPIPE) {
      return fail(ErrorCode::ClosedPipe, "the output's reader has gone");
    } else if (!waitToRetry(fd, POLLOUT)) {
      return fileError("write", name);
    }
  }
  return {};
}

Result<std::vector<std::byte>> readFile(const std::string& path, std::uint64_t limit,
                                        std::string_view name) {
  return readAll(Descriptor(::open(path.c_str(), O_RDONLY | O_CLOEXEC)), limit, name);
}

Result<std::string> readTextFile(const std::string& path, std::size_t limit,
                                 std::string_view name) {
  const auto bytes = readFile(path, limit, name);
  if (!bytes) return fail(ErrorCode::BadInput, "{}; check its path", bytes.error().message);
  if (bytes->size() <= limit) return std::string(asText(*bytes));
  return fail(ErrorCode::BadInput, "{} is over the limit of {} MiB; check its path", name,
              limit >> 20);
}

Result<std::vector<std::byte>> readInput(const std::string& path, std::uint64_t limit) {
  const std::string name = path == "-" ? "standard input" : fmt::format("'{}'", path);
  const Descriptor file(path == "-" ? ::dup(STDIN_FILENO)
                                    : ::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file || ::isatty(file.get()) == 0) return readAll(file, limit, name);
  return fail(ErrorCode::BadInput, "{} is a terminal; pipe the pixels in, or name a file", name);
}

std::filesystem::path temporaryFolder() {
  const std::vector<std::filesystem::path> folders = temporaryFolders();
  return folders.empty() ? "/tmp" : folders.front();
}

std::optional<std::filesystem::path> installedFile(std::string_view name) {
  std::error_code error;
  std::filesystem::path beside =
      std::filesystem::read_symlink("/proc/self/exe", error).replace_filename(name);
  if (error || !std::filesystem::exists(beside, error)) return std::nullopt;
  return beside;
}

Result<PrivateFolder> PrivateFolder::create() {
  constexpr std::size_t kMaxPathBytes = sizeof(sockaddr_un::sun_path) - sizeof "/capture";
  const auto plain = [](unsigned char c) {
    return std::isalnum(c) != 0 || std::strchr("/._-", c) != nullptr;
  };
  for (const std::filesystem::path& parent : temporaryFolders()) {
    std::error_code error;
    std::string path = std::filesystem::absolute(parent / "readback-XXXXXX", error);
    if (path.size() <= kMaxPathBytes && std::ranges::all_of(path, plain) &&
        ::mkdtemp(path.data()) != nullptr)
      return PrivateFolder(path);
  }
  return fail(ErrorCode::Unavailable,
              "cannot create a private folder; set TMPDIR to a short, writable path");
}

void PrivateFolder::remove() const {
  std::error_code ignored;
  if (!path_.empty()) std::filesystem::remove_all(path_, ignored);
}

}  // namespace readback
