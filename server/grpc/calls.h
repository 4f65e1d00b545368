#pragma once

#include <grpcpp/support/server_callback.h>

#include <optional>
#include <string>
#include <vector>

#include "readback/service/service.h"
#include "readback/v1/readback.pb.h"

// The streaming calls. Each reactor deletes itself when its call is over.

namespace readback::server {

grpc::ServerWriteReactor<grpc::ByteBuffer>* startRead(service::Service& service,
                                                      Result<service::ReadOrder> order);

Result<std::shared_ptr<service::PackBuffer>> findPackBuffer(service::Service& service,
                                                            const v1::PackBufferName& name);

grpc::ServerWriteReactor<grpc::ByteBuffer>* startMap(service::Service& service,
                                                     Result<v1::MapPackBufferRequest> request);

grpc::ServerWriteReactor<v1::LeaseSurfaceResponse>* startLease(
    service::Service& service, const v1::LeaseSurfaceRequest& request);

grpc::ServerWriteReactor<v1::ListLabelsResponse>* startListLabels(service::Service& service,
                                                                  const std::string& surface);

grpc::ServerReadReactor<v1::UploadRequest>* startUpload(service::Service& service);

grpc::ServerReadReactor<v1::PutAssetRequest>* startPutAsset(service::Service& service,
                                                            v1::PutAssetResponse& response);

}  // namespace readback::server
