#include "readback/frame/packet_socket.h"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>
#include <unistd.h>

#include <array>
#include <cerrno>
#include <cstring>

#include "readback/frame/memory_file.h"

namespace readback::frame {
namespace {

/// Under the smallest socket buffer that Linux gives by default. A longer message goes in a
/// MemoryFile, whose descriptor comes last.
constexpr std::size_t kMaxInlineBytes = std::size_t{64} << 10;
constexpr std::size_t kMaxDescriptors = 2;

/// The first byte of every datagram.
enum class Body : std::uint8_t { Inline, InFile };

struct alignas(cmsghdr) Control {
  std::array<char, CMSG_SPACE(kMaxDescriptors * sizeof(int))> bytes{};
};

Result<bool> sendDatagram(int socket, Body body, std::span<const std::byte> bytes,
                          std::span<const int> descriptors) {
  std::array<iovec, 2> parts{
      {{&body, sizeof body}, {const_cast<std::byte*>(bytes.data()), bytes.size()}}};
  msghdr message{.msg_iov = parts.data(), .msg_iovlen = parts.size()};
  Control control;
  if (!descriptors.empty()) {
    message.msg_control = &control;
    message.msg_controllen = CMSG_SPACE(descriptors.size_bytes());
    cmsghdr* header = CMSG_FIRSTHDR(&message);
    *header = {.cmsg_len = CMSG_LEN(descriptors.size_bytes()),
               .cmsg_level = SOL_SOCKET,
               .cmsg_type = SCM_RIGHTS};
    std::memcpy(CMSG_DATA(header), descriptors.data(), descriptors.size_bytes());
  }
  if (TEMP_FAILURE_RETRY(::sendmsg(socket, &message, MSG_NOSIGNAL)) >= 0) return true;
  if (errno == EAGAIN) return false;
  return systemFailure("send a message");
}

std::vector<Descriptor> descriptorsIn(const msghdr& message) {
  std::vector<Descriptor> descriptors;
  const cmsghdr* header = CMSG_FIRSTHDR(&message);
  if (header == nullptr || header->cmsg_type != SCM_RIGHTS) return descriptors;
  for (std::size_t at = 0; CMSG_LEN(at) < header->cmsg_len; at += sizeof(int)) {
    int fd = -1;
    std::memcpy(&fd, CMSG_DATA(header) + at, sizeof fd);
    descriptors.emplace_back(fd);
  }
  return descriptors;
}

Failure tooLong(std::uint64_t size) {
  return fail(ErrorCode::OverLimit, "a message of {} MiB is over the limit of {} MiB", size >> 20,
              kMaxPacketBytes >> 20);
}

Result<std::vector<std::byte>> contentsOf(Descriptor descriptor) {
  const MemoryFile file = RB_TRY(MemoryFile::adopt(std::move(descriptor)));
  if (file.size() > kMaxPacketBytes) return tooLong(file.size());
  const Mapping mapping = RB_TRY(Mapping::create(file, Mapping::Access::Read));
  return std::vector(mapping.bytes().begin(), mapping.bytes().end());
}

Result<sockaddr_un> addressOf(const std::string& path) {
  sockaddr_un address{.sun_family = AF_UNIX};
  if (path.empty() || path.size() >= sizeof address.sun_path) {
    return fail(ErrorCode::BadInput, "{:?} cannot name a socket: use a path of 1 to {} bytes", path,
                sizeof address.sun_path - 1);
  }
  path.copy(address.sun_path, path.size());
  return address;
}

}  // namespace

Result<std::pair<Descriptor, Descriptor>> packetSocketPair() {
  std::array<int, 2> ends{};
  if (::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()) != 0) {
    return systemFailure("create a socket pair");
  }
  return std::pair{Descriptor(ends[0]), Descriptor(ends[1])};
}

