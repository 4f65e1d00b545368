#pragma once

#include <list>
#include <memory>
#include <string>
#include <vector>

#include "readback/service/loop/acceptor.h"
#include "readback/service/loop/packet_socket.h"

namespace readback::service {

class CaptureSession;
class Service;

/// A path for a capture socket, in a folder that only this user can enter.
Result<std::string> privateSocketPath();

/// The capture socket. It takes connections of the server's own user, and learns from the first
/// message of each whether it is a launcher or a window.
class CaptureListener {
 public:
  CaptureListener(Service& service, Loop& loop, std::string path, Descriptor socket);
  CaptureListener(const CaptureListener&) = delete;
  CaptureListener& operator=(const CaptureListener&) = delete;
  ~CaptureListener();

 private:
  struct PendingConnection {
    explicit PendingConnection(Loop& loop) : timeout(loop) {}

    std::shared_ptr<PacketSocket> channel;
    Timer timeout;
  };

  void admit(Descriptor socket);
  Result<> greet(const std::shared_ptr<PacketSocket>& channel, const frame::Packet& first);

  Service& service_;
  Loop& loop_;
  std::string path_;
  Acceptor acceptor_;
  std::list<PendingConnection> pending_;
  std::vector<std::weak_ptr<CaptureSession>> sessions_;
};

}  // namespace readback::service
