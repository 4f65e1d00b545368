#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/server_callback.h>

#include <optional>
#include <string>
#include <vector>

#include "readback/service/sending/shared_memory.h"
#include "readback/service/service.h"
#include "readback/v1/readback.pb.h"

// The streaming calls. Each reactor deletes itself when its call is over.

namespace readback::server {

/// Where a server's clients get shared memory.
struct SharedMemoryLinks {
  /// It is destroyed on the loop, wherever it is let go last.
  static std::shared_ptr<SharedMemoryLinks> open(service::Service& service);

  /// Both are empty if the server cannot listen.
  std::string socket;
  std::optional<service::SharedMemoryListener> listener;
};

/// What a call reads, and how the bytes are to travel.
struct ReadCallSpec {
  service::ReaderSpec order;
  /// For each read, a key that is equal for all calls that make the same read of this surface.
  std::vector<std::string> keys;
  frame::Transport transport;
  std::optional<frame::LinkPacket> ticket;
  std::uint64_t turn = 0;
};

grpc::ServerWriteReactor<grpc::ByteBuffer>* startRead(service::Owner& owner,
                                                      std::shared_ptr<SharedMemoryLinks> links,
                                                      grpc::CallbackServerContext& context,
                                                      Result<ReadCallSpec> order);

Result<std::shared_ptr<service::PackBuffer>> findPackBuffer(service::Owner& owner,
                                                            const v1::PackBufferName& name);

grpc::ServerWriteReactor<grpc::ByteBuffer>* startMap(service::Owner& owner,
                                                     grpc::CallbackServerContext& context,
                                                     Result<v1::MapPackBufferRequest> request);

grpc::ServerWriteReactor<v1::LeaseSurfaceResponse>* startLease(
    service::Owner& owner, const v1::LeaseSurfaceRequest& request);

grpc::ServerWriteReactor<v1::ListLabelsResponse>* startListLabels(service::Owner& owner,
                                                                  const std::string& surface);

grpc::ServerReadReactor<v1::UploadRequest>* startUpload(service::Owner& owner);

grpc::ServerReadReactor<v1::PutAssetRequest>* startPutAsset(service::Owner& owner,
                                                            v1::PutAssetResponse& response);

}  // namespace readback::server
