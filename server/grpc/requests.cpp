#include "requests.h"

#include "readback/net/sha256.h"
#include "readback/proto/enums.h"
#include "readback/proto/messages.h"

namespace readback::server {
namespace {

Result<service::ReaderSpec> framesOf(const v1::ReadPixelsRequest& request) {
  return service::ReaderSpec{
      .time = proto::when(request.has_time(), RB_TRY(proto::timeOf(request.time())))};
}

Result<service::ReaderSpec> framesOf(const v1::StreamFramesRequest& request) {
  return service::ReaderSpec{.playback = RB_TRY(proto::fromProto(request.playback()))};
}

}  // namespace

template <class Request>
Result<ReadCallSpec> parseReadCall(const grpc::ByteBuffer& bytes) {
  Request request = RB_TRY(parse<Request>(bytes));
  RB_TRY(service::checkReadCount(request.reads_size()));
  if (request.reads().empty()) request.add_reads();
  ReadCallSpec wanted{RB_TRY(framesOf(request))};
  wanted.order.surface = request.surface();
  wanted.order.viewing = request.viewing();
  for (const v1::Read& read : request.reads()) {
    wanted.order.reads.push_back(RB_TRY(proto::fromProto(read)));
    const std::string key = request.surface() + '/' + read.SerializeAsString();
    wanted.keys.push_back(net::Sha256().add(std::as_bytes(std::span(key))).finish());
  }
  wanted.transport = RB_TRY(proto::fromProto(request.transport()));
  const v1::SharedMemory& link = request.transport().shared_memory();
  wanted.ticket = frame::LinkPacket::of(std::as_bytes(std::span(link.ticket())));
  wanted.turn = link.turn();
  return wanted;
}

template Result<ReadCallSpec> parseReadCall<v1::ReadPixelsRequest>(const grpc::ByteBuffer&);
template Result<ReadCallSpec> parseReadCall<v1::StreamFramesRequest>(const grpc::ByteBuffer&);

}  // namespace readback::server
