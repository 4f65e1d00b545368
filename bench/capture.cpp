// What capture costs a program, with no reader and with one that takes every frame.

#include <fcntl.h>
#include <sys/mman.h>

#include <csignal>
#include <future>
#include <thread>

#include "frame_clock.h"
#include "harness.h"
#include "readback/base/descriptor.h"
#include "suite.h"

namespace readback::bench {
namespace {

using namespace std::chrono_literals;
using Command = std::vector<std::string>;

constexpr std::size_t kRounds = 9;
constexpr auto kTurn = 80ms;
/// After a pause, the caches are cold and a reader's buffers are empty.
constexpr std::int64_t kWarmUpFrames = 3;

/// A program on an Xvfb of its own, which is stopped between its turns.
class Contender {
 public:
  Contender(const Remote& remote, const std::string& name, const Command& program, bool captured)
      : file_(folder_.write("clock", std::string(sizeof(FrameClock), '\0'))),
        clock_(static_cast<const FrameClock*>(
            ::mmap(nullptr, sizeof(FrameClock), PROT_READ, MAP_SHARED,
                   Descriptor(::open(file_.c_str(), O_RDONLY | O_CLOEXEC)).get(), 0))),
        run_(commandFor(remote, name, program, captured),
             {.environment = {"DISPLAY=", "WAYLAND_DISPLAY=",
                              fmt::format("{}={}", kFrameClockVariable, file_.string())}}) {}
  Contender(const Contender&) = delete;
  Contender& operator=(const Contender&) = delete;
  ~Contender() { ::munmap(const_cast<FrameClock*>(clock_), sizeof(FrameClock)); }

  /// Waits until it draws, and stops it.
  void settle() {
    awaitFrames(kWarmUpFrames);
    ::kill(clock_->process, SIGSTOP);
  }

  /// Lets it run for a turn, and gives its milliseconds a frame.
  double turn() {
    ::kill(clock_->process, SIGCONT);
    const std::int64_t first = clock_->frames + kWarmUpFrames;
    std::this_thread::sleep_for(kTurn);
    awaitFrames(first + 2 * kWarmUpFrames);
    const std::int64_t last = clock_->frames - 1;
    ::kill(clock_->process, SIGSTOP);
    const std::chrono::duration<double, std::milli> time =
        clock_->times[last % FrameClock::kKept] - clock_->times[first % FrameClock::kKept];
    return time.count() / static_cast<double>(last - first);
  }

  std::int64_t frames() const { return clock_->frames; }
  void end() { run_.signal(SIGKILL); }

 private:
  /// The peer is started by `run` too, for the same kind of display, but sheds the capture library.
  static Command commandFor(const Remote& remote, const std::string& name, const Command& program,
                            bool captured) {
    const char* script =
        captured ? R"(LD_PRELOAD="$LD_PRELOAD:$0" exec "$@")" : R"(LD_PRELOAD="$0" exec "$@")";
    Command command{testing::program("readback"),
                    "--server",
                    remote.server.address(),
                    "run",
                    "--name",
                    name,
                    "--",
                    "sh",
                    "-c",
                    script,
                    testing::program("libframe-clock.so")};
    command.insert(command.end(), program.begin(), program.end());
    return command;
  }

  void awaitFrames(std::int64_t count) {
    testing::eventually([&] { return frames() >= count || !run_.running(); });
    if (frames() < count) throw std::runtime_error("a program does not draw: " + run_.err());
  }

  testing::TempDir folder_;
  std::filesystem::path file_;
  const FrameClock* clock_;
  testing::Process run_;
};

/// Takes every frame into memory, as RGBA bytes, until the program ends. Gives their number.
std::int64_t readAll(client::Surface surface) {
  std::vector<std::byte> pixels(rgbaBytes(size720p()));
  std::int64_t count = 0;
  Result<client::PixelStream> stream = surface.stream({{}}, {});
  while (stream && stream->next().value_or(std::nullopt) && stream->receive(pixels)) ++count;
  if (stream && stream->traffic().sharedBytes == 0)
    throw std::runtime_error("no memory was shared");
  return count;
}

void measureProgram(const std::string& label, const Command& program, std::vector<Case>& cases) {
  // Frames that are drawn before the stream begins, or are on their way at the end.
  constexpr std::int64_t kMaxUnread = 16;
  const Remote remote({"--workers", "0"}, {.transport = {.sharedMemory = true}});
  std::future<std::int64_t> reader;
  Contender plain(remote, "plain", program, false);
  Contender idle(remote, "idle", program, true);
  Contender read(remote, "read", program, true);
  const std::array contenders{&plain, &idle, &read};
  for (Contender* each : contenders) each->settle();
  must(remote.client.openSurface("idle"));
  const std::int64_t before = read.frames();
  reader = std::async(std::launch::async, readAll, must(remote.client.openSurface("read")));

  std::array<std::vector<double>, contenders.size()> times;
  for (std::size_t round = 0; round < unlessQuick(kRounds, 1); ++round) {
    for (std::size_t i = 0; i < contenders.size(); ++i) times[i].push_back(contenders[i]->turn());
  }
  const std::int64_t drawn = read.frames() - before;
  read.end();
  if (std::abs(reader.get() - drawn) > kMaxUnread)
    throw std::runtime_error("the reader missed frames of " + label);

  const double without = median(times[0]);
  cases.push_back({label + " at 1280x720, no reader", median(times[1]), {{"uncaptured", without}}});
  cases.push_back(
      {label + " at 1280x720, every frame read", median(times[2]), {{"uncaptured", without}}});
}

}  // namespace

std::vector<GlProgram> glPrograms() {
  const std::string size = fmt::format("{}x{}", size720p().width, size720p().height);
  return {{"glxgears", {"glxgears", "-geometry", size}},
          {"glmark2 shading", {"glmark2", "-s", size, "-b", "shading:shading=phong:duration=1000"}},
          {"glmark2 jellyfish", {"glmark2", "-s", size, "-b", "jellyfish:duration=1000"}}};
}

std::vector<Case> captureCases() {
  std::vector<Case> cases;
  for (const auto& [label, command] : glPrograms()) measureProgram(label, command, cases);
  return cases;
}

}  // namespace readback::bench