Result<Descriptor> connectPacketSocket(const std::string& path) {
  const sockaddr_un address = RB_TRY(addressOf(path));
  // Without blocking, so that a listener whose queue is full is an error and not a wait.
  Descriptor socket(::socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  if (::connect(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0) {
    return systemFailure(fmt::format("connect to {}", path));
  }
  if (!peerIsOwner(socket.get())) return fail(ErrorCode::Unavailable, "{} is another user's", path);
  return socket;
}

Result<Descriptor> listenPacketSocket(const std::string& path) {
  const sockaddr_un address = RB_TRY(addressOf(path));
  removeIfAbandoned(path);
  Descriptor socket(::socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  // Linux gives the file the socket's mode, so it is never open to others.
  if (::fchmod(socket.get(), S_IRUSR | S_IWUSR) != 0 ||
      ::bind(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) != 0 ||
      ::listen(socket.get(), SOMAXCONN) != 0) {
    return systemFailure(fmt::format("listen on {}", path));
  }
  return socket;
}

void removeIfAbandoned(const std::string& path) {
  struct stat status{};
  if (::lstat(path.c_str(), &status) != 0 || !S_ISSOCK(status.st_mode)) return;
  const Result<sockaddr_un> address = addressOf(path);
  const Descriptor probe(::socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC | SOCK_NONBLOCK, 0));
  if (address &&
      ::connect(probe.get(), reinterpret_cast<const sockaddr*>(&*address), sizeof *address) != 0 &&
      errno == ECONNREFUSED) {
    ::unlink(path.c_str());
  }
}

bool peerIsOwner(int socket) {
  ucred peer{};
  socklen_t size = sizeof peer;
  return ::getsockopt(socket, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
         peer.uid == ::geteuid();
}

Result<bool> sendPacket(int socket, std::span<const std::byte> bytes, const Descriptor* attached) {
  std::vector<int> descriptors;
  if (attached != nullptr) descriptors.push_back(attached->get());
  if (bytes.size() <= kMaxInlineBytes)
    return sendDatagram(socket, Body::Inline, bytes, descriptors);

  if (bytes.size() > kMaxPacketBytes) return tooLong(bytes.size());
  MemoryFile file = RB_TRY(MemoryFile::create(bytes.size()));
  RB_TRY(file.write(0, bytes));
  descriptors.push_back(file.descriptor().get());
  return sendDatagram(socket, Body::InFile, {}, descriptors);
}

Result<std::optional<Packet>> receivePacket(int socket) {
  Body body{};
  std::array<std::byte, kMaxInlineBytes> buffer;
  std::array<iovec, 2> parts{{{&body, sizeof body}, {buffer.data(), buffer.size()}}};
  Control control;
  msghdr message{.msg_iov = parts.data(),
                 .msg_iovlen = parts.size(),
                 .msg_control = &control,
                 .msg_controllen = sizeof control};
  // A peer that leaves with messages unread is reported once, ahead of what it had sent.
  ssize_t size = 0;
  do {
    size = ::recvmsg(socket, &message, MSG_CMSG_CLOEXEC);
  } while (size < 0 && (errno == EINTR || errno == ECONNRESET));
  if (size < 0 && errno == EAGAIN) return std::nullopt;
  if (size < 0) return systemFailure("receive a message");

  std::vector<Descriptor> descriptors = descriptorsIn(message);
  if (size == 0) return fail(ErrorCode::Unavailable, "the other end closed the socket");
  if ((message.msg_flags & (MSG_TRUNC | MSG_CTRUNC)) != 0 ||
      (body != Body::Inline && descriptors.empty())) {
    return fail(ErrorCode::Unavailable, "a message or its descriptors did not arrive whole");
  }
  Packet packet{.bytes = {buffer.begin(), buffer.begin() + size - 1}};
  if (body != Body::Inline) {
    packet.bytes = RB_TRY(contentsOf(std::move(descriptors.back())));
    descriptors.pop_back();
  }
  if (!descriptors.empty()) packet.attached = std::move(descriptors.front());
  return packet;
}

}  // namespace readback::frame
