// A VNC viewer of a captured program, beside the same program inside TigerVNC's Xvnc.

#include <netinet/in.h>

#include <atomic>
#include <csignal>
#include <ctime>
#include <future>
#include <thread>

#include "harness.h"
#include "readback/base/descriptor.h"
#include "suite.h"
#include "tests/vnc/vnc_client.h"

namespace readback::bench {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;
using Command = std::vector<std::string>;
using Milliseconds = std::chrono::duration<double, std::milli>;
using testing::VncClient;

constexpr std::size_t kVncRounds = 5;
constexpr auto kVncTurn = 250ms;
constexpr std::int64_t kVncWarmUp = 3;
/// What TigerVNC's viewer asks for by default.
constexpr int kQuality = 8;
/// By default both servers limit their rate, which would hide how fast they are.
constexpr const char* kUnlimitedFps = "1000";
constexpr std::size_t kCrowd = 32;
/// Two cores can decode for the whole crowd at this rate, so it sees as many frames as one viewer.
constexpr const char* kCrowdFps = "10";
constexpr auto kCrowdTurn = 1200ms;

/// A GL program that can be stopped between its turns.
class Program {
 public:
  Program(Command launcher, const Command& program, const std::string& display)
      : process_(announcing(std::move(launcher), program),
                 {.environment = {"DISPLAY=" + display, "WAYLAND_DISPLAY="}}) {
    testing::eventually([this] { return !process_.out().empty() || !process_.running(); });
    if (process_.out().empty()) throw std::runtime_error("no program: " + process_.err());
    id_ = std::stoi(process_.out());
  }

  void setRunning(bool running) const { ::kill(id_, running ? SIGCONT : SIGSTOP); }

 private:
  static Command announcing(Command command, const Command& program) {
    command.insert(command.end(), {"sh", "-c", R"(echo $$; exec "$@")", "sh"});
    command.insert(command.end(), program.begin(), program.end());
    return command;
  }

  testing::Process process_;
  pid_t id_ = -1;
};

struct Ours {
  Ours(const Command& command, const char* fps)
      : server({"--workers", "0", "--vnc", "127.0.0.1:0", "--vnc-fps", fps}),
        port(testing::vncPortOf(server)),
        program({testing::program("readback"), "--server", server.address(), "run", "--"}, command,
                "") {}

