#pragma once

#include <chrono>
#include <memory>
#include <optional>
#include <string>

#include "parser.h"
#include "readback/service/owner.h"
#include "readback/service/viewers/input_device.h"
#include "readback/vnc/settings.h"
#include "screen.h"

namespace readback::vnc {

/// A client that has been admitted: which surface it sees, and when it gets an update. It lives on
/// the loop, and encodes off it.
class Viewer : public std::enable_shared_from_this<Viewer> {
 public:
  /// Its connection, which owns it.
  class Sender {
   public:
    virtual ~Sender() = default;
    virtual void send(Pieces pieces) = 0;
    /// Whether bytes still wait for the socket.
    virtual bool sending() const = 0;
    virtual void close(const Error& reason) = 0;

    void send(Bytes bytes) { send(Pieces{std::make_shared<const Bytes>(std::move(bytes))}); }
  };

  Viewer(service::Owner& owner, const Settings& settings, Sender& sender);

  /// Sends ServerInit.
  void start();
  void take(const Message& message);
  /// Sends an update if one is due. Call it when the link has sent all, too.
  void serve();

 private:
  using Clock = std::chrono::steady_clock;

  /// The requests that have had no answer.
  struct PendingRequests {
    bool any = false;
    Rect area;
    Rect lost;

    void add(const PendingRequests& more);
  };

  void handle(const PixelFormat& format);
  void handle(const Capabilities& capabilities);
  void handle(const UpdateRequest& request);
  void handle(ResizeRequest request);
  void handle(const frame::Input& input);

  void follow();
  std::shared_ptr<service::Surface> choose() const;
  void watch(std::shared_ptr<service::Surface> surface);
  void fetch();
  void arrived(Result<service::ReadyFrame> ready);
  void holdBack(Limits::Seconds patience);
  std::string title() const;
  bool announce();
  void encodeAhead();
  void encode();
  void encoded(const PendingRequests& pending, Result<Pieces> update);

  service::Owner& owner_;
  const Settings& settings_;
  Sender& sender_;

  PixelFormat format_;
  Capabilities capabilities_;
  Size size_{1280, 720};
  std::string title_;
  PendingRequests pending_;
  bool layoutDue_ = false;
  bool cursorDue_ = false;
  std::size_t refusalsDue_ = 0;
  bool sharpenDue_ = false;
  bool placeholderDue_ = true;

  std::shared_ptr<service::Surface> surface_;
  std::shared_ptr<service::Reader> reader_;
  std::optional<service::InputDevice> input_;
  preview::Buffer buffer_;
  /// The newest frame, until it is encoded.
  std::optional<service::ReadyFrame> readyFrame_;
  Clock::time_point deliveredAt_;
  /// An older one, which is encoded already and goes first.
  std::optional<service::ReadyFrame> ahead_;
  bool fetching_ = false;
  /// Whether updates wait for the frame that is being fetched.
  bool heldBack_ = false;

  /// While `encoding_`, another thread has it.
  std::shared_ptr<Screen> screen_;
  bool encoding_ = false;
  Clock::time_point sentAt_;
  /// Whether the client's last request came soon after its last update.
  bool quick_ = false;

  service::Timer followTimer_;
  service::Timer patienceTimer_;
  service::Timer restTimer_;
};

}  // namespace readback::vnc
