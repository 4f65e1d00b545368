#include "api.h"

#include "calls.h"
#include "content.h"
#include "dispatcher.h"
#include "readback/base/machine.h"
#include "readback/base/unicode.h"
#include "readback/proto/enums.h"
#include "readback/service/surfaces/pack_buffer.h"
#include "readback/v1/readback.grpc.pb.h"
#include "requests.h"

namespace readback::server {
namespace {

using proto::fromProto;
using proto::toProto;
using Rpc = v1::ReadbackService;

template <class Service, template <class> class... Methods>
struct With : std::type_identity<Service> {};
template <class Service, template <class> class First, template <class> class... Rest>
struct With<Service, First, Rest...> : With<First<Service>, Rest...> {};

/// The methods that send pixels are raw, so that they can write their own messages.
using Base =
    With<Rpc::Service,  //
         Rpc::WithCallbackMethod_GetServerInfo, Rpc::WithCallbackMethod_CreateSurface,
         Rpc::WithCallbackMethod_LeaseSurface, Rpc::WithCallbackMethod_DescribeSurface,
         Rpc::WithCallbackMethod_ListSurfaces, Rpc::WithCallbackMethod_DeleteSurface,
         Rpc::WithCallbackMethod_CreateWatchLink, Rpc::WithCallbackMethod_FindMissingAssets,
         Rpc::WithCallbackMethod_PutAsset, Rpc::WithCallbackMethod_SetContent,
         Rpc::WithCallbackMethod_Upload, Rpc::WithCallbackMethod_Clear,
         Rpc::WithCallbackMethod_Render, Rpc::WithCallbackMethod_ListLabels,
         Rpc::WithCallbackMethod_DescribeModel, Rpc::WithCallbackMethod_DescribeCameras,
         Rpc::WithCallbackMethod_UpdateResources, Rpc::WithCallbackMethod_Draw,
         Rpc::WithCallbackMethod_Swap, Rpc::WithCallbackMethod_Resolve,
         Rpc::WithCallbackMethod_GetReadSupport, Rpc::WithCallbackMethod_CreatePackBuffer,
         Rpc::WithCallbackMethod_ReadIntoPackBuffer, Rpc::WithCallbackMethod_WaitPackBuffer,
         Rpc::WithCallbackMethod_UnmapPackBuffer, Rpc::WithCallbackMethod_DeletePackBuffer,
         Rpc::WithRawCallbackMethod_MapPackBuffer, Rpc::WithRawCallbackMethod_ReadPixels,
         Rpc::WithRawCallbackMethod_StreamFrames>::type;

/// gRPC keeps a unary call's request and response alive until the call is finished.
class Api final : public Base, Dispatcher {
 public:
  Api(service::Service& service, Guard guard)
      : Dispatcher(service, std::move(guard)), links_(SharedMemoryLinks::open(service)) {}

  Unary* GetServerInfo(Context* context, const v1::GetServerInfoRequest*,
                       v1::GetServerInfoResponse* response) override {
    return atOnce(context, [&](Owner& owner) {
      const service::Survey& survey = owner.service().survey();
      const frame::Driver& driver = survey.drivers.front();
      response->set_version(READBACK_VERSION);
      *response->mutable_device() = toProto(driver.device);
      response->set_simd_target(pixel::simdTarget());
      response->set_transfer(
          std::string(frame::kTransferModeNames.at(static_cast<std::size_t>(driver.transfer))));
      response->set_ring_depth(owner.settings().ringDepth);
      response->set_capture_socket(asUtf8(owner.settings().captureSocket));
      response->set_http_address(asUtf8(owner.settings().httpAddress));
      response->set_link_socket(links_->socket);
      response->set_encoding_seconds(owner.encodingTime().count());
      for (const auto& device : survey.devices) *response->add_devices() = toProto(device);
      for (const std::string& warning : survey.warnings) response->add_warnings(asUtf8(warning));
      const char* sandbox = driver.confined ? "on" : "without Landlock";
      response->set_sandbox(owner.settings().sandbox ? sandbox : "off");
      response->set_cores(static_cast<std::int32_t>(coreCount()));
      response->set_owner(asUtf8(owner.name()));
    });
  }

  Unary* CreateSurface(Context* context, const v1::CreateSurfaceRequest* request,
                       v1::CreateSurfaceResponse* response) override {
    const auto create = [=](const Result<NewSurface>& wanted, Owner& owner,
                            const Done& done) -> Result<> {
      const auto opened = [=](const Result<frame::SurfaceInfo>& result) {
        if (!result && askForFiles(result.error(), *response)) return done({});
        done(result.map([=](const auto& info) { *response->mutable_surface() = toProto(info); }));
      };
      const NewSurface surface = RB_TRY(wanted);
      RB_TRY(owner.create(request->name(), surface.spec, surface.content, opened));
      return {};
    };
    return admitted(context, [&](Owner& owner) {
      return onLoop(context, owner, std::bind_front(create, NewSurface::of(owner, *request)));
    });
  }

