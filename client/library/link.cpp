#include "readback/client/link.h"

#include <poll.h>
#include <unistd.h>

#include <cerrno>

#include "readback/frame/packet.h"
#include "readback/proto/decoder.h"

namespace readback::client {
namespace {

constexpr int kTicketTimeoutMs = 2000;
/// A mapping keeps memory that the server may have dropped, so an idle link has no more than this.
constexpr std::uint64_t kMaxIdleBytes = std::uint64_t{256} << 20;

}  // namespace

Result<std::unique_ptr<Link>> Link::open(const std::string& name) {
  // A server must not send its clients to other programs' sockets.
  if (!name.starts_with(frame::kLinkPrefix)) return proto::brokenStream();
  frame::Descriptor socket = RB_TRY(frame::connectPacketSocket('\0' + name));
  pollfd readable{.fd = socket.get(), .events = POLLIN};
  TEMP_FAILURE_RETRY(::poll(&readable, 1, kTicketTimeoutMs));
  const auto packet = RB_TRY(frame::receivePacket(socket.get()));
  const auto ticket = packet ? frame::LinkPacket::of(packet->bytes) : std::nullopt;
  if (!ticket) return proto::brokenStream();
  return std::unique_ptr<Link>(new Link(std::move(socket), *ticket));
}

bool Link::beginTurn() {
  ++turn_;
  return catchUp().has_value();
}

bool Link::endTurn() {
  if (broken_ || !giveBack(UINT64_MAX)) return false;
  std::uint64_t mapped = 0;
  for (const auto& [number, mapping] : buffers_) mapped += mapping.bytes().size();
  return mapped <= kMaxIdleBytes;
}

Result<> Link::catchUp() {
  broken_ = true;
  while (auto packet = RB_TRY(frame::receivePacket(socket_.get()))) {
    const auto news = frame::LinkPacket::of(packet->bytes);
    if (!news) return proto::brokenStream();
    buffers_.erase(news->first);
    if (news->second == 0) continue;
    if (buffers_.size() == frame::kMaxLinkBuffers) return proto::brokenStream();
    const auto file = RB_TRY(frame::MemoryFile::adopt(std::move(packet->attached)));
    buffers_.emplace(news->first,
                     RB_TRY(frame::Mapping::create(file, frame::Mapping::Access::Read)));
  }
  broken_ = false;
  return {};
}

Result<std::span<const std::byte>> Link::borrow(const frame::Loan& loan) {
  // Once the server has closed the link, nothing keeps it from reusing the memory.
  if (const Result<> open = catchUp(); !open) {
    return fail(ErrorCode::Unavailable,
                "lost the server's shared memory ({}); check that it is still running",
                open.error().message);
  }
  const auto found = buffers_.find(loan.buffer);
  if (found == buffers_.end()) return proto::brokenStream();
  const std::span<const std::byte> all = found->second.bytes();
  if (loan.offset > all.size() || loan.size > all.size() - loan.offset) {
    return proto::brokenStream();
  }
  return all.subspan(loan.offset, loan.size);
}

Result<> Link::giveBack(std::uint64_t number) {
  if (frame::sendPacket(socket_.get(), frame::LinkPacket{turn_, number}.bytes()).value_or(false)) {
    return {};
  }
  return fail(ErrorCode::Unavailable,
              "lost the server's shared memory; check that it is still running");
}

}  // namespace readback::client
