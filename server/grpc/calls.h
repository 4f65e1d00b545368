#pragma once

#include <grpcpp/server_context.h>
#include <grpcpp/support/server_callback.h>

#include <optional>
#include <string>
#include <vector>

#include "readback/service/sending/chunk_cache.h"
#include "readback/service/sending/shared_memory.h"
#include "readback/service/service.h"
#include "readback/v1/readback.pb.h"

// The streaming calls. Each reactor deletes itself when its call is over.

namespace readback::server {

/// The state that all of a server's read calls share.
struct SendingState {
  /// It is destroyed on the loop, wherever its last owner lets go.
  static std::shared_ptr<SendingState> open(service::Service& service);

  service::ChunkCache cache;
  /// Both are empty if the server cannot listen for links.
  std::string linkSocket;
  std::optional<service::SharedMemoryListener> links;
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

grpc::ServerWriteReactor<grpc::ByteBuffer>* startRead(service::Service& service,
                                                      std::shared_ptr<SendingState> sending,
                                                      grpc::CallbackServerContext& context,
                                                      Result<ReadCallSpec> order);

Result<std::shared_ptr<service::PackBuffer>> findPackBuffer(service::Service& service,
                                                            const v1::PackBufferName& name);

grpc::ServerWriteReactor<grpc::ByteBuffer>* startMap(service::Service& service,
                                                     grpc::CallbackServerContext& context,
                                                     Result<v1::MapPackBufferRequest> request);

grpc::ServerWriteReactor<v1::LeaseSurfaceResponse>* startLease(
    service::Service& service, const v1::LeaseSurfaceRequest& request);

grpc::ServerWriteReactor<v1::ListLabelsResponse>* startListLabels(service::Service& service,
                                                                  const std::string& surface);

grpc::ServerReadReactor<v1::UploadRequest>* startUpload(service::Service& service);

grpc::ServerReadReactor<v1::PutAssetRequest>* startPutAsset(service::Service& service,
                                                            v1::PutAssetResponse& response);

}  // namespace readback::server
