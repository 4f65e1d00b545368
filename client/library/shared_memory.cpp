#include "shared_memory.h"

#include <unistd.h>

#include "readback/encoding/decoder.h"
#include "readback/frame/packet_socket.h"

namespace readback::client {
namespace {

constexpr int kTicketTimeoutMs = 2000;
/// The most that an idle link keeps mapped. A mapping holds memory that the server may have freed.
constexpr std::uint64_t kMaxIdleBytes = std::uint64_t{256} << 20;

}  // namespace

Result<std::unique_ptr<SharedMemoryReceiver>> SharedMemoryReceiver::open(const std::string& name) {
  // Only our own kind of socket is accepted, so that a server cannot direct us to another
  // program's.
  if (!name.starts_with(frame::kLinkPrefix)) return encoding::brokenStream();
  Descriptor socket = RB_TRY(frame::connectPacketSocket('\0' + name));
  socket.awaitReadable(kTicketTimeoutMs);
  const auto packet = RB_TRY(frame::receivePacket(socket.get()));
  const auto ticket = packet ? frame::LinkPacket::of(packet->bytes) : std::nullopt;
  if (!ticket) return encoding::brokenStream();
  return std::unique_ptr<SharedMemoryReceiver>(
      new SharedMemoryReceiver(std::move(socket), *ticket));
}

bool SharedMemoryReceiver::beginTurn() {
  ++turn_;
  return catchUp().has_value();
}

bool SharedMemoryReceiver::endTurn() {
  if (broken_ || !giveBack(UINT64_MAX)) return false;
  std::uint64_t mapped = 0;
  for (const auto& [number, mapping] : buffers_) mapped += mapping.bytes().size();
  return mapped <= kMaxIdleBytes;
}

Result<> SharedMemoryReceiver::catchUp() {
  broken_ = true;
  while (auto packet = RB_TRY(frame::receivePacket(socket_.get()))) {
    const auto news = frame::LinkPacket::of(packet->bytes);
    if (!news) return encoding::brokenStream();
    buffers_.erase(news->first);
    if (news->second == 0) continue;
    if (buffers_.size() == frame::kMaxLinkBuffers) return encoding::brokenStream();
    const auto file = RB_TRY(frame::MemoryFile::adopt(std::move(packet->attached)));
    buffers_.emplace(news->first,
                     RB_TRY(frame::Mapping::create(file, frame::Mapping::Access::Read)));
  }
  broken_ = false;
  return {};
}

Result<std::span<const std::byte>> SharedMemoryReceiver::borrow(const frame::Loan& loan) {
  // Once the server has closed the link, nothing keeps it from reusing the memory.
  if (const Result<> open = catchUp(); !open) {
    return fail(ErrorCode::Unavailable,
                "lost the server's shared memory ({}); check that it is still running",
                open.error().message);
  }
  const auto found = buffers_.find(loan.buffer);
  if (found == buffers_.end()) return encoding::brokenStream();
  const std::span<const std::byte> all = found->second.bytes();
  if (loan.offset > all.size() || loan.size > all.size() - loan.offset) {
    return encoding::brokenStream();
  }
  return all.subspan(loan.offset, loan.size);
}

Result<> SharedMemoryReceiver::giveBack(std::uint64_t number) {
  if (frame::sendPacket(socket_.get(), frame::LinkPacket{turn_, number}.bytes()).value_or(false)) {
    return {};
  }
  return fail(ErrorCode::Unavailable,
              "lost the server's shared memory; check that it is still running");
}

}  // namespace readback::client
