#pragma once

#include <map>
#include <memory>
#include <span>
#include <string>

#include "readback/frame/shared_memory.h"
#include "readback/frame/transport.h"

// Internal to the library.

namespace readback::client {

/// The socket over which a server on this machine lends its memory, and the mappings of that
/// memory. It serves one request after another, so that its mappings stay warm.
class Link {
 public:
  /// Fails unless a process of this user listens at that abstract address.
  static Result<std::unique_ptr<Link>> open(const std::string& name);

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
  Link(frame::Descriptor socket, frame::LinkPacket ticket)
      : socket_(std::move(socket)), ticket_(ticket) {}

  /// Maps and unmaps buffers, as the packets that have arrived say.
  Result<> catchUp();

  frame::Descriptor socket_;
  frame::LinkPacket ticket_;
  std::uint64_t turn_ = 0;
  bool broken_ = false;
  std::map<std::uint64_t, frame::Mapping> buffers_;
};

}  // namespace readback::client
