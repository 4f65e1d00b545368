#include "settings.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cstdlib>

#include "readback/base/descriptor.h"

namespace readback::capture {
namespace {

/// Past this length, the mark file takes no more lines.
constexpr off_t kMaxMarkBytes = 256 << 10;

std::string variable(const char* name) {
  const char* value = std::getenv(name);
  return value == nullptr ? "" : value;
}

template <class Enum>
Enum letterIn(const char* name, Enum otherwise) {
  const std::string text = variable(name);
  return text.empty() ? otherwise : static_cast<Enum>(text[0]);
}

}  // namespace

// Hooks run before this library's constructors and after its destructors, so state is made on first
// use and never destroyed.
const Settings& settings() {
  static const auto* read =
      new Settings{variable(frame::kCaptureSocketVariable),
                   variable(frame::kCaptureTicketVariable),
                   variable(frame::kCaptureMarkVariable),
                   letterIn(frame::kCaptureFrameAtVariable, frame::FrameAt::Showing),
                   letterIn(frame::kCaptureKeepingVariable, frame::Keeping::None),
                   variable(frame::kCaptureFramebufferVariable),
                   !variable(frame::kCaptureFastReadsVariable).empty(),
                   !variable("READBACK_CAPTURE_OVERLAP").empty(),
                   !variable("READBACK_CAPTURE_EVERY_READ").empty(),
                   !variable("READBACK_CAPTURE_TALLY").empty()};
  return *read;
}

void mark(frame::Mark kind, std::string_view text) {
  static std::array<std::atomic<std::size_t>, 128> lastHashes;
  std::atomic<std::size_t>& last = lastHashes.at(static_cast<unsigned char>(kind));
  const std::size_t hash = text.empty() ? 1 : std::hash<std::string_view>()(text);
  if (last == hash || last.exchange(hash) == hash) return;

  const Descriptor file(::open(settings().markFile.c_str(), O_WRONLY | O_APPEND | O_CLOEXEC));
  struct stat status{};
  // A script may start any number of processes, and the first is enough.
  const off_t limit = kind == frame::Mark::Loaded ? 1 : kMaxMarkBytes;
  if (!file || ::fstat(file.get(), &status) != 0 || status.st_size >= limit) return;
  const std::string line = static_cast<char>(kind) + std::string(text) + '\n';
  std::ignore = ::write(file.get(), line.data(), line.size());
}

}  // namespace readback::capture
