#include "readback/frame/packet.h"

#include <sys/socket.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>

namespace readback::frame {
namespace {

/// The ancillary data that carries one descriptor.
struct alignas(cmsghdr) Control {
  std::array<char, CMSG_SPACE(sizeof(int))> bytes{};
};

}  // namespace

Result<std::pair<Descriptor, Descriptor>> packetSocketPair() {
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    return systemFailure("create a socket pair");
  }
  return std::pair{Descriptor(ends[0]), Descriptor(ends[1])};
}

Result<bool> sendPacket(int socket, std::span<const std::byte> bytes, const Descriptor* attached) {
  iovec payload{const_cast<std::byte*>(bytes.data()), bytes.size()};
  msghdr message{.msg_iov = &payload, .msg_iovlen = 1};
  Control control;
  if (attached != nullptr) {
    message.msg_control = &control;
    message.msg_controllen = sizeof control;
    cmsghdr* header = CMSG_FIRSTHDR(&message);
    *header = {
        .cmsg_len = CMSG_LEN(sizeof(int)), .cmsg_level = SOL_SOCKET, .cmsg_type = SCM_RIGHTS};
    const int fd = attached->get();
    std::memcpy(CMSG_DATA(header), &fd, sizeof fd);
  }
  if (TEMP_FAILURE_RETRY(::sendmsg(socket, &message, MSG_NOSIGNAL)) >= 0) return true;
  if (errno == EAGAIN) return false;
  return systemFailure("send a message");
}

Result<std::optional<Packet>> receivePacket(int socket) {
  std::array<std::byte, kMaxPacketBytes> buffer;
  iovec payload{buffer.data(), buffer.size()};
  Control control;
  // Room for exactly one descriptor: the kernel closes any more.
  msghdr message{.msg_iov = &payload,
                 .msg_iovlen = 1,
                 .msg_control = &control,
                 .msg_controllen = CMSG_LEN(sizeof(int))};
  const ssize_t size = TEMP_FAILURE_RETRY(::recvmsg(socket, &message, MSG_CMSG_CLOEXEC));
  if (size < 0 && errno == EAGAIN) return std::nullopt;
  if (size < 0) return systemFailure("receive a message");

  Packet packet{.bytes = {buffer.begin(), buffer.begin() + size}};
  if (const cmsghdr* header = CMSG_FIRSTHDR(&message); header && header->cmsg_type == SCM_RIGHTS) {
    int fd = -1;
    std::memcpy(&fd, CMSG_DATA(header), sizeof fd);
    packet.attached = Descriptor(fd);
  }
  if (size == 0) return fail(ErrorCode::Unavailable, "the other end closed the socket");
  if ((message.msg_flags & (MSG_TRUNC | MSG_CTRUNC)) != 0) {
    return fail(ErrorCode::Unavailable, "a message or its descriptor did not fit");
  }
  return packet;
}

}  // namespace readback::frame
