#pragma once

#include <memory>
#include <string>
#include <vector>

#include "readback/access/policy.h"
#include "readback/access/port.h"
#include "readback/service/service.h"

namespace grpc {
class Server;
class Service;
}  // namespace grpc

namespace readback::server {

class GrpcAcceptor;

/// Serves readback.v1, health and reflection for as long as it lives.
class GrpcListener {
 public:
  static Result<std::unique_ptr<GrpcListener>> start(service::Service& service,
                                                     const std::shared_ptr<access::Policy>& policy,
                                                     std::vector<access::Port> ports);
  ~GrpcListener();

  /// With the ports that were picked.
  const std::vector<std::string>& addresses() const { return addresses_; }
  /// Makes the health service say so. Calls are still taken.
  void stopServing();

 private:
  GrpcListener();

  std::unique_ptr<grpc::Service> api_;
  std::unique_ptr<grpc::Server> server_;
  std::unique_ptr<GrpcAcceptor> acceptor_;
  std::vector<std::string> addresses_;
};

}  // namespace readback::server
