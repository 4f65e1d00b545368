#include "preload.h"

#include <link.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <cstring>
#include <fstream>

#include "../compare/checker.h"
#include "readback/base/machine.h"
#include "readback/frame/capture.h"

namespace readback::cli {
namespace {

constexpr const char* kCaptureLibrary = "libreadback-capture.so";
constexpr const char* kClockLibrary = "libreadback-clock.so";
constexpr std::uint64_t kMaxMarkBytes = std::uint64_t{1} << 20;

/// LD_PRELOAD splits at spaces and colons, and expands $, with no way to escape them.
Result<> addLibrary(const std::filesystem::path& library, const PrivateFolder& folder,
                    Environment& environment) {
  std::string path = library;
  if (path.find_first_of(" :$") != std::string::npos) {
    path = folder / library.filename().string();
    if (::symlink(library.c_str(), path.c_str()) != 0) return systemFailure("create " + path);
  }
  environment.prepend("LD_PRELOAD", path);
  return {};
}

template <class Record>
std::optional<Record> recordAt(std::ifstream& file, std::uint64_t offset) {
  Record record{};
  file.seekg(static_cast<std::streamoff>(offset));
  if (!file.read(reinterpret_cast<char*>(&record), sizeof record)) return std::nullopt;
  return record;
}

/// What in a program's file keeps the dynamic loader from preloading. Empty if nothing does.
std::string_view flawOf(const std::string& path) {
  struct stat status{};
  ::stat(path.c_str(), &status);
  if (((status.st_mode & S_ISUID) != 0 && status.st_uid != ::getuid()) ||
      ((status.st_mode & S_ISGID) != 0 && status.st_gid != ::getgid()) ||
      ::getxattr(path.c_str(), "security.capability", nullptr, 0) > 0) {
    return "it is set-uid, set-gid or has capabilities; run a plain copy of it";
  }
  std::ifstream file(path);
  std::ifstream ourFile("/proc/self/exe");
  const auto header = recordAt<ElfW(Ehdr)>(file, 0);
  const auto ours = recordAt<ElfW(Ehdr)>(ourFile, 0);
  if (!header || !ours || std::memcmp(header->e_ident, ELFMAG, SELFMAG) != 0) return {};
  if (header->e_ident[EI_CLASS] != ours->e_ident[EI_CLASS] || header->e_machine != ours->e_machine)
    return "it is for another architecture than readback; use builds that match";
  for (std::uint64_t i = 0; i < header->e_phnum; ++i) {
    const auto segment = recordAt<ElfW(Phdr)>(file, header->e_phoff + i * header->e_phentsize);
    if (!segment || segment->p_type == PT_INTERP) return {};
  }
  return "it is linked statically; link it dynamically";
}

}  // namespace

Result<Preload> Preload::prepare(const RunOptions& options, const PrivateFolder& folder,
                                 ProgramSpec& launch) {
  Environment& environment = launch.environment;
  const auto library = installedFile(kCaptureLibrary);
  if (!library) {
    return fail(ErrorCode::Unavailable, "cannot find {}; put it beside readback", kCaptureLibrary);
  }
  if (const auto clock = installedFile(kClockLibrary); clock && options.fixedClock)
    RB_TRY(addLibrary(*clock, folder, environment));
  RB_TRY(addLibrary(*library, folder, environment));
  environment.set(frame::kCaptureFpsVariable,
                  options.fixedClock ? fmt::format("{}", *options.fixedClock) : "");
  if (environment.get("LP_NUM_THREADS").empty())
    environment.set("LP_NUM_THREADS", std::to_string(llvmpipeThreads(availableCores())));
  // A program built with AddressSanitizer would refuse to start behind another library.
  environment.prepend("ASAN_OPTIONS", "verify_asan_link_order=0");

  Preload preload;
  preload.program_ = launch.path;
  preload.markFile_ = folder / "mark";
  RB_TRY(writeFile(preload.markFile_, {}));
  environment.set(frame::kCaptureMarkVariable, preload.markFile_);
  return preload;
}

std::string Preload::marks() const {
  const auto bytes = readInput(markFile_, kMaxMarkBytes).value_or(std::vector<std::byte>());
  return {reinterpret_cast<const char*>(bytes.data()), bytes.size()};
}

bool Preload::loaded() const { return !marks().empty(); }

std::optional<std::string> Preload::captureProblem() const {
  const std::string text = marks();
  if (text.empty()) {
    const std::string_view flaw = flawOf(program_);
    if (!flaw.empty()) return fmt::format("cannot be preloaded: {}", flaw);
  }
  const std::size_t start = text.find('\n') + 1;
  const std::size_t end = text.find('\n', start);
  if (end == std::string::npos) return std::nullopt;
  return "has a window that cannot be captured: " + text.substr(start, end - start);
}

}  // namespace readback::cli
