#pragma once

#include <sys/types.h>

#include <deque>
#include <memory>
#include <optional>

#include "readback/frame/memory_file.h"
#include "readback/frame/protocol.h"
#include "readback/service/limits/budget.h"
#include "readback/service/loop/packet_socket.h"
#include "readback/service/metrics.h"
#include "readback/service/settings.h"
#include "readback/service/workers/scheduler.h"

namespace readback::service {

class Process;

/// One command for a worker.
struct WorkerRequest {
  frame::Command command;
  /// Sent along with the command.
  std::shared_ptr<const frame::MemoryFile> attached;
  /// Counts from when the commands before it are done. A worker that takes longer is ended.
  Seconds timeout{};
  /// Gets the error that the worker replied with, or the reason why it ended.
  Callback<frame::Reply> done;
  /// How many earlier frames it has drawn for this. Each starts the timeout again.
  std::int64_t progress = 0;
};

/// Whom a worker serves.
struct Account {
  /// Empty for those who have no owner.
  std::string owner;
  MemoryBudget budget;
};

/// The server's end of a worker process, which it holds to its time and memory. It keeps itself
/// alive until the process has been reaped.
class Worker : public std::enable_shared_from_this<Worker> {
 public:
  static Result<std::shared_ptr<Worker>> spawn(Loop& loop, const Settings& settings,
                                               Scheduler& scheduler, const Account& account);

  const std::string& owner() const { return account_.owner; }
  pid_t id() const;
  bool ended() const { return reason_.has_value(); }

  void send(WorkerRequest request);

  /// The budget counts this much for the worker from now on, or what it really holds if that is
  /// more. End it if this fails.
  Result<> chargeAtLeast(std::uint64_t bytes);

  /// Kills the process. The requests under way and all later ones fail with `reason`.
  void end(const Error& reason);

  /// Told once, however the worker ends, before the requests under way are.
  void whenEnded(std::function<void(const Error&)> listener) { listener_ = std::move(listener); }

 private:
  Worker(Loop& loop, Scheduler& scheduler, Account account);
  void take(const frame::Packet& packet);
  void watchOldest();
  void watchMemory();
  Result<> charge(std::uint64_t held);
  void lose(metrics::Fault fault, const Error& reason, std::string_view output = {});

  Loop& loop_;
  std::shared_ptr<Process> process_;
  std::shared_ptr<PacketSocket> socket_;
  std::deque<WorkerRequest> requests_;  ///< Not yet answered, oldest first.
  Timer timeout_;
  Scheduler& scheduler_;
  Scheduler::Ticket busy_;
  std::optional<Error> reason_;
  std::function<void(const Error&)> listener_;

  Account account_;
  Timer memoryCheck_;
  bool watchingClosely_ = false;
  std::uint64_t leastCharge_ = 0;
  MemoryBudget::Reservation data_;
  MemoryBudget::Reservation overhead_;
  /// The sizes of those two.
  std::pair<std::uint64_t, std::uint64_t> charged_;
};

}  // namespace readback::service
