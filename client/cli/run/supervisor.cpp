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

/// Without --timeout, how long frames are awaited from a program that has shown none.
constexpr int kFirstSwapSeconds = 60;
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
                       CaptureConnection& capture, const Preload& preload, int signals)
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
    if (const auto news = capture_.receive(); !news) {
      note(fmt::format("{}; {} carries on without capture", news.error().message, name_));
      published_ = false;
      explained = true;
    } else if (const auto cause = explained ? std::nullopt : captureProblem()) {
      note(*cause);
      explained = true;
    }
  }
  const Exit exit = *program_.exit();
  capture_.end(exit.text());
  if (!capture_.opened() && !explained)
    note(tooFewFrames(ErrorCode::Unavailable, exit.text(), {}).value().message);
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
      if (taken.error().code != ErrorCode::Unavailable || !program_.exit(kExitNewsMs))
        return Failure(taken.error());
    }
    if (const std::optional<Exit> exit = program_.exit())
      return giveUp(ErrorCode::Unavailable, exit->text());

    const std::optional<frame::RunStatus> status = RB_TRY(capture_.receive());
    if (status && status->event == frame::RunStatus::Event::Held && !taking_.valid()) {
      taking_ = std::async(std::launch::async, [this, &job] {
        // Signals completion even if the job throws.
        const std::unique_ptr<Descriptor, void (*)(Descriptor*)> tell(
            &taken_, [](Descriptor* event) { ::eventfd_write(event->get(), 1); });
        return job.take();
      });
    }
    if (timedOut())
      return giveUp(ErrorCode::Timeout,
                    fmt::format("was ended by --timeout {}", *options_.timeout));
    if (const auto cause = captureProblem()) return fail(ErrorCode::Unavailable, "{}", *cause);
    if (!options_.timeout && !capture_.opened() && elapsed() >= kFirstSwapSeconds) {
      return giveUp(
          ErrorCode::Timeout,
          fmt::format("was ended after {} s (--timeout allows longer)", kFirstSwapSeconds));
    }
  }
}

void Supervisor::stop(const std::string& how) {
  if (std::exchange(stopped_, true)) return;
  program_.terminate();
  capture_.end(how);  // A program that waits in a swap could not act on the signal.
  program_.awaitTermination();
}

void Supervisor::wait() const {
  std::array<pollfd, 4> sources{{{signals_, POLLIN},
                                 {program_.descriptor(), POLLIN},
                                 {published_ ? capture_.descriptor() : -1, POLLIN},
                                 {taken_.get(), POLLIN}}};
  const bool watchesClock = options_.timeout || !capture_.opened();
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
  if (capture_.opened() || elapsed() < kObstacleSeconds) return std::nullopt;
  const std::optional<std::string> cause = preload_.captureProblem();
  return cause ? std::optional(name_ + ' ' + *cause) : std::nullopt;
}

Failure Supervisor::tooFewFrames(ErrorCode code, const std::string& how,
                                 std::optional<std::int64_t> last) const {
  if (capture_.opened()) {
    const std::int64_t frames = capture_.frames();
    const std::string job = !last ? ""
                            : frames < *last || !taking_.valid()
                                ? fmt::format(", before frame {}", *last)
                                : fmt::format(", before frame {} was written", *last);
    return fail(code, "{} {} after {} frame{}{}", name_, how, frames, frames == 1 ? "" : "s", job);
  }
  if (const auto cause = preload_.captureProblem()) return fail(code, "{} {}", name_, *cause);
  if (!preload_.loaded()) {
    return fail(code, "{} cannot be preloaded: it {} without having loaded the capture library",
                name_, how);
  }
  if (options_.window > 1) {
    return fail(code, "{} {}, and never swapped a window {}; check --window", name_, how,
                options_.window);
  }
  return fail(code,
              "{} {}, and never swapped: frames are captured at glXSwapBuffers and eglSwapBuffers",
              name_, how);
}

}  // namespace readback::cli
