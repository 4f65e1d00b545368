#include "connection.h"

#include <sys/socket.h>

#include <array>
#include <cerrno>

#include "readback/service/log.h"
#include "readback/service/metrics.h"

namespace readback::vnc {
namespace {

using Step = Handshake::Step;

/// Of one client in one turn of the loop.
constexpr std::size_t kReadBytes = 4096;
constexpr std::size_t kWritePieces = 64;
/// More than the largest update has.
constexpr std::size_t kMaxUnsentPieces = 8192;

bool mayRetry() { return errno == EAGAIN || errno == EINTR; }

Error gone() { return {ErrorCode::Cancelled, "it has left"}; }

}  // namespace

Connection::Connection(ServerState& server, Descriptor socket, std::string host,
                       service::Task closed)
    : server_(server),
      socket_(server.owner.loop(), std::move(socket)),
      host_(std::move(host)),
      closed_(std::move(closed)),
      parser_(server.settings.limits),
      handshake_(server.password),
      handshakeTimer_(server.owner.loop()),
      penaltyTimer_(server.owner.loop()),
      stallTimer_(server.owner.loop()) {}

void Connection::start() {
  limitWait(handshakeTimer_, server_.settings.limits.handshake, "sent no greeting");
  socket_.whenReadable([this] { receive(); });
  send(Handshake::greeting());
}

void Connection::close(const Error& reason) {
  if (!open()) return;
  log::write(reason.code == ErrorCode::Cancelled ? log::Level::Debug : log::Level::Warning,
             "VNC viewer closed",
             {log::owner(server_.owner.name()), {"peer", host_}, {"reason", reason.message}});
  socket_.close();
  closed_();
}

void Connection::limitWait(service::Timer& timer, Limits::Seconds limit, std::string_view what) {
  timer.after(limit, [this, limit, what] {
    close({ErrorCode::Timeout, fmt::format("it {} for {:g} s", what, limit.count())});
  });
}

void Connection::receive() {
  std::array<std::byte, kReadBytes> bytes;
  const ssize_t count = ::recv(socket_.get(), bytes.data(), bytes.size(), 0);
  if (count == 0 || (count < 0 && !mayRetry())) return close(gone());
  socket_.whenReadable([this] { receive(); });
  if (count < 0) return;
  if (const Result<> fed = parser_.feed(std::span(bytes).first(count)); !fed)
    return close(fed.error());
  processInput();
}

void Connection::processInput() {
  if (const Result<> result = advanceHandshake().and_then([this] { return takeMessages(); });
      !result)
    close(result.error());
}

Result<> Connection::advanceHandshake() {
  const Limits& limits = server_.settings.limits;
  while (open() && !admitted()) {
    // A correct password is delayed too, or the delay would reveal that a guess was wrong.
    const bool judging = handshake_.step() == Step::Password;
    if (const auto wait = server_.throttle.wait(host_); judging && wait.count() > 0) {
      penaltyTimer_.after(wait, [this] { processInput(); });
      break;
    }
    const std::optional<Bytes> bytes = parser_.take(handshake_.needs());
    if (!bytes) break;
    Bytes reply;
    const Result<> result = handshake_.advance(*bytes, reply);
    if (judging) server_.throttle.record(host_, result.has_value());
    if (!reply.empty()) send(std::move(reply));
    RB_TRY(result);
    if (handshake_.step() == Step::Done) {
      admit();
    } else if (handshake_.step() == Step::Password) {
      limitWait(handshakeTimer_, limits.password, "gave no password");
    } else {
      limitWait(handshakeTimer_, limits.handshake, "left the handshake unfinished");
    }
  }
  return {};
}

void Connection::admit() {
  handshakeTimer_.cancel();
  log::debug("VNC viewer admitted", {log::owner(server_.owner.name()), {"peer", host_}});
  viewer_ = std::make_shared<Viewer>(server_.owner, server_.settings, *this);
  viewer_->start();
}

Result<> Connection::takeMessages() {
  if (!admitted()) return {};
  while (const std::optional<Message> message = RB_TRY(parser_.next())) viewer_->take(*message);
  viewer_->serve();
  return {};
}

void Connection::send(Pieces pieces) {
  if (!open()) return;
  const bool idle = !sending();
  std::ranges::move(pieces, std::back_inserter(unsent_));
  if (unsent_.size() > kMaxUnsentPieces)
    return close({ErrorCode::OverLimit, "it keeps asking, and takes no answers"});
  if (idle) flush();
}

void Connection::flush() {
  std::array<iovec, kWritePieces> parts{};
  msghdr message{.msg_iov = parts.data(), .msg_iovlen = std::min(parts.size(), unsent_.size())};
  for (std::size_t i = 0; i < message.msg_iovlen; ++i) {
    const auto bytes = std::span(*unsent_[i]).subspan(i == 0 ? sentBytes_ : 0);
    parts[i] = {const_cast<std::byte*>(bytes.data()), bytes.size()};
  }
  const ssize_t count = ::sendmsg(socket_.get(), &message, MSG_NOSIGNAL);
  if (count < 0 && !mayRetry()) return close(gone());
  metrics::sent(metrics::Protocol::Vnc, std::max<ssize_t>(count, 0));
  sentBytes_ += std::max<ssize_t>(count, 0);
  for (; sending() && sentBytes_ >= unsent_.front()->size(); unsent_.pop_front())
    sentBytes_ -= unsent_.front()->size();

  if (!sending()) return stallTimer_.cancel();
  limitWait(stallTimer_, server_.settings.limits.stall, "took no bytes");
  socket_.whenWritable([this] {
    flush();
    if (admitted()) viewer_->serve();
  });
}

}  // namespace readback::vnc
