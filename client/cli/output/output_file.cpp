#include "output_file.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <atomic>
#include <cassert>
#include <csignal>

#include "readback/base/files.h"
#include "readback/base/text.h"

namespace readback::cli {
namespace {

namespace fs = std::filesystem;

std::string nameOf(const std::string& path) {
  return isStandardOutput(path) ? "standard output" : fmt::format("'{}'", path);
}

Result<> refuseTerminal(int fd, const std::string& name) {
  if (::isatty(fd) == 0) return {};
  return fail(ErrorCode::BadInput,
              "{} is a terminal, and pixels are binary; pipe them on, or write a file with -o",
              name);
}

/// A hidden, unused name in a folder. The file of that name is removed with this object, or when a
/// signal ends the program. Two frames of every pass, labels and statistics can each have one.
class TemporaryName {
 public:
  explicit TemporaryName(const fs::path& folder) : path_(folder / (".readback-" + randomName())) {
    const auto claim = [this](std::atomic<const char*>& slot) {
      const char* vacant = nullptr;
      return slot.compare_exchange_strong(vacant, path());
    };
    slot_ = std::ranges::find_if(current, claim);
    assert(slot_ != current.end());
    for (const int signal : {SIGHUP, SIGINT, SIGTERM}) {
      if (std::signal(signal, removeAndDie) == SIG_IGN) std::signal(signal, SIG_IGN);
    }
  }
  TemporaryName(const TemporaryName&) = delete;
  TemporaryName& operator=(const TemporaryName&) = delete;
  ~TemporaryName() {
    ::unlink(path());
    *slot_ = nullptr;
  }

  const char* path() const { return path_.c_str(); }

 private:
  static void removeAndDie(int signal) {
    for (const char* path : current) {
      if (path != nullptr) ::unlink(path);
    }
    std::signal(signal, SIG_DFL);
    std::raise(signal);
  }

  static inline std::array<std::atomic<const char*>, 16> current = {};
  std::atomic<const char*>* slot_ = nullptr;
  fs::path path_;
};

/// Standard output, a pipe or a device.
class DirectFile : public OutputFile {
 public:
  DirectFile(Descriptor file, std::string name) : file_(std::move(file)), name_(std::move(name)) {}

  Result<> write(std::span<const std::byte> bytes) override {
    return writeAll(file_.get(), bytes, name_);
  }
  Result<> seek(std::uint64_t position) override {
    return check(::lseek(file_.get(), static_cast<off_t>(position), SEEK_SET) >= 0);
  }
  /// Some file systems report a failed write only now.
  Result<> commit() override { return check(::close(file_.release()) == 0); }
  int descriptor() const override { return file_.get(); }

 protected:
  Result<> check(bool succeeded) const {
    if (!succeeded) return fileError("write", name_);
    return {};
  }

  Descriptor file_;
  std::string name_;
};

/// Has no name until it is complete, so not even SIGKILL leaves a part behind. Where the file
/// system cannot do that, as on NFS, it has a hidden name instead.
class WholeFile : public DirectFile {
 public:
  WholeFile(fs::path target, std::string name)
      : DirectFile(Descriptor(), std::move(name)), target_(std::move(target)) {}

  Result<> create() {
    struct stat old{};
    const bool replaces = ::stat(target_.c_str(), &old) == 0;
    RB_TRY(check(replaces ? ::access(target_.c_str(), W_OK) == 0 : errno == ENOENT));

    file_ = Descriptor(::open(target_.parent_path().c_str(), O_TMPFILE | O_RDWR | O_CLOEXEC, 0666));
    if (!file_ || ::access(unnamedPath().c_str(), F_OK) != 0) {
      hidden_.emplace(target_.parent_path());
      file_ = Descriptor(::open(hidden_->path(), O_CREAT | O_EXCL | O_RDWR | O_CLOEXEC, 0666));
      RB_TRY(check(static_cast<bool>(file_)));
    }
    if (replaces) ::fchmod(file_.get(), old.st_mode & 0777);  // Not every file system has modes.
    return {};
  }