  testing::Server server;
  int port;
  Program program;
};

int freePort() {
  const Descriptor socket(::socket(AF_INET, SOCK_STREAM, 0));
  sockaddr_in address{.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
  socklen_t size = sizeof address;
  auto* const generic = reinterpret_cast<sockaddr*>(&address);
  if (::bind(socket.get(), generic, size) != 0 || ::getsockname(socket.get(), generic, &size) != 0)
    throw std::runtime_error("there is no free port");
  return ntohs(address.sin_port);
}

struct Tiger {
  explicit Tiger(const Command& command)
      : server({"Xtigervnc", "-displayfd", "1", "-geometry",
                fmt::format("{}x{}", size720p().width, size720p().height), "-depth", "24",
                "-noreset", "-localhost", "-SecurityTypes", "None", "-rfbport",
                std::to_string(port), "-FrameRate", kUnlimitedFps}),
        program({}, command, testing::displayOf(server)) {}

  int port = freePort();
  testing::Process server;
  Program program;
};

void awaitFrames(VncClient& client, std::int64_t count) {
  const std::int64_t goal = client.frames() + count;
  if (!client.until([&] { return client.frames() >= goal; }) || client.size() != size720p())
    throw std::runtime_error("a viewer does not see its program");
}

/// One viewer's figures for each frame that it was given.
class Tally {
 public:
  Tally(int port, const Program& program, std::optional<int> quality)
      : program_(program), client_(port, {.quality = quality}) {
    program_.setRunning(true);
    awaitFrames(client_, 4 * kVncWarmUp);
    program_.setRunning(false);
  }

  void turn() {
    program_.setRunning(true);
    awaitFrames(client_, kVncWarmUp);
    const auto [start, first, before] =
        std::tuple(Clock::now(), client_.frames(), client_.bytesReceived());
    do {
      awaitFrames(client_, 1);
    } while (!quick && Clock::now() < start + kVncTurn);
    const auto frames = static_cast<double>(client_.frames() - first);
    times_.push_back(Milliseconds(Clock::now() - start).count() / frames);
    kilobytes_.push_back(static_cast<double>(client_.bytesReceived() - before) / 1000 / frames);
    program_.setRunning(false);
  }

  double ms() { return median(times_); }
  double kilobytes() { return median(kilobytes_); }

 private:
  const Program& program_;
  VncClient client_;
  std::vector<double> times_;
  std::vector<double> kilobytes_;
};

void compare(const std::string& label, const Command& command, std::vector<Case>& cases) {
  const Ours ours(command, kUnlimitedFps);
  const Tiger tiger(command);
  for (const auto quality : {std::optional(kQuality), std::optional<int>()}) {
    Tally own(ours.port, ours.program, quality);
    Tally peer(tiger.port, tiger.program, quality);
    for (std::size_t round = 0; round < unlessQuick(kVncRounds, 1); ++round) {
      own.turn();
      peer.turn();
    }
    cases.push_back({fmt::format("{} at 1280x720, Tight, {}", label,
                                 quality ? fmt::format("quality {}", *quality) : "lossless"),
                     own.ms(),
                     {{"tigervnc", peer.ms()}},
                     {{"kb", own.kilobytes()}, {"tigervnc_kb", peer.kilobytes()}}});
  }
}

Milliseconds cpuTimeOf(pid_t process) {
  clockid_t clock{};
  timespec time{};
  if (::clock_getcpuclockid(process, &clock) != 0 || ::clock_gettime(clock, &time) != 0)
    throw std::runtime_error("cannot read the server's CPU time");
  return std::chrono::seconds(time.tv_sec) + std::chrono::nanoseconds(time.tv_nsec);
}

/// The whole server's CPU time, sending included, for a frame that all of `count` viewers see.
double cpuPerFrame(Ours& ours, std::size_t count) {
  std::atomic<std::size_t> ready = 0;
  std::atomic<std::int64_t> frames = 0;
  std::atomic<bool> over = false;
  std::vector<std::future<void>> viewers(count);
  for (auto& viewer : viewers) {
    viewer = std::async(std::launch::async, [&] {
      VncClient client(ours.port, {.quality = kQuality});
      awaitFrames(client, kVncWarmUp);
      for (++ready; !over; ++frames) awaitFrames(client, 1);
    });
  }
  testing::eventually([&] { return ready == count; });
  const auto mark = [&] { return std::pair(cpuTimeOf(ours.server.process().id()), frames.load()); };
  const auto [cpuBefore, framesBefore] = mark();
  std::this_thread::sleep_for(unlessQuick(kCrowdTurn, 0ms));
  testing::eventually([&frames, least = framesBefore + 1] { return frames >= least; });
  const auto [cpuAfter, framesAfter] = mark();
  over = true;
  for (auto& viewer : viewers) viewer.get();
  return (cpuAfter - cpuBefore).count() * static_cast<double>(count) /
         static_cast<double>(framesAfter - framesBefore);
}

Case crowd(const std::string& label, const Command& command) {
  Ours ours(command, kCrowdFps);
  const double one = cpuPerFrame(ours, 1);
  const double all = cpuPerFrame(ours, unlessQuick(kCrowd, 3));
  return {fmt::format("{}, the server's CPU a frame for {} viewers", label, kCrowd),
          all,
          {},
          {{"one_viewer_ms", one}, {"times_one_viewer", all / one}}};
}

}  // namespace

std::vector<Case> viewerSuite() {
  const std::vector<GlProgram> programs = glPrograms();
  std::vector<Case> cases;
  for (const auto& [label, command] : programs) compare(label, command, cases);
  for (const auto& [label, command] : std::span(programs).first(2))
    cases.push_back(crowd(label, command));
  return cases;
}

}  // namespace readback::bench
