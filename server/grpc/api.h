#pragma once

#include <grpcpp/impl/codegen/service_type.h>

#include <memory>
#include <string>

#include "guard.h"
#include "readback/service/service.h"

namespace readback::server {

/// readback.v1 on top of a service.
std::unique_ptr<grpc::Service> makeApi(service::Service& service, Guard guard);

/// Its full name, as health checks ask for it.
std::string apiName();

}  // namespace readback::server
