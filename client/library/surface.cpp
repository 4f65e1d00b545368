#include "readback/client/surface.h"

#include <algorithm>

#include "call.h"
#include "readback/encoding/codecs.h"
#include "readback/proto/enums.h"
#include "readback/proto/messages.h"

namespace readback::client {
namespace {

template <class Request>
Request requestFor(const std::vector<pixel::ReadRequest>& reads) {
  Request request;
  for (const pixel::ReadRequest& read : reads) *request.add_reads() = proto::toProto(read);
  return request;
}

/// The server then refuses a read that does not fit, before it sends anything.
pixel::ReadRequest boundedBy(pixel::ReadRequest request, std::span<const std::byte> pixels) {
  request.bufSize = std::min(request.bufSize.value_or(std::ssize(pixels)), std::ssize(pixels));
  return request;
}

Result<> receiveOnly(Result<PixelStream> opened, std::span<std::byte> pixels) {
  PixelStream stream = RB_TRY(std::move(opened));
  RB_TRY(stream.next());
  RB_TRY(stream.receive(pixels));
  RB_TRY(stream.next());  // lets the call end, which is cheaper than cancelling it
  return {};
}

}  // namespace

// gRPC does not keep separate calls in order, so a call waits for the reads before it.
void Surface::settle() {
  for (const std::future<void>& read : std::exchange(unsettled_, {})) read.wait();
}

template <class Request>
Request Surface::inOrder(Request request) {
  settle();
  request.set_surface(info_.name);
  return request;
}

Result<> Surface::checkKnown(bool usesCameras) const {
  if (!usesCameras || info_.knowsCameras) return {};
  return fail(ErrorCode::BadInput,
              "the server is too old for such cameras, for changes of nodes and for lists of "
              "frames; update it");
}

Result<std::vector<std::string>> Surface::warnings() {
  const auto response =
      RB_TRY(connection_->call(&Stub::DescribeSurface, inOrder(v1::DescribeSurfaceRequest())));
  return RB_TRY(proto::fromProto(response.surface())).warnings;
}

Result<> Surface::setContent(const Content& content) {
  RB_TRY(checkKnown(content.spec.scene.view != frame::Camera()));
  return connection_->offer(content, [&](const v1::Content& offered) {
    v1::SetContentRequest request;
    *request.mutable_content() = offered;
    return connection_->call(&Stub::SetContent, inOrder(request)).map([](const auto& response) {
      return response.needed_files();
    });
  });
}

Result<frame::ModelInfo> Surface::modelInfo() {
  const auto response =
      RB_TRY(connection_->call(&Stub::DescribeModel, inOrder(v1::DescribeModelRequest())));
  return proto::fromProto(response.model());
}

Result<std::vector<frame::Camera>> Surface::cameras(std::span<const frame::FrameTime> frames) {
  RB_TRY(checkKnown(true));
  v1::DescribeCamerasRequest request;
  for (const frame::FrameTime& time : frames) *request.add_frames() = proto::toProto(time);
  const auto response = RB_TRY(connection_->call(&Stub::DescribeCameras, inOrder(request)));
  std::vector<frame::Camera> cameras;
  for (const v1::Camera& each : response.cameras())
    cameras.push_back(RB_TRY(proto::fromProto(each)));
  if (cameras.size() == frames.size()) return cameras;
  return fail(ErrorCode::Unavailable, "the server did not describe every camera");
}

Result<> Surface::upload(const frame::UploadTarget& target, std::span<const std::byte> pixels) {
  v1::UploadRequest first;
  *first.mutable_target() = inOrder(proto::toProto(target));
  return connection_->send(&Stub::Upload, first, pixels);
}

Result<> Surface::clear(const frame::Clear& clear) {
  v1::ClearRequest request;
  *request.mutable_values() = proto::toProto(clear);
  RB_TRY(connection_->call(&Stub::Clear, inOrder(request)));
  return {};
}

Result<> Surface::render(const frame::FrameTime& time) {
  RB_TRY(checkKnown(time.changesScene()));
  v1::RenderRequest request;
  *request.mutable_time() = proto::toProto(time);
  RB_TRY(connection_->call(&Stub::Render, inOrder(request)));
  return {};
}

Result<std::vector<std::string>> Surface::labels() {
  grpc::ClientContext context;
  context.set_deadline(connection_->deadline());
  connection_->addMetadata(context);
  const auto reader = connection_->stub().ListLabels(&context, inOrder(v1::ListLabelsRequest()));
  std::vector<std::string> names;
  for (v1::ListLabelsResponse part; reader->Read(&part);) {
    names.insert(names.end(), part.names().begin(), part.names().end());
  }
  RB_TRY(connection_->check(reader->Finish()));
  return names;
}

Result<> Surface::updateResources(const frame::ResourceUpdate& update,
                                  const std::vector<File>& files) {
  v1::UpdateResourcesRequest request;
  *request.mutable_update() = proto::toProto(update);
  RB_TRY(connection_->share(files, *request.mutable_files()));
  RB_TRY(connection_->call(&Stub::UpdateResources, inOrder(std::move(request))));
  return {};
}

Result<> Surface::draw(const frame::DrawList& list) {
  v1::DrawRequest request;
  *request.mutable_list() = proto::toProto(list);
  RB_TRY(connection_->call(&Stub::Draw, inOrder(std::move(request))));
  return {};
}

Result<> Surface::swap() {
  RB_TRY(connection_->call(&Stub::Swap, inOrder(v1::SwapRequest())));
  return {};
}

Result<> Surface::resolve() {
  RB_TRY(connection_->call(&Stub::Resolve, inOrder(v1::ResolveRequest())));
  return {};
}

Result<pixel::ReadSupport> Surface::readSupport(pixel::Profile profile,
                                                std::optional<pixel::ReadBuffer> buffer) {
  v1::GetReadSupportRequest request;
  request.set_profile(proto::listed<v1::Profile>(profile));
  if (buffer) request.set_read_buffer(proto::same<v1::ReadBuffer>(*buffer));
  return proto::fromProto(RB_TRY(connection_->call(&Stub::GetReadSupport, inOrder(request))));
}

Result<PackBuffer> Surface::createPackBuffer(std::int64_t size) {
  v1::CreatePackBufferRequest request;
  request.set_size(size);
  const auto response = RB_TRY(connection_->call(&Stub::CreatePackBuffer, inOrder(request)));
  return PackBuffer(connection_, lease_, info_.name, response.buffer().id(), size);
}

Result<> Surface::readPixels(const pixel::ReadRequest& request, const PackBuffer& buffer,
                             std::int64_t offset, const std::optional<frame::FrameTime>& time) {
  if (buffer.surface_ != info_.name) {
    return fail(
        ErrorCode::InvalidOperation,
        "INVALID_OPERATION: the pack buffer belongs to another surface; create one on this one");
  }
  RB_TRY(checkKnown(time && time->changesScene()));
  auto message = buffer.request<v1::ReadIntoPackBufferRequest>();
  message.set_offset(offset);
  *message.mutable_read() = proto::toProto(request);
  if (time) *message.mutable_time() = proto::toProto(*time);
  settle();
  RB_TRY(connection_->call(&Stub::ReadIntoPackBuffer, message));
  return {};
}

Result<> Surface::readPixels(const pixel::ReadRequest& request, std::span<std::byte> pixels) {
  return receiveOnly(read({boundedBy(request, pixels)}), pixels);
}

std::future<Result<>> Surface::readPixelsAsync(const pixel::ReadRequest& request,
                                               std::span<std::byte> pixels) {
  std::erase_if(unsettled_, [](const std::future<void>& read) {
    return read.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  });
  std::promise<void> settled;
  unsettled_.push_back(settled.get_future());
  return std::async(std::launch::async,
                    [twin = Surface(connection_, info_, lease_), read = boundedBy(request, pixels),
                     pixels, settled = std::move(settled)]() mutable {
                      Result<PixelStream> stream = twin.read({read});
                      twin.lease_.reset();  // Otherwise the future would keep the surface alive.
                      settled.set_value();
                      return receiveOnly(std::move(stream), pixels);
                    });
}

template <class Request>
Result<PixelStream> Surface::open(std::string_view method, Request request,
                                  const ReadOptions& options, bool fresh) {
  const frame::Transport transport = options.transport.value_or(connection_->options().transport);
  request.set_viewing(options.viewing);
  *request.mutable_transport() = proto::toProto(transport);
  const bool lendable = transport.sharedMemory && !encoding::codecOf(transport.compression).lossy();
  std::shared_ptr<SharedMemoryReceiver> link = lendable ? connection_->takeLink() : nullptr;
  if (link) {
    const frame::LinkPacket ticket = link->ticket();
    v1::SharedMemory& shared = *request.mutable_transport()->mutable_shared_memory();
    shared.set_ticket(ticket.bytes().data(), ticket.bytes().size());
    shared.set_turn(link->turn());
  }
  const auto& channel = fresh ? connection_->unbufferedChannel() : connection_->channel();
  return PixelStream::open(
      std::make_unique<StreamingCall>(connection_, channel, method, inOrder(std::move(request))),
      lease_, std::move(link));
}

Result<PixelStream> Surface::read(const std::vector<pixel::ReadRequest>& reads,
                                  const std::optional<frame::FrameTime>& time,
                                  const ReadOptions& options) {
  RB_TRY(checkKnown(time && time->changesScene()));
  auto request = requestFor<v1::ReadPixelsRequest>(reads);
  if (time) *request.mutable_time() = proto::toProto(*time);
  return open("ReadPixels", std::move(request), options, false);
}

Result<PixelStream> Surface::stream(const std::vector<pixel::ReadRequest>& reads,
                                    const frame::Playback& playback, const ReadOptions& options) {
  RB_TRY(checkKnown(!playback.frames.empty() || playback.at(0).changesScene()));
  auto request = requestFor<v1::StreamFramesRequest>(reads);
  *request.mutable_playback() = proto::toProto(playback);
  const bool fresh = options.viewing || playback.delivery == frame::Delivery::LatestFrame;
  return open("StreamFrames", std::move(request), options, fresh);
}

}  // namespace readback::client
