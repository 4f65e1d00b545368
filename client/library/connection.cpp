#include "connection.h"

#include <map>

#include "readback/base/text.h"
#include "readback/base/unicode.h"
#include "readback/base/url.h"
#include "readback/net/runtime.h"
#include "readback/net/sha256.h"
#include "readback/proto/messages.h"
#include "readback/proto/status.h"

namespace readback::client {
namespace {

/// A server that neither speaks nor answers a ping for twice this long is gone.
constexpr int kKeepaliveMs = 20'000;

/// Small files travel in the request that uses them, which saves two round trips.
constexpr std::size_t kMaxInlineFileBytes = std::size_t{64} << 10;
constexpr std::size_t kMaxInlineBytes = std::size_t{1} << 20;

constexpr int kMaxRoundsOfFiles = 64;

constexpr std::size_t kMaxIdleLinks = 4;
constexpr std::chrono::seconds kLinkRetry{60};

enum class Buffering { Adaptive, Least };

std::shared_ptr<grpc::Channel> makeChannel(const Dialer& dialer, const net::Address& address,
                                           Buffering buffering) {
  grpc::ChannelArguments arguments;
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIME_MS, kKeepaliveMs);
  arguments.SetInt(GRPC_ARG_KEEPALIVE_TIMEOUT_MS, kKeepaliveMs);
  arguments.SetInt(GRPC_ARG_HTTP2_MAX_PINGS_WITHOUT_DATA, 0);
  // gRPC would send even a loopback connection through $http_proxy.
  if (address.isLocal()) arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  if (buffering == Buffering::Least) {
    // The flow-control window then opens only for the message that is being read.
    arguments.SetInt(GRPC_ARG_HTTP2_BDP_PROBE, 0);
    arguments.SetInt(GRPC_ARG_HTTP2_STREAM_LOOKAHEAD_BYTES, 1024);
    arguments.SetInt(GRPC_ARG_HTTP2_MAX_FRAME_SIZE, 1 << 20);
  }
  return dialer.dial(address.text(), arguments);
}

/// Percent-encoded, since a header holds only plain ASCII. A name that is too long for a surface is
/// cut, so that it is the server that refuses it.
std::string routeOf(std::string_view surface) {
  constexpr std::size_t kMaxRoutedBytes = 256;
  surface.remove_prefix(surface.rfind('/') + 1);  // Its owner calls OWNER/NAME just NAME.
  return surface.empty() ? "~" + randomName() : percentEncoded(surface.substr(0, kMaxRoutedBytes));
}

}  // namespace

Connection::Connection(net::Address address, ClientOptions options, const Dialer& dialer)
    : address_(std::move(address)),
      options_(std::move(options)),
      channel_(makeChannel(dialer, address_,
                           options_.readAhead ? Buffering::Adaptive : Buffering::Least)),
      unbuffered_(makeChannel(dialer, address_, Buffering::Least)),
      stub_(v1::ReadbackService::NewStub(channel_)) {}

// Links are not shared: behind a proxy, each surface may be on another server.
Connection::Connection(const Connection& unrouted, std::string route)
    : address_(unrouted.address_),
      options_(unrouted.options_),
      channel_(unrouted.channel_),
      unbuffered_(unrouted.unbuffered_),
      stub_(unrouted.stub_),
      route_(std::move(route)) {}

std::shared_ptr<Connection> Connection::routedTo(std::string_view surface) const {
  return std::make_shared<Connection>(*this, routeOf(asUtf8(surface)));
}

void Connection::addMetadata(grpc::ClientContext& context) const {
  if (!route_.empty()) context.AddMetadata("readback-surface", route_);
}

Result<std::shared_ptr<Connection>> Connection::open(const std::string& address,
                                                     ClientOptions options) {
  net::keepGrpcRunning();
  const Dialer dialer = RB_TRY(Dialer::load(options.credentials));
  auto connection = std::make_shared<Connection>(RB_TRY(net::Address::parse(address)),
                                                 std::move(options), dialer);
  const ClientOptions& chosen = connection->options_;
  grpc::Channel& channel = *connection->channel_;
  const auto deadline = std::chrono::system_clock::now() + chosen.connectTimeout;
  for (auto state = channel.GetState(true); state != GRPC_CHANNEL_READY;
       state = channel.GetState(true)) {
    if (state == GRPC_CHANNEL_TRANSIENT_FAILURE || !channel.WaitForStateChange(state, deadline)) {
      const char* const tls = chosen.credentials.usesTls()
                                  ? " with a certificate for that name, from an authority that you "
                                    "trust, and that it trusts yours"
                                  : "; if it uses TLS, so must the client";
      return withField("address", fail(ErrorCode::Unavailable,
                                       "cannot reach a server at {}; check the address, and that "
                                       "readbackd is running there{}",
                                       address, tls));
    }
  }
  // A server closes a connection that has not shown its credentials in time, and gRPC may notice
  // that only by failing the next call. A refusal is left for that call to report.
  const Credentials& shown = chosen.credentials;
  if (!shown.token.empty() || !shown.tokenFile.empty() || !shown.tlsCert.empty())
    std::ignore = connection->call(&Stub::GetServerInfo, v1::GetServerInfoRequest());
  return connection;
}

