#pragma once

#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/websocket/stream.hpp>

#include <deque>
#include <functional>

#include "admission.h"
#include "readback/http/connection.h"
#include "readback/http/websocket.h"
#include "readback/service/metrics.h"
#include "stream.h"

// For connection.cpp alone.

namespace readback::http {

using beast::error_code;

/// A client's socket with its deadline, and the WebSocket that it can become.
class BeastSocket : public Connection,
                    public WebSocket,
                    public std::enable_shared_from_this<BeastSocket> {
 public:
  void cut() final {
    deadline_.cancel();
    error_code ignored;
    std::ignore = socket().close(ignored);
  }

  void send(std::vector<WebSocket::Piece> pieces, bool text, service::Task sent) final {
    if (closeReason_ || !socket().is_open()) return;
    if (outbox_.size() == limits().queuedMessages) return cut();
    outbox_.push_back({std::move(pieces), text, std::move(sent)});
    if (outbox_.size() == 1) writeMessage();
  }

  void close(std::string_view reason) final {
    if (closeReason_ || !socket().is_open()) return;
    // It must stay UTF-8, so it is not cut within a character.
    std::size_t size = std::min(reason.size(), kMaxCloseReasonBytes);
    while (size > 0 && size < reason.size() && (reason[size] & 0xC0) == 0x80) --size;
    closeReason_.emplace(beast::websocket::close_code::normal,
                         beast::string_view(reason.data(), size));
    if (outbox_.empty()) writeMessage();
  }

  void listen(std::function<void(std::string_view)> onMessage, service::Task onClosed) final {
    onMessage_ = std::move(onMessage);
    onClosed_ = std::move(onClosed);
    readMessage();
  }

 protected:
  /// Every operation's handler has this one type, which keeps Beast's instantiations few.
  struct Then {
    std::function<void(error_code)> step;
    void operator()(error_code error, std::size_t = 0) const { step(error); }
  };

  BeastSocket(std::shared_ptr<const ServerState> server, Socket socket, SSL* session)
      : server_(std::move(server)),
        deadline_(server_->service.loop()),
        webSocket_(std::move(socket), session) {}

  template <class Self>
  Then then(void (Self::*step)(error_code)) {
    return {std::bind_front(step, std::static_pointer_cast<Self>(shared_from_this()))};
  }

  const Limits& limits() const { return server_->limits; }
  Stream& stream() { return webSocket_.next_layer(); }
  Socket& socket() { return beast::get_lowest_layer(webSocket_); }

  void allow(std::chrono::seconds time) {
    if (socket().is_open()) deadline_.after(time, [this] { cut(); });
  }

  void acceptWebSocket(const beast::http::request<beast::http::string_body>& request,
                       bool withSubprotocol, Then accepted) {
    webSocket_.set_option(beast::websocket::stream_base::timeout{
        limits().requestTime, limits().silenceTime, /*keep_alive_pings=*/true});
    webSocket_.read_message_max(limits().messageBytes);
    webSocket_.auto_fragment(false);
    if (withSubprotocol) {
      webSocket_.set_option(
          beast::websocket::stream_base::decorator([](beast::websocket::response_type& response) {
            response.set(beast::http::field::sec_websocket_protocol, std::string(kSubprotocol));
          }));
    }
    webSocket_.async_accept(request, std::move(accepted));
  }

  std::shared_ptr<const ServerState> server_;
  service::Timer deadline_;
  beast::flat_buffer input_;

 private:
  static constexpr std::size_t kMaxCloseReasonBytes = 123;

  struct Message {
    std::vector<WebSocket::Piece> pieces;
    bool text = false;
    service::Task sent;
  };

  void readMessage() {
    input_.clear();
    webSocket_.async_read(input_, then(&BeastSocket::onMessage));
  }

  void onMessage(error_code error) {
    if (!error) {
      onMessage_({static_cast<const char*>(input_.data().data()), input_.size()});
      return readMessage();
    }
    cut();
    onMessage_ = {};
    if (onClosed_) std::exchange(onClosed_, {})();
  }

  /// The first of the outbox; after the last, the close.
  void writeMessage() {
    allow(limits().writeTime);
    if (outbox_.empty())
      return webSocket_.async_close(*closeReason_, then(&BeastSocket::onCloseSent));
    std::vector<asio::const_buffer> buffers;
    for (const WebSocket::Piece& piece : outbox_.front().pieces)
      buffers.emplace_back(piece->data(), piece->size());
    metrics::sent(metrics::Protocol::WebSocket, asio::buffer_size(buffers));
    webSocket_.text(outbox_.front().text);
    webSocket_.async_write(buffers, then(&BeastSocket::onMessageSent));
  }

  void onMessageSent(error_code error) {
    deadline_.cancel();
    if (error || !socket().is_open()) {
      cut();
      std::exchange(outbox_, {});
      return;
    }
    const service::Task sent = std::move(outbox_.front().sent);
    outbox_.pop_front();
    if (!outbox_.empty() || closeReason_) writeMessage();
    if (sent) sent();
  }

  void onCloseSent(error_code) { cut(); }

  beast::websocket::stream<Stream, /*deflateSupported=*/false> webSocket_;
  std::deque<Message> outbox_;
  std::optional<beast::websocket::close_reason> closeReason_;
  std::function<void(std::string_view)> onMessage_;
  service::Task onClosed_;
};

}  // namespace readback::http
