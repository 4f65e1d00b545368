// run: from the command line to a program with a server, a display and the capture library.

#include "../compare/command.h"

#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "../commands.h"
#include "../grab/grab.h"
#include "../output/output_file.h"
#include "../signals.h"
#include "../surfaces/tables.h"
#include "../terminal.h"
#include "display.h"
#include "readback/base/pipe.h"
#include "supervisor.h"

namespace readback::cli {
namespace {

constexpr std::array kForwardedSignals{SIGHUP,  SIGINT,  SIGQUIT, SIGTERM,
                                       SIGUSR1, SIGUSR2, SIGALRM, SIGWINCH};

/// With --frame last, a program that rests for so many seconds may never end, and the user is told.
constexpr double kLongRest = 10;

/// A process that removes a folder when we end, even if by SIGKILL. It must start before any
/// thread.
class FolderCleaner {
 public:
  explicit FolderCleaner(const PrivateFolder& folder) {
    Result<Pipe> pipe = Pipe::create();
    if (!pipe) return;
    const Descriptor& readEnd = pipe->readEnd;
    lifeline_ = std::move(pipe->writeEnd);
    process_ = ::fork();
    if (process_ != 0) return;
    ::setsid();
    ::prctl(PR_SET_NAME, "readback-sweep");
    closeAllBut(readEnd.get());
    char nothing = 0;
    TEMP_FAILURE_RETRY(::read(readEnd.get(), &nothing, 1));
    folder.remove();
    ::_exit(0);
  }
  FolderCleaner(const FolderCleaner&) = delete;
  FolderCleaner& operator=(const FolderCleaner&) = delete;
  ~FolderCleaner() {
    lifeline_ = Descriptor();
    if (process_ > 0) ::waitpid(process_, nullptr, 0);
  }

