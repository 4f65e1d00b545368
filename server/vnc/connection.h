#pragma once

#include <deque>
#include <memory>
#include <string>

#include "handshake.h"
#include "parser.h"
#include "viewer.h"

namespace readback::vnc {

/// What the connections of one listener share.
struct ServerState {
  service::Owner& owner;
  Settings settings;
  std::string password;
  PasswordThrottle throttle{settings.limits};
};

/// One client's socket: the handshake, then the bytes to and from its Viewer. It never blocks.
class Connection final : public Viewer::Sender {
 public:
  /// `closed` is called once, and must not destroy the connection before it returns.
  Connection(ServerState& server, Descriptor socket, std::string host, service::Task closed);

  void start();
  bool open() const { return static_cast<bool>(socket_); }
  bool admitted() const { return viewer_ != nullptr; }

  using Sender::send;
  void send(Pieces pieces) override;
  bool sending() const override { return !unsent_.empty(); }
  void close(const Error& reason) override;

 private:
  void receive();
  void processInput();
  Result<> advanceHandshake();
  Result<> takeMessages();
  void admit();
  void limitWait(service::Timer& timer, Limits::Seconds limit, std::string_view what);
  void flush();

  ServerState& server_;
  service::AsyncSocket socket_;
  std::string host_;
  service::Task closed_;
  Parser parser_;
  Handshake handshake_;
  std::shared_ptr<Viewer> viewer_;

  std::deque<std::shared_ptr<const Bytes>> unsent_;
  /// How much of the first has gone.
  std::size_t sentBytes_ = 0;

  service::Timer handshakeTimer_;
  service::Timer penaltyTimer_;
  service::Timer stallTimer_;
};

}  // namespace readback::vnc
