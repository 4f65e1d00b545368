#pragma once

#include <grpcpp/server_builder.h>

#include <list>
#include <memory>
#include <vector>

#include "guard.h"
#include "readback/access/port.h"
#include "readback/service/loop/acceptor.h"

namespace readback::server {

/// Accepts connections for gRPC, which cannot limit their number by itself.
class GrpcAcceptor {
 public:
  /// Off the loop, as is its end. The builder's server must have started before `open`.
  GrpcAcceptor(service::Loop& loop, Guard guard, grpc::ServerBuilder& builder);
  GrpcAcceptor(const GrpcAcceptor&) = delete;
  GrpcAcceptor& operator=(const GrpcAcceptor&) = delete;
  ~GrpcAcceptor();

  void open(std::vector<access::Port> ports);

 private:
  using ExternalAcceptor = std::unique_ptr<grpc::experimental::ExternalConnectionAcceptor>;

  void admit(Descriptor socket);

  service::Loop& loop_;
  Guard guard_;
  ExternalAcceptor regular_;
  ExternalAcceptor refusing_;
  std::vector<access::Port> ports_;
  std::list<service::Acceptor> acceptors_;
};

}  // namespace readback::server