  Result<> commit() override {
    if (!hidden_) {
      if (link(target_.c_str())) return DirectFile::commit();
      // A link cannot replace a file; only a rename can.
      RB_TRY(check(link(hidden_.emplace(target_.parent_path()).path())));
    }
    RB_TRY(DirectFile::commit());
    return check(::rename(hidden_->path(), target_.c_str()) == 0);
  }

 private:
  std::string unnamedPath() const { return fmt::format("/proc/self/fd/{}", file_.get()); }

  bool link(const char* path) const {
    return ::linkat(AT_FDCWD, unnamedPath().c_str(), AT_FDCWD, path, AT_SYMLINK_FOLLOW) == 0;
  }

  fs::path target_;
  std::optional<TemporaryName> hidden_;
};

/// Gathers a file whose encoder seeks, for a pipe that cannot.
class SpooledFile final : public WholeFile {
 public:
  SpooledFile(const fs::path& folder, std::unique_ptr<OutputFile> pipe)
      : WholeFile(folder / "readback-spool",
                  fmt::format("a temporary file in '{}'", folder.string())),
        pipe_(std::move(pipe)) {}

  Result<> commit() override {
    RB_TRY(seek(0));
    std::array<std::byte, std::size_t{64} << 10> piece{};
    while (const ssize_t count = ::read(file_.get(), piece.data(), piece.size())) {
      RB_TRY(check(count > 0));
      RB_TRY(pipe_->write(std::span(piece).first(count)));
    }
    return pipe_->commit();
  }

 private:
  std::unique_ptr<OutputFile> pipe_;
};

Result<std::unique_ptr<OutputFile>> openStream(const std::string& path, bool seekable) {
  const std::string name = nameOf(path);
  Descriptor file(isStandardOutput(path) ? ::fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0)
                                         : ::open(path.c_str(), O_WRONLY | O_CLOEXEC | O_NOCTTY));
  if (!file) return fileError("write", name);
  RB_TRY(refuseTerminal(file.get(), name));
  // A roomier pipe wakes its reader less often. For anything else this fails, and does no harm.
  ::fcntl(file.get(), F_SETPIPE_SZ, 1 << 20);

  auto stream = std::make_unique<DirectFile>(std::move(file), name);
  if (!seekable) return stream;
  auto spool = std::make_unique<SpooledFile>(temporaryFolder(), std::move(stream));
  RB_TRY(spool->create());
  return spool;
}

}  // namespace

Result<std::unique_ptr<OutputFile>> OutputFile::open(const std::string& path, bool seekable) {
  if (isStream(path)) return openStream(path, seekable);

  std::error_code error;  // Through a symbolic link, it is the file that is replaced.
  const fs::path target = fs::weakly_canonical(fs::path(".") / path, error);
  if (error) return fileError("write", nameOf(path), error.value());
  if (fs::is_directory(target, error)) return fileError("write", nameOf(path), EISDIR);
  if (!fs::is_directory(target.parent_path(), error)) {
    return fail(ErrorCode::BadInput, "cannot write {}: its folder does not exist; create it first",
                nameOf(path));
  }
  auto file = std::make_unique<WholeFile>(target, nameOf(path));
  RB_TRY(file->create());
  return file;
}

Result<> writeWholeFile(const std::string& path, std::string_view text) {
  const auto file = RB_TRY(OutputFile::open(path, false));
  RB_TRY(file->write(std::as_bytes(std::span(text))));
  return file->commit();
}

bool isStandardOutput(const std::string& path) { return path == "-" || path == "/dev/stdout"; }

bool isStream(const std::string& path) {
  std::error_code absent;
  return isStandardOutput(path) || fs::is_other(path, absent);
}

Result<> checkWritable(const std::string& path) {
  if (isStandardOutput(path)) return refuseTerminal(STDOUT_FILENO, nameOf(path));
  if (!isStream(path)) {
    RB_TRY(OutputFile::open(path, false));
  } else if (::access(path.c_str(), W_OK) != 0) {
    return fileError("write", nameOf(path));
  }
  return {};
}

}  // namespace readback::cli
