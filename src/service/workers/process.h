#pragma once

#include <sys/types.h>

#include <memory>
#include <string>

#include "readback/service/loop/loop.h"
#include "readback/service/settings.h"

namespace readback::service {

/// A worker's process. It gets its socket, a pipe for what it prints and the drivers' variables,
/// and nothing else of the server's.
class Process : public std::enable_shared_from_this<Process> {
 public:
  /// Told how the process ended, and the last of what it printed.
  using Exited = std::function<void(const Error& reason, const std::string& output)>;

  /// The process keeps this object alive until it has been reaped.
  static Result<std::shared_ptr<Process>> start(Loop& loop, const Settings& settings,
                                                const std::string& owner, const Descriptor& socket);
  Process(const Process&) = delete;
  Process& operator=(const Process&) = delete;
  ~Process();

  pid_t id() const { return id_; }
  void whenExited(Exited exited) { exited_ = std::move(exited); }
  void kill() const;
  void setPaused(bool paused) const;

 private:
  struct ChildExits;

  Process(Loop& loop, Descriptor output);
  void awaitExit();
  void awaitOutput();
  bool relayOutput();

  pid_t id_ = 0;
  std::string owner_;
  bool sandboxed_ = false;
  bool reaped_ = false;
  std::unique_ptr<ChildExits> exits_;
  Exited exited_;
  AsyncSocket output_;
  std::string lastOutput_;
  std::size_t loggedBytes_ = 0;
};

}  // namespace readback::service