  grpc::ServerWriteReactor<v1::LeaseSurfaceResponse>* LeaseSurface(
      Context* context, const v1::LeaseSurfaceRequest* request) override {
    return admitted(context, [&](Owner& owner) { return startLease(owner, *request); });
  }

  Unary* DescribeSurface(Context* context, const v1::DescribeSurfaceRequest* request,
                         v1::DescribeSurfaceResponse* response) override {
    return query(context, [=](Owner& owner) -> Result<> {
      *response->mutable_surface() = toProto(RB_TRY(owner.describe(request->surface())));
      return {};
    });
  }

  Unary* ListSurfaces(Context* context, const v1::ListSurfacesRequest*,
                      v1::ListSurfacesResponse* response) override {
    return query(context, [=](Owner& owner) -> Result<> {
      for (const frame::SurfaceInfo& info : owner.list()) *response->add_surfaces() = toProto(info);
      return {};
    });
  }

  Unary* DeleteSurface(Context* context, const v1::DeleteSurfaceRequest* request,
                       v1::DeleteSurfaceResponse*) override {
    return query(context, [=](Owner& owner) { return owner.remove(request->surface()); });
  }

  Unary* CreateWatchLink(Context* context, const v1::CreateWatchLinkRequest* request,
                         v1::CreateWatchLinkResponse* response) override {
    return query(context, [=, this, maker = callerOf(*context)](Owner& owner) -> Result<> {
      const auto surface = RB_TRY(owner.find(request->surface()));
      if (owner.settings().httpAddress.empty())
        return fail(ErrorCode::BadInput, "the server has no viewer; start it with --http");
      const service::Seconds time(request->seconds());
      response->set_token(RB_TRY(policy().makeLink(maker, request->surface(), surface, time)));
      return {};
    });
  }

  Unary* FindMissingAssets(Context* context, const v1::FindMissingAssetsRequest* request,
                           v1::FindMissingAssetsResponse* response) override {
    return atOnce(context, [&](const Owner& owner) {
      for (const std::string& hash : request->sha256()) {
        if (!owner.findAsset(hash)) response->add_sha256(hash);
      }
    });
  }

  grpc::ServerReadReactor<v1::PutAssetRequest>* PutAsset(Context* context,
                                                         v1::PutAssetResponse* response) override {
    return admitted(context, [&](Owner& owner) { return startPutAsset(owner, *response); });
  }

  Unary* SetContent(Context* context, const v1::SetContentRequest* request,
                    v1::SetContentResponse* response) override {
    const auto set = [=](service::WorkerSurface& surface, const auto& content, const Done& done) {
      surface.setContent(content, [=](const Result<>& result) {
        done(!result && askForFiles(result.error(), *response) ? Result<>() : result);
      });
    };
    return admitted(context, [&](Owner& owner) {
      return onLoop(context, owner,
                    change(request->surface(), set, gatherContent(owner, request->content())));
    });
  }

  Unary* DescribeModel(Context* context, const v1::DescribeModelRequest* request,
                       v1::DescribeModelResponse* response) override {
    return onLoop(context, [=](Owner& owner, const Done& done) -> Result<> {
      const auto surface = RB_TRY(owner.findDrawable(request->surface()));
      surface->describeModel([=](const Result<frame::ModelInfo>& model) {
        done(model.map([=](const auto& info) { *response->mutable_model() = toProto(info); }));
      });
      return {};
    });
  }

  Unary* DescribeCameras(Context* context, const v1::DescribeCamerasRequest* request,
                         v1::DescribeCamerasResponse* response) override {
    const auto describe = [=](service::WorkerSurface& surface, const auto& frames,
                              const Done& done) {
      surface.describeCameras(frames, [=](const Result<std::vector<frame::Camera>>& cameras) {
        done(cameras.map([=](const auto& list) {
          for (const frame::Camera& camera : list) *response->add_cameras() = toProto(camera);
        }));
      });
    };
    return onLoop(context, change(request->surface(), describe, fromProto(request->frames())));
  }

  grpc::ServerReadReactor<v1::UploadRequest>* Upload(Context* context,
                                                     v1::UploadResponse*) override {
    return admitted(context, [&](Owner& owner) { return startUpload(owner); });
  }

  Unary* Clear(Context* context, const v1::ClearRequest* request, v1::ClearResponse*) override {
    return onLoop(context, change(request->surface(), &service::WorkerSurface::clear,
                                  fromProto(request->values())));
  }

  Unary* Render(Context* context, const v1::RenderRequest* request, v1::RenderResponse*) override {
    return onLoop(context, change(request->surface(), &service::WorkerSurface::render,
                                  proto::timeOf(request->time())));
  }

  grpc::ServerWriteReactor<v1::ListLabelsResponse>* ListLabels(
      Context* context, const v1::ListLabelsRequest* request) override {
    return admitted(context,
                    [&](Owner& owner) { return startListLabels(owner, request->surface()); });
  }

  Unary* UpdateResources(Context* context, const v1::UpdateResourcesRequest* request,
                         v1::UpdateResourcesResponse*) override {
    return admitted(context, [&](Owner& owner) {
      return onLoop(context, owner,
                    change(request->surface(), &service::WorkerSurface::updateResources,
                           gatherResources(owner, *request)));
    });
  }

