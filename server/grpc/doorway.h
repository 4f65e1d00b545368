#pragma once

#include <grpcpp/server_builder.h>
#include <sys/types.h>

#include <deque>
#include <list>
#include <map>
#include <memory>
#include <vector>

#include "readback/access/policy.h"
#include "readback/access/port.h"
#include "readback/service/acceptor.h"

namespace readback::server {

/// Accepts connections for gRPC, which cannot limit their number by itself.
class Doorway {
 public:
  /// Off the loop, as is its end. The builder's server must have started before `open`.
  Doorway(service::Loop& loop, std::shared_ptr<access::Policy> policy,
          grpc::ServerBuilder& builder);
  Doorway(const Doorway&) = delete;
  Doorway& operator=(const Doorway&) = delete;
  ~Doorway();

  void open(std::vector<access::Port> ports);

 private:
  using Entrance = std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor>;

  void admit(frame::Descriptor socket);
  bool full();
  void dismissSurplus();

  service::Loop& loop_;
  std::shared_ptr<access::Policy> policy_;
  Entrance regular_;
  Entrance refusing_;
  std::vector<access::Port> ports_;
  std::list<service::Acceptor> acceptors_;
  /// The inodes of the sockets that gRPC was given, by descriptor. It does not say when it closes
  /// one, but the descriptor then names something else, or nothing.
  std::map<int, ino_t> given_;
  /// Copies of the connections that are being refused, and when each is closed.
  std::deque<std::pair<frame::Descriptor, std::chrono::steady_clock::time_point>> surplus_;
  std::optional<service::Timer> dismissal_;
};

}  // namespace readback::server
