#include "calls.h"
#include "readback/base/text.h"
#include "readback/encoding/codecs.h"
#include "readback/frame/packet_socket.h"
#include "readback/service/sending/message_stream.h"
#include "sending_call.h"

namespace readback::server {
namespace {

/// At any moment the call is waiting for a frame, waiting for loans to come back, or writing a
/// chunk, and only the end of one of those finishes it. The next chunk is converted when gRPC has
/// taken the last, so the client sets the pace.
class ReadCall final : public SendingCall {
 public:
  ReadCall(service::Owner& owner, std::shared_ptr<SharedMemoryLinks> links,
           grpc::CallbackServerContext& context, Result<ReadCallSpec> order)
      : SendingCall(owner, context), links_(std::move(links)) {
    owner_.post([this, order = std::move(order)] {
      const Result<> opened = order.and_then([this](const auto& valid) { return open(valid); });
      if (!opened) return Finish(proto::toStatus(opened));
      awaitFrame();
    });
  }

  void OnCancel() override {
    owner_.post([this] {
      cancelled_ = true;
      if (reader_) reader_->cancel();
      if (link_) link_->interrupt(turn_);
    });
  }

 private:
  void sent() override {
    if (messages_->done()) return whenAtMost(loansAhead_, [this] { awaitFrame(); });
    if (link_)
      return whenAtMost(service::SharedMemorySender::kSlots - 1, [this] { offloadChunk(); });
    messages_->quick() ? writeChunk() : offloadChunk();
  }

  void abandon(const Error& why) override { reader_->cancel(why); }

  Result<> open(const ReadCallSpec& wanted) {
    const service::ReaderSpec& order = wanted.order;
    frame::Transport transport = wanted.transport;
    RB_TRY(service::checkTransport(transport, order));
    reader_ = RB_TRY(owner_.read(order));
    transport.changedTiles = transport.changedTiles && order.playback;

    if (wanted.ticket && links_->listener && !encoding::codecOf(transport.compression).lossy()) {
      turn_ = wanted.turn;
      link_ = links_->listener->find(*wanted.ticket);
      fetching_ = std::make_shared<const std::string>(owner_.name() + '/' + order.surface);
      if (link_ && !link_->beginTurn(turn_, fetching_)) link_.reset();
    }
    // The next frame is lent while the client still reads this one, unless the client wants the
    // latest.
    const bool every = order.playback && order.playback->delivery == frame::Delivery::EveryFrame;
    loansAhead_ = every && !order.viewing ? 1 : 0;

    std::vector<service::MessageStream::Read> reads;
    reads.reserve(order.reads.size());
    for (std::size_t i = 0; i < order.reads.size(); ++i) {
      reads.push_back({order.reads[i], owner_.chunks().join(wanted.keys[i])});
    }
    messages_.emplace(owner_.chunks(), std::move(reads), transport, link_, turn_);
    return {};
  }

  /// Runs `task` on the loop.
  void whenAtMost(std::size_t loans, service::Task task) {
    owner_.post([this, loans, task = std::move(task)] {
      const auto proceed = [this, task] { cancelled_ ? Finish(grpc::Status::CANCELLED) : task(); };
      link_ && !cancelled_ ? link_->whenAtMost(turn_, loans, proceed) : proceed();
    });
  }

  void awaitFrame() {
    idle_.clientMoved();
    reader_->next([this](Result<service::ReadyFrame> ready) {
      if (!ready || ready->last) fetching_.reset();
      if (!ready) return Finish(proto::toStatus(ready.error()));
      messages_->begin(std::move(*ready));
      offloadChunk();
    });
  }

  void offloadChunk() {
    owner_.offload([this] { writeChunk(); });
  }

  void writeChunk() {
    idle_.clientMoved();
    Result<service::Chunk> chunk = messages_->next();
    if (!chunk) return Finish(proto::toStatus(chunk.error()));
    send(std::move(*chunk), messages_->done() && messages_->last());
  }

  std::shared_ptr<SharedMemoryLinks> links_;
  std::shared_ptr<service::Reader> reader_;
  std::shared_ptr<service::SharedMemorySender> link_;
  std::uint64_t turn_ = 0;
  /// The surface's owner and name, until its last frame has come.
  std::shared_ptr<const std::string> fetching_;
  std::size_t loansAhead_ = 0;
  bool cancelled_ = false;
  std::optional<service::MessageStream> messages_;
};

}  // namespace

std::shared_ptr<SharedMemoryLinks> SharedMemoryLinks::open(service::Service& service) {
  const auto onLoop = [&service](SharedMemoryLinks* links) {
    service.post([links] { delete links; });
  };
  std::shared_ptr<SharedMemoryLinks> links(new SharedMemoryLinks, onLoop);
  const std::string name = std::string(frame::kLinkPrefix) + randomName();
  if (auto socket = frame::listenPacketSocket('\0' + name)) {
    links->socket = name;
    service.post([&service, links, descriptor = socket->release()] {
      links->listener.emplace(service.loop(), Descriptor(descriptor), service.budget());
    });
  }
  return links;
}

grpc::ServerWriteReactor<grpc::ByteBuffer>* startRead(service::Owner& owner,
                                                      std::shared_ptr<SharedMemoryLinks> links,
                                                      grpc::CallbackServerContext& context,
                                                      Result<ReadCallSpec> order) {
  return new ReadCall(owner, std::move(links), context, std::move(order));
}

}  // namespace readback::server
