#pragma once

#include <deque>
#include <functional>
#include <memory>
#include <string>

#include "readback/rfb/handshake.h"
#include "readback/rfb/parser.h"
#include "readback/rfb/viewer.h"

namespace readback::rfb {

/// What the connections of one listener share.
struct Site {
  service::Service& service;
  Settings settings;
  std::string password;
  Penalties penalties{settings.limits};
};

/// One client's socket: the handshake, then the bytes to and from its Viewer. It never blocks.
class Connection final : public Viewer::Link {
 public:
  /// `closed` is called once, and must not destroy the connection before it returns.
  Connection(Site& site, frame::Descriptor socket, std::string host, service::Task closed);

  void start();
  bool open() const { return static_cast<bool>(socket_); }
  bool admitted() const { return viewer_ != nullptr; }

  using Link::send;
  void send(Pieces pieces) override;
  bool sending() const override { return !unsent_.empty(); }
  void close(const Error& reason) override;

 private:
  void receive();
  void digest();
  Result<> shakeHands();
  Result<> takeMessages();
  void admit();
  void limitWait(service::Timer& timer, Limits::Seconds limit, std::string_view what);
  void flush();

  Site& site_;
  service::Watch socket_;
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

}  // namespace readback::rfb