  Unary* Draw(Context* context, const v1::DrawRequest* request, v1::DrawResponse*) override {
    return onLoop(context, change(request->surface(), &service::WorkerSurface::draw,
                                  fromProto(request->list())));
  }

  Unary* Swap(Context* context, const v1::SwapRequest* request, v1::SwapResponse*) override {
    return onLoop(context, [=](Owner& owner, const Done& done) -> Result<> {
      RB_TRY(owner.findDrawable(request->surface()))->swapBuffers(done);
      return {};
    });
  }

  Unary* Resolve(Context* context, const v1::ResolveRequest* request,
                 v1::ResolveResponse*) override {
    return query(context, [=](Owner& owner) -> Result<> {
      RB_TRY(owner.findDrawable(request->surface()))->resolve();
      return {};
    });
  }

  Unary* GetReadSupport(Context* context, const v1::GetReadSupportRequest* request,
                        v1::GetReadSupportResponse* response) override {
    return query(context, [=](Owner& owner) -> Result<> {
      const auto surface = RB_TRY(owner.find(request->surface()));
      const auto buffer = proto::when(request->has_read_buffer(),
                                      proto::same<pixel::ReadBuffer>(request->read_buffer()));
      const auto profile = proto::unlisted<pixel::Profile>(request->profile());
      *response = toProto(RB_TRY(readSupport(surface->layout(), profile, buffer)));
      return {};
    });
  }

  grpc::ServerWriteReactor<grpc::ByteBuffer>* ReadPixels(Context* context,
                                                         const grpc::ByteBuffer* request) override {
    return admitted(context, [&](Owner& owner) {
      return startRead(owner, links_, *context, parseReadCall<v1::ReadPixelsRequest>(*request));
    });
  }

  grpc::ServerWriteReactor<grpc::ByteBuffer>* StreamFrames(
      Context* context, const grpc::ByteBuffer* request) override {
    return admitted(context, [&](Owner& owner) {
      return startRead(owner, links_, *context, parseReadCall<v1::StreamFramesRequest>(*request));
    });
  }

  Unary* CreatePackBuffer(Context* context, const v1::CreatePackBufferRequest* request,
                          v1::CreatePackBufferResponse* response) override {
    return query(context, [=](Owner& owner) -> Result<> {
      const auto surface = RB_TRY(owner.find(request->surface()));
      response->mutable_buffer()->set_surface(request->surface());
      response->mutable_buffer()->set_id(RB_TRY(surface->addPackBuffer(request->size())));
      return {};
    });
  }

  Unary* ReadIntoPackBuffer(Context* context, const v1::ReadIntoPackBufferRequest* request,
                            v1::ReadIntoPackBufferResponse*) override {
    return query(context, [=, read = fromProto(request->read())](Owner& owner) -> Result<> {
      const auto surface = RB_TRY(owner.find(request->buffer().surface()));
      const auto buffer = RB_TRY(surface->packBuffer(request->buffer().id()));
      return buffer->read(*surface, RB_TRY(read), request->offset(),
                          proto::when(request->has_time(), RB_TRY(proto::timeOf(request->time()))));
    });
  }

  Unary* WaitPackBuffer(Context* context, const v1::WaitPackBufferRequest* request,
                        v1::WaitPackBufferResponse* response) override {
    return onLoop(context, [=](Owner& owner, const Done& done) -> Result<> {
      const auto buffer = RB_TRY(findPackBuffer(owner, request->buffer()));
      const std::chrono::duration<double> timeout(request->timeout_seconds());
      buffer->wait(timeout, [=](const Result<std::optional<frame::ReadHeader>>& fence) {
        if (fence && *fence) *response->mutable_finished() = toProto(**fence);
        done(fence.map([](const auto&) {}));
      });
      return {};
    });
  }

  grpc::ServerWriteReactor<grpc::ByteBuffer>* MapPackBuffer(
      Context* context, const grpc::ByteBuffer* request) override {
    return admitted(context, [&](Owner& owner) {
      return startMap(owner, *context, parse<v1::MapPackBufferRequest>(*request));
    });
  }

  Unary* UnmapPackBuffer(Context* context, const v1::UnmapPackBufferRequest* request,
                         v1::UnmapPackBufferResponse*) override {
    return query(context, [=](Owner& owner) -> Result<> {
      return RB_TRY(findPackBuffer(owner, request->buffer()))->unmap();
    });
  }

  Unary* DeletePackBuffer(Context* context, const v1::DeletePackBufferRequest* request,
                          v1::DeletePackBufferResponse*) override {
    return query(context, [=](Owner& owner) -> Result<> {
      return RB_TRY(owner.find(request->buffer().surface()))
          ->removePackBuffer(request->buffer().id());
    });
  }

 private:
  std::shared_ptr<SharedMemoryLinks> links_;
};

}  // namespace

std::unique_ptr<grpc::Service> makeApi(service::Service& service, Guard guard) {
  return std::make_unique<Api>(service, std::move(guard));
}

std::string apiName() { return Rpc::service_full_name(); }

}  // namespace readback::server
