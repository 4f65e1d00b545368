#pragma once

#include <grpcpp/channel.h>
#include <grpcpp/client_context.h>

#include <memory>
#include <mutex>
#include <span>
#include <string>

#include "dialer.h"
#include "readback/client/client.h"
#include "readback/net/address.h"
#include "readback/v1/readback.grpc.pb.h"
#include "shared_memory.h"

// Internal to the library.

namespace readback::client {

using Stub = v1::ReadbackService::Stub;

/// The channels to one server, and how calls are made on them.
class Connection : public std::enable_shared_from_this<Connection> {
 public:
  static Result<std::shared_ptr<Connection>> open(const std::string& address,
                                                  ClientOptions options);
  Connection(net::Address address, ClientOptions options, const Dialer& dialer);
  Connection(const Connection& unrouted, std::string route);

  /// For the calls about one surface, which a proxy must send to one server. It shares the
  /// channels. Without a name, it makes up a key.
  std::shared_ptr<Connection> routedTo(std::string_view surface) const;
  /// Every call's context goes through this.
  void addMetadata(grpc::ClientContext& context) const;

  Stub& stub() const { return *stub_; }
  const std::shared_ptr<grpc::Channel>& channel() const { return channel_; }
  /// A channel with minimal buffering, for streams that want the latest frame. It connects when it
  /// is first used.
  const std::shared_ptr<grpc::Channel>& unbufferedChannel() const { return unbuffered_; }

  const ClientOptions& options() const { return options_; }

  /// A link whose turn has begun, and ends when the pointer goes. Null if the server's memory is
  /// out of reach.
  std::shared_ptr<SharedMemoryReceiver> takeLink() const;

  std::chrono::system_clock::time_point deadline() const;
  Failure timedOut() const;
  /// `requestBytes` is the size of the call's largest message, if that may be over the limit.
  Result<> check(const grpc::Status& status, std::size_t requestBytes = 0) const;

  template <class Request, class Response>
  Result<Response> call(grpc::Status (Stub::*method)(grpc::ClientContext*, const Request&,
                                                     Response*),
                        const Request& request) const {
    grpc::ClientContext context;
    context.set_deadline(deadline());
    addMetadata(context);
    Response response;
    RB_TRY(check((stub().*method)(&context, request, &response), request.ByteSizeLong()));
    return response;
  }

  /// Sends `request` with the first piece of `data`, and the other pieces after it.
  template <class Request, class Response>
  Result<> send(std::unique_ptr<grpc::ClientWriter<Request>> (Stub::*method)(grpc::ClientContext*,
                                                                             Response*),
                Request request, std::span<const std::byte> data) const {
    grpc::ClientContext context;
    context.set_deadline(deadline());
    addMetadata(context);
    Response response;
    const auto writer = (stub().*method)(&context, &response);
    do {
      const auto piece = data.first(std::min(data.size(), kUploadPieceBytes));
      data = data.subspan(piece.size());
      request.set_data(piece.data(), piece.size());
      if (!writer->Write(request)) break;  // the status says why
      request.Clear();
    } while (!data.empty());
    writer->WritesDone();
    return check(writer->Finish());
  }

  /// Sends the files that the server's cache lacks, and adds to `entries` what refers to them all.
  Result<> share(const std::vector<File>& files,
                 google::protobuf::RepeatedPtrField<v1::File>& entries) const;

  using FileNames = google::protobuf::RepeatedPtrField<std::string>;
  /// Makes a request with the content, and again with more files for as long as it returns the
  /// names of some.
  Result<> offer(const Content& content,
                 const std::function<Result<FileNames>(const v1::Content&)>& request) const;

 private:
  static constexpr std::size_t kUploadPieceBytes = std::size_t{512} << 10;

  std::unique_ptr<SharedMemoryReceiver> idleOrNewLink() const;

  net::Address address_;
  ClientOptions options_;
  std::shared_ptr<grpc::Channel> channel_;
  std::shared_ptr<grpc::Channel> unbuffered_;
  std::shared_ptr<Stub> stub_;
  /// The value of the header that proxies route by; empty for none.
  std::string route_;

  mutable std::mutex linksMutex_;
  mutable std::vector<std::unique_ptr<SharedMemoryReceiver>> idleLinks_;
  /// After a failure to open a link, none is tried until then.
  mutable std::chrono::steady_clock::time_point nextLinkAttempt_;
};

}  // namespace readback::client
