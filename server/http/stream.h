#pragma once

#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/beast/websocket/teardown.hpp>

#include <memory>

// For connection.cpp alone.

namespace readback::http {

namespace asio = boost::asio;
namespace beast = boost::beast;

using Socket = asio::basic_stream_socket<asio::ip::tcp, asio::io_context::executor_type>;

/// What HTTP and WebSockets are spoken over: a socket, with or without TLS. Being one type for
/// both, it has Beast compiled once. The names in snake case are those that Beast looks for.
class Stream {
 public:
  using executor_type = Socket::executor_type;

  /// It takes `session` over, unless that is null.
  Stream(Socket socket, SSL* session) : socket_(std::move(socket)) {
    if (session != nullptr) tls = std::make_unique<asio::ssl::stream<Socket&>>(socket_, session);
  }

  executor_type get_executor() { return socket_.get_executor(); }
  Socket& next_layer() { return socket_; }

  template <class Buffers, class Handler>
  void async_read_some(const Buffers& buffers, Handler&& handler) {
    if (tls) return tls->async_read_some(buffers, std::forward<Handler>(handler));
    socket_.async_read_some(buffers, std::forward<Handler>(handler));
  }

  template <class Buffers, class Handler>
  void async_write_some(const Buffers& buffers, Handler&& handler) {
    if (tls) return tls->async_write_some(buffers, std::forward<Handler>(handler));
    socket_.async_write_some(buffers, std::forward<Handler>(handler));
  }

  template <class Handler>
  friend void async_teardown(beast::role_type role, Stream& stream, Handler&& handler) {
    beast::websocket::async_teardown(role, stream.socket_, std::forward<Handler>(handler));
  }

  std::unique_ptr<asio::ssl::stream<Socket&>> tls;

 private:
  Socket socket_;
};

}  // namespace readback::http