 private:
  Descriptor lifeline_;
  pid_t process_ = -1;
};

bool usesStandardOutput(const Options& options, std::span<const Target> targets) {
  const CompareOptions& compare = options.compare;
  const std::string statistics = targets.empty() ? "" : targets.front().statistics;
  return options.run.listFramebuffers ||
         std::ranges::any_of(std::array{options.output, statistics, compare.diff, compare.junit,
                                        compare.json, compare.report},
                             isStandardOutput);
}

Result<> checkUsage(const Options& options) {
  const CompareOptions& compare = options.compare;
  const RunOptions& run = options.run;
  if (run.command.empty()) {
    return fail(ErrorCode::BadInput,
                "name a program after --, as in 'readback run -o gears.png -- glxgears'");
  }
  if (options.server.empty() && !run.takesFrames && !run.fastReads) {
    return fail(ErrorCode::BadInput,
                "nobody would see the frames; take some with -o FILE or --expect FILE, or publish "
                "them with --server ADDR");
  }
  if (options.server.empty() && !run.takesFrames && (!options.name.empty() || run.allowInput)) {
    return fail(ErrorCode::BadInput,
                "there is no server to publish the program on; add --server ADDR");
  }
  if (run.fps && filmFormatOf(options.output) == nullptr)
    return fail(ErrorCode::BadInput,
                "--fps is for a film; for the program's own rate, give --fixed-clock");
  if (run.settle && (options.frame || options.playback.count))
    return fail(ErrorCode::BadInput, "--settle chooses the frame; leave out --frame and --frames");
  if (run.listFramebuffers &&
      (!options.output.empty() || !compare.golden.empty() || options.playback.count)) {
    return fail(ErrorCode::BadInput,
                "--list-framebuffers only prints a list; leave out -o, --expect and --frames");
  }
  if (!options.playback.count) return {};
  if (options.frame || run.last)
    return fail(ErrorCode::BadInput, "give --frame or --frames, not both");
  if (!compare.golden.empty() || compare.update || !compare.lastFlag.empty()) {
    return fail(ErrorCode::BadInput,
                "--expect and its flags are for one --frame; write --frames to a folder, and give "
                "that to 'readback compare'");
  }
  return {};
}

/// A film plays at the right speed if the program's clocks advance by one of its frames each time.
Options withFilmRate(Options options) {
  RunOptions& run = options.run;
  if (filmFormatOf(options.output) == nullptr) return options;
  if (!run.fps && !run.fixedClock) run.fixedClock = options.playback.fps;
  options.playback.fps = run.fps ? *run.fps : *run.fixedClock;
  return options;
}

std::int64_t firstFrame(const Options& options) {
  return options.frame.value_or(options.playback.first);
}

frame::capture::Announce announcementOf(const Options& options, const std::string& program) {
  const RunOptions& run = options.run;
  frame::capture::Announce announce{
      .program = program, .window = run.window, .allowInput = run.allowInput};
  if (!options.name.empty()) announce.name = bareName(options);
  if (run.takesLast()) {
    announce.settle = run.settle.value_or(kLongRest);
  } else if (run.takesFrames) {
    announce.hold = firstFrame(options);
  }
  return announce;
}

/// Runs the program: to its end, or until the frames are taken if there are any to take. Returns
/// how we must exit, if the program or a signal decides that.
Result<std::optional<Exit>> capture(Options options, std::span<const Target> targets) {
  const RunOptions& run = options.run;
  const DeferredSignals deferred(kForwardedSignals);
  ProgramSpec launch{.path = RB_TRY(findProgram(run.command.front())),
                     .command = run.command,
                     .blockedSignals = deferred.maskBefore(),
                     .outputTaken = usesStandardOutput(options, targets)};
  const std::string name = std::filesystem::path(launch.path).filename();
  const Descriptor signals(::signalfd(-1, &deferred.deferred(), SFD_CLOEXEC | SFD_NONBLOCK));
  if (!signals) return systemFailure("watch for signals");
  const PrivateFolder folder = RB_TRY(PrivateFolder::create());
  const FolderCleaner cleaner(folder);
  const Preload preload = RB_TRY(Preload::prepare(options, folder, launch));

  std::optional<Session> session;
  std::optional<CaptureConnection> capture;
  if (run.takesFrames || !options.server.empty()) {
    session.emplace(RB_TRY(Session::start(options, folder / "capture")));
    capture = RB_TRY(CaptureConnection::announce(session->client, announcementOf(options, name),
                                                 launch.environment));
    if (!run.takesFrames && options.name.empty())
      note(fmt::format("{} is @{}", name, capture->name()));
  }
  // The library has chosen the framebuffer already.
  options.source = {.text = capture ? '@' + capture->name() : ""};

  PrivateDisplay display;
  const bool offscreen =
      run.frameAt == frame::FrameAt::Read || run.frameAt == frame::FrameAt::Flush;
  RB_TRY(display.provide(folder, launch.environment, capture && !offscreen));
  InputInjector injector(launch.environment.get("DISPLAY"), display.secret());
  if (run.allowInput) RB_TRY(injector.allowInput());
  if (capture) capture->passEventsTo(std::move(injector));
  if (DeferredSignals::endPending()) return fail(ErrorCode::Cancelled, "interrupted");
  Program program;
  RB_TRY(program.start(launch));
  Supervisor supervisor(run, name, program, capture ? &*capture : nullptr, preload, signals.get());
  if (!run.takesFrames) return RB_TRY(supervisor.runToEnd());

  GrabJob job{.strict = options.strict};
  if (!run.takesLast()) job.last = firstFrame(options) + options.playback.count.value_or(1) - 1;
  job.take = [&](std::int64_t last) -> Result<> {
    if (run.listFramebuffers)
      return print(
          asTable(RB_TRY(session->client.openSurface(capture->name())).info().framebuffers));
    if (run.takesLast()) options.frame = last;
    // The program is held at the last frame, so it cannot exit before all frames have arrived.
    return takeFrames(*session, RB_TRY(Source::load(options)), options, targets, [&] {
      if (job.last) capture->moveHold(last);
    });
  };
  return supervisor.take(job);
}

}  // namespace

Result<> run(const Options& options) {
  RB_TRY(checkUsage(options));
  Options named = withFilmRate(options);
  named.source.text = options.run.command.front();
  std::optional<Exit> exit;
  const Grab grab = [&](std::span<const Target> targets) -> Result<> {
    exit = RB_TRY(capture(named, targets));
    if (exit) return fail(ErrorCode::Cancelled, "there is no frame to compare");
    return {};
  };
  Result<> outcome = !options.run.takesFrames || options.run.listFramebuffers ? grab({})
                     : options.playback.count ? grab({{RB_TRY(Target::sequence(named))}})
                                              : grabAndExpect(named, grab);
  if (exit) exit->exitLikewise();
  return outcome;
}

}  // namespace readback::cli
