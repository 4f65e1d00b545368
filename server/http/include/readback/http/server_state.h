#pragma once

#include <memory>
#include <string>

#include "readback/access/connections.h"
#include "readback/http/origin_policy.h"
#include "readback/service/service.h"

namespace readback::http {

/// What all of a listener's connections share.
struct ServerState {
  service::Service& service;
  std::shared_ptr<access::Policy> policy;
  Limits limits;
  OriginPolicy origins;
  /// What `readback --server` takes to reach this server.
  std::string grpcAddress;
  std::shared_ptr<access::Connections> connections =
      std::make_shared<access::Connections>(service.loop(), policy);
};

}  // namespace readback::http
