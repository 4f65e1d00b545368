#pragma once

#include <chrono>
#include <functional>
#include <future>
#include <optional>
#include <string>

#include "capture_connection.h"
#include "preload.h"
#include "program.h"

namespace readback::cli {

/// The frames that `run` is to take for itself.
struct GrabJob {
  /// Empty if it is the one that the program ends or settles with.
  std::optional<std::int64_t> last;
  /// Runs on a thread of its own, once the program waits at the first of them or `last` is known.
  std::function<Result<>(std::int64_t last)> take;
  /// Makes a warning an error.
  bool strict = false;
};

/// Watches a program, its server, our signals and the time, until the run is over.
class Supervisor {
 public:
  /// `name` is what messages call the program. `signals` is a signalfd. Without a server,
  /// `capture` is null, and there are no frames to take.
  Supervisor(const RunOptions& options, std::string name, Program& program,
             CaptureConnection* capture, const Preload& preload, int signals);

  /// Lets the program run to its end. Returns how we must exit.
  Result<Exit> runToEnd();

  /// Ends the program once the frames are taken. Returns how to exit only if a signal interrupted
  /// it.
  Result<std::optional<Exit>> take(const GrabJob& job);

 private:
  using Clock = std::chrono::steady_clock;

  /// Sleeps until there may be news.
  void wait() const;
  /// Passes signals on to the program. Gives one that asks us to end, if there was one.
  std::optional<int> forwardSignals();
  double elapsed() const;
  bool timedOut() const { return options_.timeout && elapsed() >= *options_.timeout; }
  /// Why no frame has come, if it is time to say so.
  std::optional<std::string> captureProblem() const;
  /// The error for a program that ended, as `how` says, before the wanted frames were drawn.
  Failure tooFewFrames(ErrorCode code, const std::string& how,
                       std::optional<std::int64_t> last) const;

  Result<std::optional<Exit>> awaitFrames(const GrabJob& job);
  void startTaking(const GrabJob& job, std::int64_t last);
  /// Why we wait no longer for the frames, as the rest of a sentence about the program.
  std::optional<std::string> overdue() const;
  bool opened() const { return capture_ != nullptr && capture_->opened(); }
  void stop(const std::string& how);

  const RunOptions& options_;
  std::string name_;
  Program& program_;
  CaptureConnection* capture_;
  const Preload& preload_;
  int signals_;
  Clock::time_point start_ = Clock::now();
  bool published_ = capture_ != nullptr;
  bool stopped_ = false;
  /// Whether the program has drawn nothing new for a while, at any time.
  bool rested_ = false;
  /// Readable once `taking_` is done.
  Descriptor taken_;
  std::future<Result<>> taking_;
};

}  // namespace readback::cli
