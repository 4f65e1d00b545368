#include "calls.h"
#include "readback/frame/packet.h"
#include "readback/service/wire/encoder.h"
#include "sending_call.h"

namespace readback::server {
namespace {

/// At any moment the call is waiting for a frame, waiting for loans to come back, or writing a
/// chunk, and only the end of one of those finishes it. The next chunk is converted when gRPC has
/// taken the last, so the client sets the pace.
class ReadCall final : public SendingCall {
 public:
  ReadCall(service::Service& service, std::shared_ptr<Wire> wire,
           grpc::CallbackServerContext& context, Result<WireOrder> order)
      : SendingCall(service, context), wire_(std::move(wire)) {
    service_.post([this, order = std::move(order)] {
      const Result<> opened = order.and_then([this](const auto& valid) { return open(valid); });
      if (!opened) return Finish(proto::toStatus(opened));
      awaitFrame();
    });
  }

  void OnCancel() override {
    service_.post([this] {
      cancelled_ = true;
      if (reader_) reader_->cancel();
      if (link_) link_->interrupt(turn_);
    });
  }

 private:
  void sent() override {
    if (encoder_->done()) return whenAtMost(loansAhead_, [this] { awaitFrame(); });
    if (link_) return whenAtMost(service::Link::kSlots - 1, [this] { offloadChunk(); });
    encoder_->quick() ? writeChunk() : offloadChunk();
  }

  void abandon(const Error& why) override { reader_->cancel(why); }

  Result<> open(const WireOrder& wanted) {
    const service::ReadOrder& order = wanted.order;
    frame::Transport transport = wanted.transport;
    RB_TRY(service::checkTransport(transport, order));
    reader_ = RB_TRY(service_.read(order));
    transport.changedTiles = transport.changedTiles && order.playback;

    if (wanted.ticket && wire_->links && transport.compression != frame::Compression::Jpeg) {
      turn_ = wanted.turn;
      link_ = wire_->links->find(*wanted.ticket);
      fetching_ = std::make_shared<const std::string>(order.surface);
      if (link_ && !link_->beginTurn(turn_, fetching_)) link_.reset();
    }
    // The next frame is announced while the client is busy with one, unless it has to be fresh.
    const bool every = order.playback && order.playback->delivery == frame::Delivery::EveryFrame;
    loansAhead_ = every && !order.viewing ? 1 : 0;

    std::vector<service::Encoder::Read> reads;
    reads.reserve(order.reads.size());
    for (std::size_t i = 0; i < order.reads.size(); ++i) {
      reads.push_back({order.reads[i], wire_->commons.join(wanted.keys[i])});
    }
    encoder_.emplace(wire_->commons, std::move(reads), transport, link_, turn_);
    return {};
  }

  /// Runs `task` on the loop.
  void whenAtMost(std::size_t loans, service::Task task) {
    service_.post([this, loans, task = std::move(task)] {
      const auto proceed = [this, task] { cancelled_ ? Finish(grpc::Status::CANCELLED) : task(); };
      link_ && !cancelled_ ? link_->whenAtMost(turn_, loans, proceed) : proceed();
    });
  }

  void awaitFrame() {
    idle_.clientMoved();
    reader_->next([this](Result<service::Delivery> delivery) {
      if (!delivery || delivery->last) fetching_.reset();
      if (!delivery) return Finish(proto::toStatus(delivery.error()));
      encoder_->begin(std::move(*delivery));
      offloadChunk();
    });
  }

  void offloadChunk() {
    service_.offload([this] { writeChunk(); });
  }

  void writeChunk() {
    idle_.clientMoved();
    Result<service::Chunk> chunk = encoder_->next();
    if (!chunk) return Finish(proto::toStatus(chunk.error()));
    send(std::move(*chunk), encoder_->done() && encoder_->last());
  }

  std::shared_ptr<Wire> wire_;
  std::shared_ptr<service::Reader> reader_;
  std::shared_ptr<service::Link> link_;
  std::uint64_t turn_ = 0;
  /// The surface's name, until its last frame has come.
  std::shared_ptr<const std::string> fetching_;
  std::size_t loansAhead_ = 0;
  bool cancelled_ = false;
  std::optional<service::Encoder> encoder_;
};

}  // namespace

std::shared_ptr<Wire> Wire::open(service::Service& service) {
  const auto onLoop = [&service](Wire* wire) { service.post([wire] { delete wire; }); };
  std::shared_ptr<Wire> wire(new Wire{service::Commons(service.budget())}, onLoop);
  const std::string name = std::string(frame::kLinkPrefix) + service::randomName();
  if (auto socket = frame::listenPacketSocket('\0' + name)) {
    wire->linkSocket = name;
    service.post([&service, wire, descriptor = socket->release()] {
      wire->links.emplace(service.loop(), frame::Descriptor(descriptor), service.budget());
    });
  }
  return wire;
}

grpc::ServerWriteReactor<grpc::ByteBuffer>* startRead(service::Service& service,
                                                      std::shared_ptr<Wire> wire,
                                                      grpc::CallbackServerContext& context,
                                                      Result<WireOrder> order) {
  return new ReadCall(service, std::move(wire), context, std::move(order));
}

}  // namespace readback::server
