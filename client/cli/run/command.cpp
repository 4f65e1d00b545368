// run: from the command line to a program with a server, a display and the capture library.

#include "readback/cli/compare/command.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>

#include "readback/cli/commands.h"
#include "readback/cli/grab.h"
#include "readback/cli/output_file.h"
#include "readback/cli/run/display.h"
#include "readback/cli/run/supervisor.h"
#include "readback/cli/signals.h"
#include "readback/cli/terminal.h"

namespace readback::cli {
namespace {

constexpr std::array kForwardedSignals{SIGHUP,  SIGINT,  SIGQUIT, SIGTERM,
                                       SIGUSR1, SIGUSR2, SIGALRM, SIGWINCH};

/// A process that removes a folder when we end, even if by SIGKILL. It must start before any
/// thread.
class Sweeper {
 public:
  explicit Sweeper(const PrivateFolder& folder) {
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
  Sweeper(const Sweeper&) = delete;
  Sweeper& operator=(const Sweeper&) = delete;
  ~Sweeper() {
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

/// Without targets, the program runs to its own end. Gives the way in which we are to end, unless
/// that is ours to choose.
Result<std::optional<Exit>> capture(Options options, std::span<const Target> targets) {
  const RunOptions& run = options.run;
  const DeferredSignals deferred(kForwardedSignals);
  Launch launch{.path = RB_TRY(findProgram(run.command.front())),
                .command = run.command,
                .blockedSignals = deferred.maskBefore(),
                .outputTaken = usesStandardOutput(options, targets)};
  const std::string name = std::filesystem::path(launch.path).filename();
  const Descriptor signals(::signalfd(-1, &deferred.deferred(), SFD_CLOEXEC | SFD_NONBLOCK));
  if (!signals) return frame::systemFailure("watch for signals");
  const PrivateFolder folder = RB_TRY(PrivateFolder::create());
  const Sweeper sweeper(folder);
  const Preload preload = RB_TRY(Preload::prepare(run, folder, launch));
  const Session session = RB_TRY(Session::start(options, folder / "capture"));

  const std::int64_t first = options.frame.value_or(options.playback.first);
  frame::capture::Announce request{
      .program = name, .window = run.window, .allowInput = run.allowInput};
  if (!options.name.empty()) request.name = bareName(options);
  if (!targets.empty()) request.hold = first;
  Publication publication =
      RB_TRY(Publication::announce(session.client, request, launch.environment));
  options.source.text = '@' + publication.name();
  const Source source = RB_TRY(Source::load(options));
  if (targets.empty() && !request.name) note(fmt::format("{} is {}", name, options.source.text));

  PrivateDisplay display;
  RB_TRY(display.provide(folder, launch.environment));
  if (run.allowInput)
    publication.passInputTo(
        RB_TRY(Injector::connect(launch.environment.get("DISPLAY"), display.secret())));
  if (DeferredSignals::endPending()) return fail(ErrorCode::Cancelled, "interrupted");
  Program program;
  RB_TRY(program.start(launch));
  Supervisor supervisor(run, name, program, publication, preload, signals.get());
  if (targets.empty()) return RB_TRY(supervisor.accompany());

  // Held at the last frame, the program cannot end before all have arrived.
  const std::int64_t last = first + options.playback.count.value_or(1) - 1;
  return supervisor.take({last, [&] {
                            return takeFrames(session, source, options, targets,
                                              [&] { publication.moveHold(last); });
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
  if (exit) exit->imitate();
  return outcome;
}

}  // namespace readback::cli
