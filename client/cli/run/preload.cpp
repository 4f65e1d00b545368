#include "preload.h"

#include <link.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <fstream>
#include <sstream>

#include "../compare/checker.h"
#include "readback/base/machine.h"
#include "readback/frame/capture.h"

namespace readback::cli {
namespace {

using frame::FrameAt;
using frame::Mark;

constexpr const char* kCaptureLibrary = "libreadback-capture.so";
constexpr const char* kClockLibrary = "libreadback-clock.so";
constexpr std::uint64_t kMaxMarkBytes = std::uint64_t{1} << 20;

constexpr std::string_view kUsesVulkan =
    "presents with Vulkan, which readback does not capture; start it with its OpenGL renderer, if "
    "it has one";

/// A call that can end a frame, and its names in messages.
struct Ending {
  FrameAt frameAt;
  Mark mark;
  std::string_view word;
  std::string_view verb;
  std::string_view deed;
};

/// The likeliest to give whole frames comes first.
constexpr std::array<Ending, 3> kEndings{
    {{FrameAt::Swap, Mark::Swapped, "swap", "swapped", "swapped a window"},
     {FrameAt::Read, Mark::Read, "read", "read", "read a framebuffer with glReadPixels"},
     {FrameAt::Flush, Mark::Flushed, "flush", "flushed", "flushed with glFlush or glFinish"}}};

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

frame::Keeping keepingFor(const RunOptions& options) {
  using enum frame::Keeping;
  if (options.settle) return Compared;
  if (options.last || options.keepFrames) return Every;
  return options.takesFrames ? None : Affordable;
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

Result<Preload> Preload::prepare(const Options& options, const PrivateFolder& folder,
                                 ProgramSpec& launch) {
  const RunOptions& run = options.run;
  Environment& environment = launch.environment;
  const auto library = installedFile(kCaptureLibrary);
  if (!library) {
    return fail(ErrorCode::Unavailable, "cannot find {}; put it beside readback", kCaptureLibrary);
  }
  if (const auto clock = installedFile(kClockLibrary); clock && run.fixedClock)
    RB_TRY(addLibrary(*clock, folder, environment));
  RB_TRY(addLibrary(*library, folder, environment));
  environment.set(frame::kCaptureFpsVariable,
                  run.fixedClock ? fmt::format("{}", *run.fixedClock) : "");
  environment.set(frame::kCaptureKeepingVariable,
                  std::string(1, static_cast<char>(keepingFor(run))));
  environment.set(frame::kCaptureFrameAtVariable, std::string(1, static_cast<char>(run.frameAt)));
  environment.set(frame::kCaptureFramebufferVariable, options.source.framebuffer);
  environment.set(frame::kCaptureFastReadsVariable, run.fastReads ? "1" : "");
  environment.set(frame::kCaptureSocketVariable, "");  // An outer run's, until ours is known.
  if (environment.get("LP_NUM_THREADS").empty())
    environment.set("LP_NUM_THREADS", std::to_string(llvmpipeThreads(availableCores())));
  // A program built with AddressSanitizer would refuse to start behind another library.
  environment.prepend("ASAN_OPTIONS", "verify_asan_link_order=0");

  Preload preload;
  preload.program_ = launch.path;
  preload.options_ = run;
  preload.markFile_ = folder / "mark";
  RB_TRY(writeFile(preload.markFile_, {}));
  environment.set(frame::kCaptureMarkVariable, preload.markFile_);
  return preload;
}

Preload::Marks Preload::marks() const {
  const auto bytes = readInput(markFile_, kMaxMarkBytes).value_or(std::vector<std::byte>());
  std::istringstream lines(std::string(reinterpret_cast<const char*>(bytes.data()), bytes.size()));
  Marks marks;
  for (std::string line; std::getline(lines, line);) {
    if (!line.empty()) marks[static_cast<Mark>(line[0])] = line.substr(1);
  }
  return marks;
}

std::optional<std::string> Preload::captureProblem() const {
  const Marks did = marks();
  if (const std::string_view flaw = did.empty() ? flawOf(program_) : ""; !flaw.empty())
    return fmt::format("cannot be preloaded: {}", flaw);
  if (!did.contains(Mark::Failed)) return std::nullopt;
  return "has a window that cannot be captured: " + did.at(Mark::Failed);
}

std::optional<std::string> Preload::vulkanProblem() const {
  // A driver such as zink presents with Vulkan for a program that uses OpenGL.
  const Marks did = marks();
  if (!did.contains(Mark::PresentedWithVulkan) || did.contains(Mark::Swapped) ||
      did.contains(Mark::Flushed) || did.contains(Mark::Read)) {
    return std::nullopt;
  }
  return std::string(kUsesVulkan);
}

std::optional<std::string> Preload::loadProblem(const std::string& how) const {
  if (!marks().empty()) return std::nullopt;
  return captureProblem().value_or(
      fmt::format("cannot be preloaded: it {} without having loaded the capture library", how));
}

std::string Preload::explainNoFrame(const std::string& how) const {
  if (const auto cause = captureProblem()) return *cause;
  if (const auto cause = loadProblem(how)) return *cause;
  const Marks did = marks();
  if (did.contains(Mark::PresentedWithVulkan) && !did.contains(Mark::Swapped))
    return std::string(kUsesVulkan);
  if (did.contains(Mark::Lacked))
    return fmt::format("{} with no frame to take: {}", how, did.at(Mark::Lacked));

  const FrameAt chosen = options_.frameAt == FrameAt::Showing ? FrameAt::Swap : options_.frameAt;
  const Ending& awaited = *std::ranges::find(kEndings, chosen, &Ending::frameAt);
  if (options_.window > 1 && did.contains(awaited.mark))
    return fmt::format("{}, and never {} a window {}; check --window", how, awaited.verb,
                       options_.window);
  const std::string start = fmt::format("{}, and never {}", how, awaited.verb);
  if (!did.contains(Mark::MadeContext)) {
    return start +
           ": it made no OpenGL context; see its own output, or run the real program if a "
           "script clears LD_PRELOAD";
  }
  for (const Ending& other : kEndings) {
    if (other.frameAt != chosen && did.contains(other.mark))
      return fmt::format("{}, but it {}; capture that with --frame-at {}", start, other.deed,
                         other.word);
  }
  return start + ": it made an OpenGL context, but finished no frame in it; see its own output";
}

}  // namespace readback::cli
