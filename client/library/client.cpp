#include "readback/client/client.h"

#include "call.h"
#include "readback/base/unicode.h"
#include "readback/proto/messages.h"

namespace readback::client {
namespace {

/// `call` makes the request, and returns its response.
template <class Request, class Call>
Result<frame::SurfaceInfo> create(const Connection& connection, Request request,
                                  const frame::SurfaceSpec& spec, const Content* content,
                                  Call call) {
  *request.mutable_spec() = proto::toProto(spec);
  if (content == nullptr) return proto::fromProto(RB_TRY(call(request)).surface());
  v1::Surface surface;
  RB_TRY(connection.offer(*content, [&](const v1::Content& offered) {
    *request.mutable_content() = offered;
    return call(request).map([&](const auto& response) {
      surface = response.surface();
      return response.needed_files();
    });
  }));
  return proto::fromProto(surface);
}

template <class Request>
Request requestAbout(const std::string& name) {
  Request request;
  request.set_surface(asUtf8(name));
  return request;
}

}  // namespace

Result<Client> Client::connect(const std::string& address, ClientOptions options) {
  return Client(RB_TRY(Connection::open(address, std::move(options))));
}

Result<ServerInfo> Client::info() const {
  const auto response = RB_TRY(connection_->call(&Stub::GetServerInfo, v1::GetServerInfoRequest()));
  ServerInfo info{response.version(),      proto::fromProto(response.device()),
                  response.simd_target(),  response.transfer(),
                  response.ring_depth(),   response.capture_socket(),
                  response.http_address(), response.encoding_seconds(),
                  response.link_socket()};
  for (const auto& device : response.devices()) info.devices.push_back(proto::fromProto(device));
  info.warnings.assign(response.warnings().begin(), response.warnings().end());
  info.sandbox = response.sandbox();
  info.cores = response.cores();
  info.owner = response.owner();
  return info;
}

Result<Surface> Client::createSurface(const frame::SurfaceSpec& spec, const Content* content,
                                      const std::string& name) const {
  Surface surface = RB_TRY(createAnySurface(spec, content, name));
  const Result<> known =
      surface.checkKnown(content != nullptr && content->spec.scene.view != frame::Camera());
  if (known) return surface;
  if (!name.empty()) RB_TRY(deleteSurface(name));
  return Failure(known.error());
}

Result<Surface> Client::createAnySurface(const frame::SurfaceSpec& spec, const Content* content,
                                         const std::string& name) const {
  const auto routed = connection_->routedTo(name);
  if (!name.empty()) {
    v1::CreateSurfaceRequest named;
    named.set_name(asUtf8(name));
    const auto call = [&](const auto& request) {
      return routed->call(&Stub::CreateSurface, request);
    };
    frame::SurfaceInfo info = RB_TRY(create(*routed, named, spec, content, call));
    return Surface(routed, std::move(info), nullptr);
  }

  std::shared_ptr<StreamingCall> lease;
  const auto call = [&](const auto& request) -> Result<v1::LeaseSurfaceResponse> {
    lease = std::make_shared<StreamingCall>(routed, routed->channel(), "LeaseSurface", request);
    grpc::ByteBuffer bytes;
    v1::LeaseSurfaceResponse response;
    if (RB_TRY(lease->receive(bytes)) &&
        grpc::SerializationTraits<v1::LeaseSurfaceResponse>::Deserialize(&bytes, &response).ok()) {
      return response;
    }
    return fail(ErrorCode::Unavailable, "the server did not describe the new surface");
  };
  frame::SurfaceInfo info = RB_TRY(create(*routed, v1::LeaseSurfaceRequest(), spec, content, call));
  return Surface(routed, std::move(info), std::move(lease));
}

Result<Surface> Client::openSurface(const std::string& name) const {
  const auto routed = connection_->routedTo(name);
  const auto response =
      RB_TRY(routed->call(&Stub::DescribeSurface, requestAbout<v1::DescribeSurfaceRequest>(name)));
  frame::SurfaceInfo info = RB_TRY(proto::fromProto(response.surface()));
  return Surface(routed, std::move(info), nullptr);
}

Result<std::vector<frame::SurfaceInfo>> Client::listSurfaces() const {
  const auto response = RB_TRY(connection_->call(&Stub::ListSurfaces, v1::ListSurfacesRequest()));
  std::vector<frame::SurfaceInfo> infos;
  infos.reserve(response.surfaces_size());
  for (const v1::Surface& surface : response.surfaces())
    infos.push_back(RB_TRY(proto::fromProto(surface)));
  return infos;
}

Result<> Client::deleteSurface(const std::string& name) const {
  RB_TRY(connection_->routedTo(name)->call(&Stub::DeleteSurface,
                                           requestAbout<v1::DeleteSurfaceRequest>(name)));
  return {};
}

Result<std::string> Client::createWatchLink(const std::string& name,
                                            std::chrono::duration<double> time) const {
  auto request = requestAbout<v1::CreateWatchLinkRequest>(name);
  request.set_seconds(time.count());
  return RB_TRY(connection_->routedTo(name)->call(&Stub::CreateWatchLink, request)).token();
}

}  // namespace readback::client
