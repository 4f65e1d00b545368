// The only source that includes Beast, which is slow to compile.

#include "readback/http/connection.h"

#include <boost/asio/write.hpp>
#include <boost/beast/http/buffer_body.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>
#include <boost/beast/http/write.hpp>
#include <poll.h>

#include "admission.h"
#include "beast_socket.h"
#include "drake/render.h"
#include "readback/access/port.h"
#include "readback/base/text.h"
#include "readback/service/metrics.h"
#include "routes.h"

namespace readback::http {
namespace {

SSL* newSession(const access::Policy& policy) {
  const auto certificates = policy.certificates();
  if (!certificates) return nullptr;
  SSL* session = ::SSL_new(certificates->context.get());
  if (session == nullptr) throw std::bad_alloc();
  return session;
}

/// For a client to stop sending after its last response.
constexpr std::chrono::seconds kLingerTime{2};
/// Some clients close their half of the connection as soon as they have asked, and still listen.
constexpr std::chrono::seconds kHalfOpenTime{1};
constexpr std::size_t kLingerReadBytes = 16 << 10;
/// Beast reads no more at once than its buffer has room for.
constexpr std::size_t kFormReadBytes = 64 << 10;
constexpr std::string_view kContinue = "HTTP/1.1 100 Continue\r\n\r\n";

Request requestOf(const beast::http::request<beast::http::string_body>& message) {
  const std::string target(message.target());
  const std::size_t mark = target.find('?');
  Request request{.method = std::string(message.method_string()),
                  .path = target.substr(0, mark),
                  .query = mark == std::string::npos ? "" : target.substr(mark + 1),
                  .upgrade = beast::websocket::is_upgrade(message)};
  for (const auto& field : message) {
    const auto [entry, first] =
        request.headers.try_emplace(lowerCase(std::string(field.name_string())));
    entry->second += (first ? "" : ",") + std::string(field.value());
  }
  return request;
}

/// Takes requests and answers them, one at a time, until one of them asks for a WebSocket.
class BeastConnection final : public BeastSocket {
 public:
  BeastConnection(const std::shared_ptr<const ServerState>& server, Socket socket,
                  net::Address peer, bool surplus)
      : BeastSocket(server, std::move(socket), newSession(*server->policy)),
        peer_(std::move(peer)),
        surplus_(surplus) {}

  void begin() {
    if (!stream().tls) return readRequest();
    allow(limits().requestTime);
    stream().tls->async_handshake(asio::ssl::stream_base::server,
                                  then(&BeastConnection::onSecured));
  }

 private:
  /// A response on its way.
  struct Reply {
    Reply() : serializer(message) {}

    Response response;
    http::Piece piece;
    beast::http::response<beast::http::buffer_body> message;
    beast::http::response_serializer<beast::http::buffer_body> serializer;
  };

  /// What a request with a large body holds until it is answered.
  struct Form {
    service::MemoryBudget::Reservation room;
    service::ActivityCounter::Ticket work;
    std::chrono::steady_clock::time_point deadline;
  };

  std::shared_ptr<BeastConnection> self() { return {shared_from_this(), this}; }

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
    certificate_ = access::clientCertificateOf(stream().tls->native_handle());
    readRequest();
  }

  void readRequest() {
    request_ = {};
    watch_.reset();
    expiry_.cancel();
    form_.reset();
    parser_.emplace();
    parser_->header_limit(limits().headerBytes);
    parser_->body_limit(UINT64_MAX);  // The limit depends on the route.
    allow(limits().requestTime);
    beast::http::async_read_header(stream(), input_, *parser_, then(&BeastConnection::onHeader));
  }

  void onHeader(error_code error) {
    if (error) return refuseMalformed(error);
    request_ = requestOf(parser_->get());
    request_.peer = peer_;
    request_.certificate = certificate_;
    if (drake::isRender(request_) && request_.method == "POST") return beginForm();
    if (parser_->content_length().value_or(0) > limits().bodyBytes)
      return refuseMalformed(beast::http::error::body_limit);
    parser_->body_limit(limits().bodyBytes);
    if (parser_->is_done()) return onRequest(error);
    beast::http::async_read(stream(), input_, *parser_, then(&BeastConnection::onRequest));
  }

  /// A large body is read only once its sender is known, and there is room for it.
  void beginForm() {
    if (!letIn()) return;
    const std::uint64_t limit = std::min(limits().formBytes, owner_->settings().maxUpload);
    const auto length = parser_->content_length();
    if (!length) {
      return respond(errorResponse({ErrorCode::BadInput, "send the form with a Content-Length"},
                                   Status::LengthRequired));
    }
    if (*length > limit) {
      const Failure over = fail(
          ErrorCode::OverLimit, "the form has {} bytes, over the limit of {}; send less{}", *length,
          limit, limit < limits().formBytes ? ", or raise the server's --max-upload" : "");
      return respond(errorResponse(over.value(), Status::ContentTooLarge));
    }
    const auto room = owner_->budget().reserve(*length, "the form");
    if (!room) return respond(errorResponse(room.error()));
    form_ = {*room, server_->service.work().begin(),
             std::chrono::steady_clock::now() + limits().formTime};
    input_.reserve(kFormReadBytes);
    if (lowerCase(request_.header("expect")) != "100-continue") return readForm({});
    asio::async_write(stream(), asio::buffer(kContinue), then(&BeastConnection::readForm));
  }

