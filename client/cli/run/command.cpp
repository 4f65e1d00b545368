// run: from the command line to a program with a server, a display and the capture library.

#include "../compare/command.h"

#include <fcntl.h>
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
#include "../terminal.h"
#include "display.h"
#include "supervisor.h"

namespace readback::cli {
namespace {

constexpr std::array kForwardedSignals{SIGHUP,  SIGINT,  SIGQUIT, SIGTERM,
                                       SIGUSR1, SIGUSR2, SIGALRM, SIGWINCH};

/// A process that removes a folder when we end, even if by SIGKILL. It must start before any
/// thread.
class FolderCleaner {
 public:
  explicit FolderCleaner(const PrivateFolder& folder) {
    std::array<int, 2> ends{};
    if (::pipe2(ends.data(), O_CLOEXEC) != 0) return;
    const Descriptor readEnd(ends[0]);
    lifeline_ = Descriptor(ends[1]);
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
  return std::ranges::any_of(std::array{options.output, statistics, compare.diff, compare.junit,
                                        compare.json, compare.report},
                             isStandardOutput);
}

Result<> checkUsage(const Options& options) {
  const CompareOptions& compare = options.compare;
  if (options.run.command.empty()) {
    return fail(ErrorCode::BadInput,
                "name a program after --, as in 'readback run -o gears.png -- glxgears'");
  }
  if (options.server.empty() && !options.run.takesFrames) {
    return fail(ErrorCode::BadInput,
                "nobody would see the frames; take some with -o FILE or --expect FILE, or publish "
                "them with --server ADDR");
  }
  if (!options.playback.count) return {};
  if (options.frame) return fail(ErrorCode::BadInput, "give --frame or --frames, not both");
  if (!compare.golden.empty() || compare.update || !compare.lastFlag.empty()) {
    return fail(ErrorCode::BadInput,
                "--expect and its flags are for one --frame; write --frames to a folder, and give "
                "that to 'readback compare'");
  }
  return {};
}

/// Runs the program: to its end if there are no targets, else until the frames are taken. Returns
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
  const Preload preload = RB_TRY(Preload::prepare(run, folder, launch));
  const Session session = RB_TRY(Session::start(options, folder / "capture"));

  const std::int64_t first = options.frame.value_or(options.playback.first);
  frame::capture::Announce request{
      .program = name, .window = run.window, .allowInput = run.allowInput};
  if (!options.name.empty()) request.name = bareName(options);
  if (!targets.empty()) request.hold = first;
  CaptureConnection capture =
      RB_TRY(CaptureConnection::announce(session.client, request, launch.environment));
  options.source.text = '@' + capture.name();
  const Source source = RB_TRY(Source::load(options));
  if (targets.empty() && !request.name) note(fmt::format("{} is {}", name, options.source.text));

  PrivateDisplay display;
  RB_TRY(display.provide(folder, launch.environment));
  if (run.allowInput)
    capture.passInputTo(
        RB_TRY(InputInjector::connect(launch.environment.get("DISPLAY"), display.secret())));
  if (DeferredSignals::endPending()) return fail(ErrorCode::Cancelled, "interrupted");
  Program program;
  RB_TRY(program.start(launch));
  Supervisor supervisor(run, name, program, capture, preload, signals.get());
  if (targets.empty()) return RB_TRY(supervisor.runToEnd());

  // The program is held at the last frame, so it cannot exit before all frames have arrived.
  const std::int64_t last = first + options.playback.count.value_or(1) - 1;
  return supervisor.take({last, [&] {
                            return takeFrames(session, source, options, targets,
                                              [&] { capture.moveHold(last); });
                          }});
}

}  // namespace

Result<> run(const Options& options) {
  RB_TRY(checkUsage(options));
  std::optional<Exit> exit;
  const Grab grab = [&](std::span<const Target> targets) -> Result<> {
    exit = RB_TRY(capture(options, targets));
    if (exit) return fail(ErrorCode::Cancelled, "there is no frame to compare");
    return {};
  };
  Options named = options;
  named.source.text = options.run.command.front();
  Result<> outcome = !options.run.takesFrames ? grab({})
                     : options.playback.count ? grab({{RB_TRY(Target::sequence(options))}})
                                              : grabAndExpect(named, grab);
  if (exit) exit->exitLikewise();
  return outcome;
}

}  // namespace readback::cli
