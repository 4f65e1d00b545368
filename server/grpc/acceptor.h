#pragma once

#include <grpcpp/server_builder.h>
#include <sys/types.h>

#include <deque>
#include <list>
#include <map>
#include <memory>
#include <optional>
#include <vector>

#include "readback/access/policy.h"
#include "readback/access/port.h"
#include "readback/service/loop/acceptor.h"

namespace readback::server {

/// Accepts connections for gRPC, which cannot limit their number by itself.
class GrpcAcceptor {
 public:
  /// Off the loop, as is its end. The builder's server must have started before `open`.
  GrpcAcceptor(service::Loop& loop, std::shared_ptr<access::Policy> policy,
               grpc::ServerBuilder& builder);
  GrpcAcceptor(const GrpcAcceptor&) = delete;
  GrpcAcceptor& operator=(const GrpcAcceptor&) = delete;
  ~GrpcAcceptor();

  void open(std::vector<access::Port> ports);

 private:
  using ExternalAcceptor = std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor>;

  void admit(Descriptor socket);
  bool full();
  void dismissSurplus();

  service::Loop& loop_;
  std::shared_ptr<access::Policy> policy_;
  ExternalAcceptor regular_;
  ExternalAcceptor refusing_;
  std::vector<access::Port> ports_;
  std::list<service::Acceptor> acceptors_;
  /// The inodes of the sockets that gRPC was given, by descriptor. It does not say when it closes
  /// one, but the descriptor then names something else, or nothing.
  std::map<int, ino_t> given_;
  /// Copies of the connections that are being refused, and when each is closed.
  std::deque<std::pair<Descriptor, std::chrono::steady_clock::time_point>> surplus_;
  std::optional<service::Timer> dismissal_;
};

}  // namespace readback::server
