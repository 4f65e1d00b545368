#pragma once

#include <memory>
#include <string>

#include "readback/access/policy.h"
#include "readback/http/gate.h"
#include "readback/service/service.h"

namespace readback::http {

/// What all of a listener's connections share.
struct Site {
  service::Service& service;
  std::shared_ptr<access::Policy> policy;
  Limits limits;
  Gate gate;
  /// What `readback --server` takes to reach this server.
  std::string grpcAddress;
};

}  // namespace readback::http
