#pragma once

#include <array>
#include <functional>
#include <map>
#include <memory>
#include <mutex>
#include <optional>
#include <string>

#include "readback/frame/frame.h"
#include "readback/frame/memory_file.h"
#include "readback/frame/transport.h"
#include "readback/service/limits/budget.h"
#include "readback/service/loop/acceptor.h"
#include "readback/service/loop/loop.h"
#include "readback/service/surfaces/frame_pool.h"

namespace readback::service {

/// The server's end of a shared-memory link: the socket over which one client gets memory and
/// returns its loans. It grants nothing by itself, since only a read that shows its ticket puts
/// pixels there. Each read is one turn.
class SharedMemorySender {
 public:
  /// Blocks of converted bytes that can be on loan at once.
  static constexpr std::size_t kSlots = 4;
  using Fill = std::function<void(std::span<std::byte>)>;

  SharedMemorySender(Loop& loop, Descriptor socket, MemoryBudget budget)
      : budget_(std::move(budget)), socket_(loop, std::move(socket)) {}

  // On the loop.

  /// Sends the ticket. `closed` is told when the client has gone.
  void open(frame::LinkPacket ticket, Task closed);
  void close();
  /// False if the link has seen that turn already. The call keeps `surface` for as long as it
  /// asks for frames of it.
  bool beginTurn(std::uint64_t turn, const std::shared_ptr<const std::string>& surface);
  /// Runs `task` once the turn has no more than `loans` out, at once if that is so.
  void whenAtMost(std::uint64_t turn, std::size_t loans, Task task);
  /// Runs the turn's task now, if one waits.
  void interrupt(std::uint64_t turn);

  // From any thread. Where these give no loan, the bytes have to be sent.

  /// `bytes` are a whole read in the frame's own memory, which is not reused until they are
  /// returned.
  std::optional<frame::Loan> lend(std::uint64_t turn, const frame::FramePtr& frame,
                                  std::span<const std::byte> bytes);
  /// A block of this link's own, which `fill` writes.
  std::optional<frame::Loan> lend(std::uint64_t turn, std::size_t size, const Fill& fill);

 private:
  using File = std::shared_ptr<const frame::MemoryFile>;

  struct Slots {
    File file;
    frame::Mapping mapping;
    MemoryBudget::Reservation reservation;
    /// A slot is free while nothing holds its token.
    std::array<std::weak_ptr<const void>, kSlots> tokens;
  };

  struct Waiter {
    std::size_t loans = 0;
    Task task;
  };

  void awaitReturns();
  void takeBack(frame::LinkPacket upTo);
  std::size_t loansOf(std::uint64_t turn);
  Result<Slots> createSlots() const;
  std::optional<frame::Loan> record(std::uint64_t turn, const File& file, frame::Loan loan,
                                    std::shared_ptr<const void> owner);
  std::optional<std::uint64_t> introduce(const File& file);
  bool send(frame::LinkPacket packet, const Descriptor* attached = nullptr) const;

  MemoryBudget budget_;
  Task closed_;
  const std::shared_ptr<Borrower> borrower_ = std::make_shared<Borrower>();
  std::map<std::uint64_t, Waiter> waiters_;  ///< By turn.

  std::mutex mutex_;  ///< For all below.
  AsyncSocket socket_;
  std::string surface_;  ///< Of the newest turn.
  /// Turns and numbers: of the newest loan, of the last that came back, and of those that are out.
  frame::LinkPacket newest_;
  frame::LinkPacket returned_;
  std::map<frame::LinkPacket, std::shared_ptr<const void>> loans_;
  /// What the client has mapped.
  std::map<std::uint64_t, std::weak_ptr<const frame::MemoryFile>> buffers_;
  std::uint64_t lastBuffer_ = 0;
  std::optional<Slots> slots_;
};

/// Accepts links from this user's processes, at an abstract address. It lives
/// on the loop.
class SharedMemoryListener {
 public:
  static constexpr std::size_t kMaxLinks = 1024;

  /// `socket` listens.
  SharedMemoryListener(Loop& loop, Descriptor socket, MemoryBudget budget);
  SharedMemoryListener(const SharedMemoryListener&) = delete;
  SharedMemoryListener& operator=(const SharedMemoryListener&) = delete;
  ~SharedMemoryListener();

  /// Null if no link has that ticket.
  std::shared_ptr<SharedMemorySender> find(frame::LinkPacket ticket) const;

 private:
  void admit(Descriptor socket);

  Loop& loop_;
  MemoryBudget budget_;
  Acceptor acceptor_;
  std::map<frame::LinkPacket, std::shared_ptr<SharedMemorySender>> links_;
};

}  // namespace readback::service