  void readForm(error_code error) {
    if (error || std::chrono::steady_clock::now() > form_->deadline) return cut();
    if (parser_->is_done()) {
      request_.body = std::make_shared<const std::string>(std::move(parser_->get().body()));
      return serve();
    }
    allow(limits().requestTime);
    beast::http::async_read_some(stream(), input_, *parser_, then(&BeastConnection::readForm));
  }

  /// Cuts the response or the WebSocket when its client's access ends.
  void watchAccess() {
    const auto revoked = [&service = server_->service, weak = weak_from_this()](const Error&) {
      service.post([weak] {
        if (const auto self = weak.lock()) self->cut();
      });
    };
    const access::Role needed = request_.upgrade ? grant_->role : roleFor(request_);
    watch_ = server_->policy->watch(callerOf(request_), {needed, grant_->owner}, revoked);
    if (grant_->link)
      expiry_.after(grant_->link->end - std::chrono::steady_clock::now(), [this] { cut(); });
  }

  void onRequest(error_code error) {
    if (error) return refuseMalformed(error);
    if (letIn()) serve();
  }

  /// Otherwise it responds with the refusal.
  bool letIn() {
    const auto admitted = surplus_ && !isHealthCheck(request_)
                              ? tl::unexpected(errorResponse(server_->connections->tooMany()))
                              : admit(*server_, request_);
    if (!admitted) {
      respond(admitted.error());
      return false;
    }
    grant_ = *admitted;
    if (!grant_) return true;
    const Result<service::Owner*> owner = server_->service.owner(grant_->owner);
    if (!owner) {
      respond(errorResponse(owner.error()));
      return false;
    }
    owner_ = *owner;
    watchAccess();
    return true;
  }

  void serve() {
    deadline_.cancel();
    request_.abandoned = [weak = std::weak_ptr(self()), asked = std::chrono::steady_clock::now()] {
      const auto self = weak.lock();
      return !self || (std::chrono::steady_clock::now() - asked > kHalfOpenTime && self->hungUp());
    };
    const Respond answer = std::bind_front(&BeastConnection::respond, self());
    grant_ ? route(*server_, request_, *grant_, *owner_, answer)
           : answer(routePublic(*server_, request_));
    request_.body.reset();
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
    reply.response =
        drake::isRender(request_) ? inPlainText(std::move(response)) : std::move(response);
    if (reply.response.upgraded) return upgrade();

    auto& message = reply.message;
    message.result(static_cast<unsigned>(reply.response.status));
    for (const Headers& headers : {reply.response.headers, server_->origins.headersFor(request_)}) {
      for (const auto& [name, value] : headers) message.insert(name, value);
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
      return reply_->response.more(std::bind_front(&BeastConnection::writePiece, self()));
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
    acceptWebSocket(parser_->get(), offersSubprotocol(request_),
                    then(&BeastConnection::onUpgraded));
  }

  void onUpgraded(error_code error) {
    if (error) return cut();
    const auto upgraded = std::move(reply_->response.upgraded);
    reply_.reset();
    parser_.reset();
    upgraded(shared_from_this());
  }

  net::Address peer_;
  bool surplus_;
  std::shared_ptr<const access::ClientCertificate> certificate_;
  std::shared_ptr<const void> watch_;
  service::Timer expiry_{server_->service.loop()};

  std::optional<beast::http::request_parser<beast::http::string_body>> parser_;
  Request request_;
  /// Of the request, unless it is open to all.
  std::optional<access::Grant> grant_;
  service::Owner* owner_ = nullptr;
  std::optional<Form> form_;
  std::optional<Reply> reply_;
};

}  // namespace

std::weak_ptr<Connection> Connection::start(const std::shared_ptr<const ServerState>& server,
                                            Descriptor socket, bool surplus) {
  net::Address peer = access::peerOf(socket);
  Socket adopted(server->service.loop().context());
  // Nothing here asks the socket for its addresses, so the protocol's version does not matter.
  error_code error;
  if (adopted.assign(asio::ip::tcp::v4(), socket.get(), error)) return {};
  socket.release();
  const auto connection =
      std::make_shared<BeastConnection>(server, std::move(adopted), std::move(peer), surplus);
  connection->begin();
  return connection;
}

}  // namespace readback::http
