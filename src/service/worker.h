#pragma once

#include <sys/types.h>

#include <chrono>
#include <deque>
#include <filesystem>
#include <memory>
#include <optional>

#include "readback/frame/protocol.h"
#include "readback/frame/shared_memory.h"
#include "readback/service/channel.h"

namespace readback::service {

/// One command for a worker.
struct Order {
  frame::Command command;
  /// Sent along with the command.
  std::shared_ptr<const frame::MemoryFile> attached;
  /// Counts from when the commands before it are done. A worker that takes longer is ended.
  std::chrono::duration<double> timeout{};
  /// Gets the error that the worker replied with, or the reason why it ended.
  Callback<frame::Reply> done;
};

/// The server's end of a worker process. It keeps itself alive until the process has been reaped.
class Worker : public std::enable_shared_from_this<Worker> {
 public:
  static Result<std::shared_ptr<Worker>> spawn(Loop& loop, const std::filesystem::path& program);
  ~Worker();

  pid_t id() const { return id_; }
  bool ended() const { return reason_.has_value(); }

  void send(Order order);

  /// Kills the process. The orders under way and all later ones fail with `reason`.
  void end(const Error& reason);

  /// Told once, however the worker ends, before the orders under way are.
  void whenEnded(std::function<void(const Error&)> listener) { listener_ = std::move(listener); }

 private:
  struct ChildExits;

  Worker(Loop& loop, pid_t id, std::shared_ptr<Channel> channel, std::unique_ptr<ChildExits> exits);
  void take(const frame::Packet& packet);
  void watchOldest();
  void awaitExit();
  void kill() const;

  Loop& loop_;
  const pid_t id_;
  bool reaped_ = false;
  std::shared_ptr<Channel> channel_;
  std::unique_ptr<ChildExits> exits_;
  std::deque<Order> orders_;  ///< Not yet answered, oldest first.
  Timer timeout_;
  std::optional<Error> reason_;
  std::function<void(const Error&)> listener_;
};

}  // namespace readback::service
