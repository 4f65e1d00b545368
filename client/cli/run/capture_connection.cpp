#include "capture_connection.h"

#include <sys/socket.h>
#include <unistd.h>

#include "readback/frame/packet_socket.h"

namespace readback::cli {
namespace {

using Event = frame::RunStatus::Event;

constexpr int kAnswerTimeoutMs = 10'000;
constexpr int kFarewellTimeoutMs = 2000;

Failure notOurs(std::string_view sign) {
  return fail(ErrorCode::Unavailable,
              "the server is on another machine or is another user's ({}); run publishes only to a "
              "readbackd of yours on this machine, which remote readers can then use",
              sign);
}

}  // namespace

Result<CaptureConnection> CaptureConnection::announce(const client::Client& client,
                                                      frame::capture::Announce request,
                                                      Environment& environment) {
  const client::ServerInfo server = RB_TRY(client.info());
  const std::string& path = server.captureSocket;
  request.owner = server.owner;
  if (path.empty()) {
    return fail(ErrorCode::Unavailable,
                "the server does not capture programs; start it without '--capture-socket off'");
  }
  Result<Descriptor> socket = frame::connectPacketSocket(path);
  if (!socket) return notOurs(socket.error().message);

  CaptureConnection capture;
  capture.socket_ = std::move(*socket);
  capture.send(request);
  const std::optional<frame::RunStatus> status = RB_TRY(capture.receive(kAnswerTimeoutMs));
  if (!status) {
    return fail(ErrorCode::Timeout, "the server did not answer at {} within {} s", path,
                kAnswerTimeoutMs / 1000);
  }
  // Checks that the socket belongs to the server we asked, and not to a local one with the same
  // path.
  if (const auto found = client.openSurface(status->name);
      !found && found.error().code == ErrorCode::NotFound)
    return notOurs(fmt::format("a different one listens at {}", path));

  capture.name_ = status->name;
  environment.set(frame::kCaptureSocketVariable, path);
  environment.set(frame::kCaptureTicketVariable, status->ticket);
  return capture;
}

Result<std::optional<frame::RunStatus>> CaptureConnection::receive(int waitMs) {
  socket_.awaitReadable(waitMs);
  const Result<std::optional<frame::Packet>> packet = frame::receivePacket(socket_.get());
  if (!packet) return fail(ErrorCode::Unavailable, "the server has gone");
  if (!*packet) return std::nullopt;

  frame::RunStatus status = RB_TRY(frame::decodeRunStatus((*packet)->bytes));
  frames_ = std::max(frames_, status.frame);
  opened_ = opened_ || status.event == Event::Opened;
  const auto window = static_cast<std::uint32_t>(status.nativeWindow);
  if (injector_ && status.input) injector_->send(*status.input, window);
  if (injector_ && status.event == Event::Redraw) injector_->expose(window);
  if (status.event != Event::Ended) return status;
  return Failure(status.error.value_or(Error{ErrorCode::Unavailable, "the surface was closed"}));
}

void CaptureConnection::moveHold(std::int64_t frame) const {
  send(frame::capture::MoveHold{frame});
}

Result<std::optional<std::int64_t>> CaptureConnection::findLastFrame() {
  send(frame::capture::FindLastFrame{});
  while (const std::optional<frame::RunStatus> status = RB_TRY(receive(kAnswerTimeoutMs))) {
    if (status->event == Event::Rested) return status->last;
  }
  return fail(ErrorCode::Timeout, "the server did not answer within {} s", kAnswerTimeoutMs / 1000);
}

void CaptureConnection::end(const std::string& how) {
  send(frame::capture::Exited{how});
  while (receive(kFarewellTimeoutMs).value_or(std::nullopt)) {
  }
  ::shutdown(socket_.get(), SHUT_RDWR);
}

/// If the server has gone, `receive` says so.
void CaptureConnection::send(const frame::CaptureRequest& request) const {
  std::ignore = frame::sendPacket(socket_.get(), frame::encode(request));
}

}  // namespace readback::cli
