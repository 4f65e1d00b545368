// The only file that knows Beast, which is slow to compile.

#include "readback/http/connection.h"

#include <boost/algorithm/string/case_conv.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <boost/beast/websocket/stream.hpp>
#include <poll.h>

#include <deque>

#include "readback/access/port.h"
#include "readback/http/admission.h"
#include "readback/http/routes.h"
#include "readback/http/stream.h"
#include "readback/service/metrics.h"

namespace readback::http {
namespace {

using beast::error_code;

SSL* newSession(const access::Policy& policy) {
  const auto certificates = policy.certificates();
  if (!certificates) return nullptr;
  SSL* session = ::SSL_new(certificates->context.get());
  if (session == nullptr) throw std::bad_alloc();
  return session;
}

constexpr std::size_t kMaxCloseReasonBytes = 123;
/// For a client to stop sending after its last response.
constexpr std::chrono::seconds kLingerTime{2};
/// Some clients close their half of the connection as soon as they have asked, and still listen.
constexpr std::chrono::seconds kHalfOpenTime{1};
constexpr std::size_t kLingerReadBytes = 16 << 10;

Request requestOf(const beast::http::request<beast::http::string_body>& message) {
  const std::string target(message.target());
  const std::size_t mark = target.find('?');
  Request request{.method = std::string(message.method_string()),
                  .path = target.substr(0, mark),
                  .query = mark == std::string::npos ? "" : target.substr(mark + 1),
                  .upgrade = beast::websocket::is_upgrade(message)};
  for (const auto& field : message) {
    const auto [entry, first] = request.headers.try_emplace(
        boost::algorithm::to_lower_copy(std::string(field.name_string())));
    entry->second += (first ? "" : ",") + std::string(field.value());
  }
  return request;
}

class BeastConnection final : public Connection,
                              public WebSocket,
                              public std::enable_shared_from_this<BeastConnection> {
 public:
  BeastConnection(std::shared_ptr<const Site> site, Socket socket, std::string host, bool surplus)
      : site_(std::move(site)),
        webSocket_(std::move(socket), newSession(*site_->policy)),
        deadline_(site_->service.loop()),
        host_(std::move(host)),
        surplus_(surplus) {}

  void begin() {
    if (!stream().tls) return readRequest();
    allow(limits().requestTime);
    stream().tls->async_handshake(asio::ssl::stream_base::server,
                                  then(&BeastConnection::onSecured));
  }

  void cut() override {
    deadline_.cancel();
    error_code ignored;
    std::ignore = socket().close(ignored);
  }

  void send(std::vector<WebSocket::Piece> pieces, bool text, service::Task sent) override {
    if (closeReason_ || !socket().is_open()) return;
    if (outbox_.size() == limits().queuedMessages) return cut();
    outbox_.push_back({std::move(pieces), text, std::move(sent)});
    if (outbox_.size() == 1) writeMessage();
  }

  void close(std::string_view reason) override {
    if (closeReason_ || !socket().is_open()) return;
    // It must stay UTF-8, so it is not cut within a character.
    std::size_t size = std::min(reason.size(), kMaxCloseReasonBytes);
    while (size > 0 && size < reason.size() && (reason[size] & 0xC0) == 0x80) --size;
    closeReason_.emplace(beast::websocket::close_code::normal,
                         beast::string_view(reason.data(), size));
    if (outbox_.empty()) writeMessage();
  }

  void listen(std::function<void(std::string_view)> onMessage, service::Task onClosed) override {
    onMessage_ = std::move(onMessage);
    onClosed_ = std::move(onClosed);
    readMessage();
  }

 private:
  /// Every operation's handler has this one type, which keeps Beast's instantiations few.
  struct Then {
    std::shared_ptr<BeastConnection> self;
    void (BeastConnection::*step)(error_code);
    void operator()(error_code error, std::size_t = 0) const { (*self.*step)(error); }
  };

  struct Message {
    std::vector<WebSocket::Piece> pieces;
    bool text = false;
    service::Task sent;
  };

  /// A response on its way.
  struct Reply {
    Reply() : serializer(message) {}

    Response response;
    http::Piece piece;
    beast::http::response<beast::http::buffer_body> message;
    beast::http::response_serializer<beast::http::buffer_body> serializer;
  };

  Then then(void (BeastConnection::*step)(error_code)) { return {shared_from_this(), step}; }
  const Limits& limits() const { return site_->limits; }
  Stream& stream() { return webSocket_.next_layer(); }
  Socket& socket() { return beast::get_lowest_layer(webSocket_); }

  void allow(std::chrono::seconds time) {
    if (socket().is_open()) deadline_.after(time, [this] { cut(); });
  }

  bool hungUp() {
    pollfd peer{.fd = socket().native_handle(), .events = POLLRDHUP};
    return !socket().is_open() || ::poll(&peer, 1, 0) > 0;
  }

  void onSecured(error_code error) {
    if (error.category() == asio::error::get_ssl_category() &&
        ERR_GET_REASON(error.value()) == SSL_R_HTTP_REQUEST) {
      stream().tls.reset();
      parser_.emplace();
      return respond(
          errorResponse({ErrorCode::BadInput, "this server uses TLS; ask with https://"}));
    }
    if (error) return cut();
    certified_ = ::SSL_get0_peer_certificate(stream().tls->native_handle()) != nullptr;
    readRequest();
  }

  void readRequest() {
    request_ = {};
    watch_.reset();
    parser_.emplace();
    parser_->header_limit(limits().headerBytes);
    parser_->body_limit(limits().bodyBytes);
    allow(limits().requestTime);
    beast::http::async_read(stream(), input_, *parser_, then(&BeastConnection::onRequest));
  }

  /// Cuts the response or the WebSocket when its token is revoked.
  void watchToken(access::Role role) {
    const auto revoked = [&service = site_->service, weak = weak_from_this()](const Error&) {
      service.post([weak] {
        if (const auto self = weak.lock()) self->cut();
      });
    };
    watch_ = site_->policy->watch(tokenOf(request_),
                                  request_.upgrade ? role : access::Role::ReadOnly, revoked);
  }

  void onRequest(error_code error) {
    deadline_.cancel();
    if (error) return refuseMalformed(error);
    request_ = requestOf(parser_->get());
    request_.abandoned = [weak = weak_from_this(), asked = std::chrono::steady_clock::now()] {
      const auto self = weak.lock();
      return !self || (std::chrono::steady_clock::now() - asked > kHalfOpenTime && self->hungUp());
    };
    if (surplus_ && !isHealthCheck(request_))
      return respond(errorResponse(site_->policy->tooManyConnections()));
    const auto admitted = admit(*site_, request_, host_, certified_);
    if (!admitted) return respond(admitted.error());
    const std::optional<access::Role> role = *admitted;
    if (role) watchToken(*role);
    route(*site_, request_, role.value_or(access::Role::ReadOnly),
          std::bind_front(&BeastConnection::respond, shared_from_this()));
  }

  void refuseMalformed(error_code error) {
    using Fault = beast::http::error;
    const auto over = [this](const char* what, std::uint64_t limit, Status status) {
      respond(errorResponse(
          {ErrorCode::OverLimit, fmt::format("{} over the limit of {} KiB", what, limit >> 10)},
          status));
    };
    if (error == Fault::header_limit)
      return over("the URL and headers are", limits().headerBytes, Status::HeadersTooLarge);
    if (error == Fault::body_limit)
      return over("the body is", limits().bodyBytes, Status::ContentTooLarge);
    if (error == Fault::end_of_stream || error.category() != error_code(Fault()).category())
      return cut();
    respond(errorResponse({ErrorCode::BadInput, "this is not HTTP/1.1: " + error.message()}));
  }

  void respond(Response response) {
    Reply& reply = reply_.emplace();
    reply.response = std::move(response);
    if (reply.response.upgraded) return upgrade();

    auto& message = reply.message;
    message.result(static_cast<unsigned>(reply.response.status));
    for (const Headers& headers : {reply.response.headers, site_->gate.headersFor(request_)}) {
      for (const auto& [name, value] : headers) message.set(name, value);
    }
    http::Piece first = std::move(reply.response.first);
    const auto length = first.last ? first.bytes.size() : reply.response.length;
    const bool canChunk = parser_->get().version() >= 11;
    if (length) message.content_length(*length);
    if (!length && canChunk) message.chunked(true);
    message.keep_alive(parser_->is_done() && parser_->keep_alive() && !surplus_ && canChunk);
    reply.serializer.split(request_.method == "HEAD");
    writePiece(std::move(first));
  }

  void writePiece(Result<http::Piece> piece) {
    if (!piece) return cut();
    reply_->piece = std::move(*piece);
    const std::span<const std::byte> bytes = reply_->piece.bytes;
    metrics::sent(metrics::Protocol::Http, bytes.size());
    reply_->message.body() = {bytes.empty() ? nullptr : const_cast<std::byte*>(bytes.data()),
                              bytes.size(), !reply_->piece.last};
    writeSome();
  }

  void writeSome() {
    allow(limits().writeTime);
    beast::http::async_write_some(stream(), reply_->serializer, then(&BeastConnection::onWritten));
  }

  void onWritten(error_code error) {
    deadline_.cancel();
    auto& serializer = reply_->serializer;
    const bool done = serializer.split() ? serializer.is_header_done() : serializer.is_done();
    if (!done && error == beast::http::error::need_buffer) {
      reply_->piece = {};
      return reply_->response.more(
          std::bind_front(&BeastConnection::writePiece, shared_from_this()));
    }
    if (error) return cut();
    if (!done) return writeSome();
    const bool again = reply_->message.keep_alive();
    reply_.reset();
    if (again) return readRequest();
    allow(kLingerTime);
    if (!stream().tls) return stopSending(error);
    stream().tls->async_shutdown(then(&BeastConnection::stopSending));
  }

  /// Closing with bytes unread would reset the connection, and the response could be lost.
  void stopSending(error_code error) {
    std::ignore = socket().shutdown(Socket::shutdown_send, error);
    linger(error);
  }

  void linger(error_code error) {
    if (error) return cut();
    socket().async_read_some(input_.prepare(kLingerReadBytes), then(&BeastConnection::linger));
  }

  void upgrade() {
    webSocket_.set_option(beast::websocket::stream_base::timeout{
        limits().requestTime, limits().silenceTime, /*keep_alive_pings=*/true});
    webSocket_.read_message_max(limits().messageBytes);
    webSocket_.auto_fragment(false);
    if (offersSubprotocol(request_)) {
      webSocket_.set_option(
          beast::websocket::stream_base::decorator([](beast::websocket::response_type& response) {
            response.set(beast::http::field::sec_websocket_protocol, std::string(kSubprotocol));
          }));
    }
    webSocket_.async_accept(parser_->get(), then(&BeastConnection::onUpgraded));
  }

  void onUpgraded(error_code error) {
    if (error) return cut();
    const auto upgraded = std::move(reply_->response.upgraded);
    reply_.reset();
    parser_.reset();
    upgraded(shared_from_this());
  }

  void readMessage() {
    input_.clear();
    webSocket_.async_read(input_, then(&BeastConnection::onMessage));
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
      return webSocket_.async_close(*closeReason_, then(&BeastConnection::onCloseSent));
    std::vector<asio::const_buffer> buffers;
    for (const WebSocket::Piece& piece : outbox_.front().pieces)
      buffers.emplace_back(piece->data(), piece->size());
    metrics::sent(metrics::Protocol::WebSocket, asio::buffer_size(buffers));
    webSocket_.text(outbox_.front().text);
    webSocket_.async_write(buffers, then(&BeastConnection::onMessageSent));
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

  std::shared_ptr<const Site> site_;
  beast::websocket::stream<Stream, /*deflateSupported=*/false> webSocket_;
  service::Timer deadline_;
  std::string host_;
  bool surplus_;
  bool certified_ = false;
  std::shared_ptr<const void> watch_;
  beast::flat_buffer input_;

  std::optional<beast::http::request_parser<beast::http::string_body>> parser_;
  Request request_;
  std::optional<Reply> reply_;

  std::deque<Message> outbox_;
  std::optional<beast::websocket::close_reason> closeReason_;
  std::function<void(std::string_view)> onMessage_;
  service::Task onClosed_;
};

}  // namespace

std::weak_ptr<Connection> Connection::start(std::shared_ptr<const Site> site,
                                            frame::Descriptor socket, bool surplus) {
  std::string host = access::peerOf(socket);
  Socket adopted(site->service.loop().context());
  // Nothing here asks the socket for its addresses, so the protocol's version does not matter.
  error_code error;
  if (adopted.assign(asio::ip::tcp::v4(), socket.get(), error)) return {};
  socket.release();
  const auto connection = std::make_shared<BeastConnection>(std::move(site), std::move(adopted),
                                                            std::move(host), surplus);
  connection->begin();
  return connection;
}

}  // namespace readback::http
