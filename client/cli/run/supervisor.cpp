#include "supervisor.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <array>

#include "../signals.h"
#include "../terminal.h"

namespace readback::cli {
namespace {

using namespace std::chrono_literals;
using Event = frame::RunStatus::Event;

/// Without --timeout, how long frames are awaited from a program that has shown none.
constexpr int kFirstFrameSeconds = 60;
/// Without --timeout, how long a program may take to settle, beyond the time that it must rest.
constexpr int kSettlingSeconds = 300;
/// How long to wait after a capture problem is found. It may concern only a wrapper or a splash
/// window.
constexpr int kObstacleSeconds = 5;
/// How long to wait for the program's exit status, since the server may notice its end first.
constexpr int kExitNewsMs = 500;
/// How long the frames that have arrived may take to write, once the program has ended.
constexpr auto kFinishTimeout = 5s;
constexpr int kTickMs = 100;

}  // namespace

Supervisor::Supervisor(const RunOptions& options, std::string name, Program& program,
                       CaptureConnection* capture, const Preload& preload, int signals)
    : options_(options),
      name_(std::move(name)),
      program_(program),
      capture_(capture),
      preload_(preload),
      signals_(signals) {}

Result<Exit> Supervisor::runToEnd() {
  bool explained = false;
  while (!program_.exit()) {
    if (timedOut()) {
      const std::string how = fmt::format("was ended by --timeout {}", *options_.timeout);
      stop(how);
      return tooFewFrames(ErrorCode::Timeout, how, {});
    }
    wait();
    forwardSignals();
    if (!published_) continue;
    if (const auto news = capture_->receive(); !news) {
      note(fmt::format("{}; {} carries on without capture", news.error().message, name_));
      published_ = false;
      explained = true;
    } else if (const auto cause = explained ? std::nullopt : captureProblem()) {
      note(*cause);
      explained = true;
    }
  }
  const Exit exit = *program_.exit();
  if (capture_ != nullptr) capture_->end(exit.text());
  if (opened() || explained) return exit;
  // A program that is run for its fast reads need not have frames.
  if (!options_.fastReads) {
    note(name_ + ' ' + preload_.explainNoFrame(exit.text()));
  } else if (const auto cause = preload_.loadProblem(exit.text())) {
    note(name_ + ' ' + *cause);
  }
  return exit;
}

Result<std::optional<Exit>> Supervisor::take(const GrabJob& job) {
  taken_ = Descriptor(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  if (!taken_) return systemFailure("create an event");
  Result<std::optional<Exit>> outcome = awaitFrames(job);
  stop("was ended by readback run");
  if (taking_.valid() && taking_.wait_for(kFinishTimeout) != std::future_status::ready) {
    // The thread is blocked on a stalled pipe or server and cannot be interrupted, so exit at once.
    // Our child processes end by themselves.
    (outcome ? outcome->value_or(Exit{}) : Exit{report(outcome.error())}).exitLikewise();
  }
  return outcome;
}

Result<std::optional<Exit>> Supervisor::awaitFrames(const GrabJob& job) {
  const auto giveUp = [&](ErrorCode code, const std::string& how) {
    stop(how);
    return tooFewFrames(code, how, job.last);
  };
  while (true) {
    wait();
    if (const std::optional<int> signal = forwardSignals()) return Exit{.signal = *signal};
    if (eventfd_t count = 0; ::eventfd_read(taken_.get(), &count) == 0) {
      const Result<> taken = taking_.get();
      if (taken) return std::nullopt;
      if (taken.error().code != ErrorCode::Unavailable || !job.last || !program_.exit(kExitNewsMs))
        return Failure(taken.error());
    }
    const std::optional<Exit> exit = program_.exit();
    if (exit && (job.last || !taking_.valid())) {
      const auto last = job.last ? std::nullopt : RB_TRY(capture_->findLastFrame());
      if (!last) return giveUp(ErrorCode::Unavailable, exit->text());
      if (exit->code != 0 || exit->signal != 0)
        RB_TRY(
            warn({fmt::format("{} {}, so its last frame may be unfinished", name_, exit->text())},
                 job.strict));
      startTaking(job, *last);
    }

    const std::optional<frame::RunStatus> status = RB_TRY(capture_->receive());
    if (status && status->event == Event::Held && job.last) startTaking(job, *job.last);
    if (status && status->event == Event::Rested && status->last) {
      rested_ = true;
      if (options_.settle) {
        startTaking(job, *status->last);
      } else if (!exit) {
        note(fmt::format("{} rests but has not ended; --settle would take its frame now", name_));
      }
    }
    if (const auto cause = captureProblem()) return fail(ErrorCode::Unavailable, "{}", *cause);
    if (const auto how = overdue()) return giveUp(ErrorCode::Timeout, *how);
  }
}

void Supervisor::startTaking(const GrabJob& job, std::int64_t last) {
  if (taking_.valid()) return;
  taking_ = std::async(std::launch::async, [this, &job, last] {
    // Signals completion even if the job throws.
    const std::unique_ptr<Descriptor, void (*)(Descriptor*)> tell(
        &taken_, [](Descriptor* event) { ::eventfd_write(event->get(), 1); });
    return job.take(last);
  });
}

std::optional<std::string> Supervisor::overdue() const {
  if (timedOut()) return fmt::format("was ended by --timeout {}", *options_.timeout);
  if (options_.timeout || (opened() && (!options_.settle || rested_))) return std::nullopt;
  const double limit = opened() ? kSettlingSeconds + *options_.settle : kFirstFrameSeconds;
  if (elapsed() < limit) return std::nullopt;
  return fmt::format("was ended after {:g} s (--timeout allows longer)", limit);
}

void Supervisor::stop(const std::string& how) {
  if (std::exchange(stopped_, true)) return;
  program_.terminate();
  // A program that waits in a swap could not act on the signal.
  if (capture_ != nullptr) capture_->end(how);
  program_.awaitTermination();
}

void Supervisor::wait() const {
  std::array<pollfd, 4> sources{{{signals_, POLLIN},
                                 {program_.exit() ? -1 : program_.descriptor(), POLLIN},
                                 {published_ ? capture_->descriptor() : -1, POLLIN},
                                 {taken_.get(), POLLIN}}};
  const bool watchesClock = options_.timeout || options_.settle || (published_ && !opened());
  ::poll(sources.data(), sources.size(), watchesClock ? kTickMs : -1);
}

std::optional<int> Supervisor::forwardSignals() {
  std::optional<int> ending;
  for (signalfd_siginfo info{}; ::read(signals_, &info, sizeof info) == sizeof info;) {
    const auto signal = static_cast<int>(info.ssi_signo);
    // The terminal's keys reach the whole process group, but a hangup may reach only its leader.
    if (info.ssi_code != SI_KERNEL || signal == SIGHUP) program_.signal(signal);
    if (DeferredSignals::ends(signal)) ending = signal;
  }
  return ending;
}

double Supervisor::elapsed() const {
  return std::chrono::duration<double>(Clock::now() - start_).count();
}

std::optional<std::string> Supervisor::captureProblem() const {
  if (opened()) return std::nullopt;
  std::optional<std::string> cause = preload_.vulkanProblem();
  if (!cause && elapsed() >= kObstacleSeconds) cause = preload_.captureProblem();
  return cause ? std::optional(name_ + ' ' + *cause) : std::nullopt;
}

Failure Supervisor::tooFewFrames(ErrorCode code, const std::string& how,
                                 std::optional<std::int64_t> last) const {
  if (!opened()) return fail(code, "{} {}", name_, preload_.explainNoFrame(how));
  const std::int64_t frames = capture_->frames();
  std::string job;
  if (last) {
    job = fmt::format(", before frame {}{}", *last,
                      frames < *last || !taking_.valid() ? "" : " was written");
  } else if (options_.takesLast() && code == ErrorCode::Timeout && !taking_.valid()) {
    job = options_.settle ? ", and had not settled; take a frame by its number"
                          : "; --frame last waits for its end, and --settle for its rest";
  }
  return fail(code, "{} {} after {} frame{}{}", name_, how, frames, frames == 1 ? "" : "s", job);
}

}  // namespace readback::cli