std::shared_ptr<SharedMemoryReceiver> Connection::takeLink() const {
  std::unique_ptr<SharedMemoryReceiver> link = idleOrNewLink();
  if (!link) return nullptr;
  return {link.release(), [self = shared_from_this()](SharedMemoryReceiver* returned) {
            std::unique_ptr<SharedMemoryReceiver> owned(returned);
            if (!owned->endTurn()) return;
            const std::lock_guard lock(self->linksMutex_);
            if (self->idleLinks_.size() < kMaxIdleLinks)
              self->idleLinks_.push_back(std::move(owned));
          }};
}

std::unique_ptr<SharedMemoryReceiver> Connection::idleOrNewLink() const {
  std::unique_lock lock(linksMutex_);
  for (; !idleLinks_.empty(); idleLinks_.pop_back()) {
    if (!idleLinks_.back()->beginTurn()) continue;
    std::unique_ptr<SharedMemoryReceiver> link = std::move(idleLinks_.back());
    idleLinks_.pop_back();
    return link;
  }
  if (std::chrono::steady_clock::now() < nextLinkAttempt_) return nullptr;
  lock.unlock();

  // If the server cannot be asked, the read that follows says why.
  const auto info = call(&Stub::GetServerInfo, v1::GetServerInfoRequest());
  if (!info) return nullptr;
  auto link = SharedMemoryReceiver::open(info->link_socket());
  if (link && (*link)->beginTurn()) return std::move(*link);
  lock.lock();
  nextLinkAttempt_ = std::chrono::steady_clock::now() + kLinkRetry;
  return nullptr;
}

std::chrono::system_clock::time_point Connection::deadline() const {
  return std::chrono::system_clock::now() + options_.answerTimeout;
}

Failure Connection::timedOut() const {
  return fail(ErrorCode::Timeout, "the server at {} did not answer within {:g} s", address_.text(),
              std::chrono::duration<double>(options_.answerTimeout).count());
}

Result<> Connection::check(const grpc::Status& status, std::size_t requestBytes) const {
  if (status.ok()) return {};
  if (auto error = proto::fromStatus(status)) return Failure(std::move(*error));
  switch (status.error_code()) {
    case grpc::DEADLINE_EXCEEDED: return timedOut();
    case grpc::UNIMPLEMENTED:
      return fail(ErrorCode::Unavailable,
                  "the server at {} is too old for this, or is not readbackd", address_.text());
    // A call that is refused before its request is read has no error details.
    case grpc::UNAUTHENTICATED:
      return fail(ErrorCode::Unauthenticated, "{}", status.error_message());
    case grpc::PERMISSION_DENIED: return fail(ErrorCode::Forbidden, "{}", status.error_message());
    case grpc::RESOURCE_EXHAUSTED:
      if (requestBytes <= proto::kMaxRequestBytes)  // The server has too many connections.
        return fail(ErrorCode::Busy, "{}", status.error_message());
      return fail(ErrorCode::OverLimit, "the request is too large: {}", status.error_message());
    default:
      return fail(ErrorCode::Unavailable,
                  "lost the server at {} ({}); check that it is still running", address_.text(),
                  status.error_message());
  }
}

Result<> Connection::offer(
    const Content& content,
    const std::function<Result<FileNames>(const v1::Content&)>& request) const {
  v1::Content message = proto::toProto(content.spec);
  message.set_ask_for_files(content.findFile != nullptr);
  RB_TRY(share(content.files, *message.mutable_files()));
  for (int round = 0; round < kMaxRoundsOfFiles; ++round) {
    const FileNames needed = RB_TRY(request(message));
    if (needed.empty()) return {};
    std::vector<File> found;
    for (const std::string& name : needed) {
      if (auto file = content.findFile ? RB_TRY(content.findFile(name)) : std::nullopt) {
        found.push_back(std::move(*file));
      } else {
        message.add_unavailable_files(name);
      }
    }
    RB_TRY(share(found, *message.mutable_files()));
  }
  return fail(ErrorCode::OverLimit,
              "{}: its files refer to each other more than {} deep; merge some of them",
              content.spec.mainFile, kMaxRoundsOfFiles);
}

Result<> Connection::share(const std::vector<File>& files,
                           google::protobuf::RepeatedPtrField<v1::File>& entries) const {
  v1::FindMissingAssetsRequest hashes;
  std::map<std::string, const File*> byHash;
  std::size_t inlined = 0;
  for (const v1::File& earlier : entries) inlined += earlier.data().size();
  for (const File& file : files) {
    v1::File& entry = *entries.Add();
    entry.set_name(asUtf8(file.name));
    if (file.bytes.size() <= std::min(kMaxInlineFileBytes, kMaxInlineBytes - inlined)) {
      entry.set_data(file.bytes.data(), file.bytes.size());
      inlined += file.bytes.size();
    } else {
      entry.set_sha256(net::Sha256().add(file.bytes).finish());
      if (byHash.emplace(entry.sha256(), &file).second) hashes.add_sha256(entry.sha256());
    }
  }
  if (byHash.empty()) return {};

  const auto missing = RB_TRY(call(&Stub::FindMissingAssets, hashes));
  for (const std::string& hash : missing.sha256()) {
    const auto wanted = byHash.find(hash);
    if (wanted == byHash.end()) continue;
    v1::PutAssetRequest first;
    first.set_size(wanted->second->bytes.size());
    RB_TRY(send(&Stub::PutAsset, first, wanted->second->bytes));
  }
  return {};
}

}  // namespace readback::client
