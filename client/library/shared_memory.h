#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>

#include "readback/frame/memory_file.h"
#include "readback/frame/transport.h"

// Internal to the library.

namespace readback::client {

/// The client's end of a shared-memory link: the socket over which a server on this machine lends
/// its memory, and the mappings of that memory. It is reused from request to request, so that the
/// mappings need not be made again. Each request is one turn.
class SharedMemoryReceiver {
 public:
  /// Fails unless a process of this user listens at that abstract address.
  static Result<std::unique_ptr<SharedMemoryReceiver>> open(const std::string& name);

  frame::LinkPacket ticket() const { return ticket_; }
  std::uint64_t turn() const { return turn_; }

  /// False if the server has closed the link.
  bool beginTurn();
  /// Returns all that the turn was lent, or may still be. False if the link is not worth keeping.
  bool endTurn();

  /// The bytes stay as they are until they are given back.
  Result<std::span<const std::byte>> borrow(const frame::Loan& loan);
  Result<> giveBack(std::uint64_t number);

 private:
  SharedMemoryReceiver(Descriptor socket, frame::LinkPacket ticket)
      : socket_(std::move(socket)), ticket_(ticket) {}

  /// Maps and unmaps buffers, as the packets that have arrived say.
  Result<> catchUp();

  Descriptor socket_;
  frame::LinkPacket ticket_;
  std::uint64_t turn_ = 0;
  bool broken_ = false;
  std::map<std::uint64_t, frame::Mapping> buffers_;
};

}  // namespace readback::client
