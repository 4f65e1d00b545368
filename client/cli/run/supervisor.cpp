#include "readback/cli/run/supervisor.h"

#include <poll.h>
#include <sys/eventfd.h>
#include <sys/signalfd.h>
#include <unistd.h>

#include <array>

#include "readback/cli/signals.h"
#include "readback/cli/terminal.h"

namespace readback::cli {
namespace {

using namespace std::chrono_literals;

/// Without --timeout, how long frames are awaited from a program that has shown none.
constexpr int kFirstSwapSeconds = 60;
/// An obstacle may be a wrapper's or a splash window's, so the real window gets this long to
/// appear.
constexpr int kObstacleSeconds = 5;
/// The server can notice a program's death before we do.
constexpr int kExitNewsMs = 500;
/// For writing the frames at hand, after the program has ended.
constexpr auto kFinishTimeout = 5s;
constexpr int kTickMs = 100;

}  // namespace

Supervisor::Supervisor(const RunOptions& options, std::string name, Program& program,
                       Publication& publication, const Preload& preload, int signals)
    : options_(options),
      name_(std::move(name)),
      program_(program),
      publication_(publication),
      preload_(preload),
      signals_(signals) {}

Result<Exit> Supervisor::accompany() {
  bool explained = false;
  while (!program_.exit()) {
    if (timedOut()) {
      const std::string how = fmt::format("was ended by --timeout {}", *options_.timeout);
      stop(how);
      return shortfall(ErrorCode::Timeout, how, {});
    }
    wait();
    forwardSignals();
    if (!published_) continue;
    if (const auto news = publication_.receive(); !news) {
      note(fmt::format("{}; {} carries on without capture", news.error().message, name_));
      published_ = false;
      explained = true;
    } else if (const auto cause = explained ? std::nullopt : obstacle()) {
      note(*cause);
      explained = true;
    }
  }
  const Exit exit = *program_.exit();
  publication_.end(exit.text());
  if (!publication_.opened() && !explained)
    note(shortfall(ErrorCode::Unavailable, exit.text(), {}).value().message);
  return exit;
}

Result<std::optional<Exit>> Supervisor::take(const Wanted& wanted) {
  taken_ = Descriptor(::eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK));
  if (!taken_) return frame::systemFailure("create an event");
  Result<std::optional<Exit>> outcome = awaitFrames(wanted);
  stop("was ended by readback run");
  if (taking_.valid() && taking_.wait_for(kFinishTimeout) != std::future_status::ready) {
    // The output's reader or the server has stalled, and nothing interrupts that thread. All that
    // we have started cleans up after our death.
    (outcome ? outcome->value_or(Exit{}) : Exit{report(outcome.error())}).imitate();
  }
  return outcome;
}

Result<std::optional<Exit>> Supervisor::awaitFrames(const Wanted& wanted) {
  const auto giveUp = [&](ErrorCode code, const std::string& how) {
    stop(how);
    return shortfall(code, how, wanted.last);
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

    const std::optional<frame::RunStatus> status = RB_TRY(publication_.receive());
    if (status && status->event == frame::RunStatus::Event::Held && !taking_.valid()) {
      taking_ = std::async(std::launch::async, [this, &wanted] {
        // Also if it throws.
        const std::unique_ptr<Descriptor, void (*)(Descriptor*)> tell(
            &taken_, [](Descriptor* event) { ::eventfd_write(event->get(), 1); });
        return wanted.take();
      });
    }
    if (timedOut())
      return giveUp(ErrorCode::Timeout,
                    fmt::format("was ended by --timeout {}", *options_.timeout));
    if (const auto cause = obstacle()) return fail(ErrorCode::Unavailable, "{}", *cause);
    if (!options_.timeout && !publication_.opened() && elapsed() >= kFirstSwapSeconds) {
      return giveUp(
          ErrorCode::Timeout,
          fmt::format("was ended after {} s (--timeout allows longer)", kFirstSwapSeconds));
    }
  }
}

void Supervisor::stop(const std::string& how) {
  if (std::exchange(stopped_, true)) return;
  program_.terminate();
  publication_.end(how);  // A program that waits in a swap could not act on the signal.
  program_.awaitTermination();
}

void Supervisor::wait() const {
  std::array<pollfd, 4> sources{{{signals_, POLLIN},
                                 {program_.descriptor(), POLLIN},
                                 {published_ ? publication_.descriptor() : -1, POLLIN},
                                 {taken_.get(), POLLIN}}};
  const bool watchesClock = options_.timeout || !publication_.opened();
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

std::optional<std::string> Supervisor::obstacle() const {
  if (publication_.opened() || elapsed() < kObstacleSeconds) return std::nullopt;
  const std::optional<std::string> cause = preload_.obstacle();
  return cause ? std::optional(name_ + ' ' + *cause) : std::nullopt;
}

Failure Supervisor::shortfall(ErrorCode code, const std::string& how,
                              std::optional<std::int64_t> last) const {
  if (publication_.opened()) {
    const std::int64_t frames = publication_.frames();
    const std::string wanted = !last ? ""
                               : frames < *last || !taking_.valid()
                                   ? fmt::format(", before frame {}", *last)
                                   : fmt::format(", before frame {} was written", *last);
    return fail(code, "{} {} after {} frame{}{}", name_, how, frames, frames == 1 ? "" : "s",
                wanted);
  }
  if (const auto cause = preload_.obstacle()) return fail(code, "{} {}", name_, *cause);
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
