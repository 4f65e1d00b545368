#include "session.h"

#include <algorithm>

#include "messages.h"
#include "quality_control.h"
#include "readback/service/viewers/input_device.h"

namespace readback::http::viewer {
namespace {

/// A larger surface is shown thinned out.
constexpr std::int64_t kMaxPicturePixels = 1 << 25;
using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

/// A picture that has not changed for this long is made exact.
constexpr auto kRestTime = 200ms;
/// A frame that has waited this long for room on the link is let go.
constexpr auto kStallTime = 500ms;
/// Of one message of PNGs. On a slow link it has only what crosses in the time of a frame.
constexpr double kMaxSharpenBytes = 128 << 10;

template <class... Cases>
struct Overloaded : Cases... {
  using Cases::operator()...;
};
template <class... Cases>
Overloaded(Cases...) -> Overloaded<Cases...>;

void refuse(WebSocket& socket, const Error& error) {
  socket.send(errorMessage(error), false, {});
  socket.close("");
}

/// One viewer. It asks for a frame only when its link has room, and lets go of it once it is
/// painted, so a slow viewer skips frames and holds nobody back.
class Session : public std::enable_shared_from_this<Session> {
 public:
  Session(service::Owner& owner, const std::shared_ptr<service::Surface>& surface,
          access::Role role, std::shared_ptr<WebSocket> socket)
      : owner_(owner),
        surface_(surface),
        role_(role),
        socket_(std::move(socket)),
        buffers_(preview::buffersOf(surface->info())),
        input_(surface),
        restTimer_(owner.loop()),
        stallTimer_(owner.loop()) {}

  void start() {
    socket_->listen(std::bind_front(&Session::receive, shared_from_this()), {});
    if (buffers_.empty()) return end({ErrorCode::BadInput, "the surface has no buffers to show"});
    flow_.sent(Clock::now(), send(helloMessage(surface_->info(), buffers_)));
    tellState();
  }

 private:
  enum class Motion : std::uint8_t { Changed, Settling, Resting };

  void receive(std::string_view text) {
    if (ended_) return;
    const Result<ClientMessage> message = parseMessage(text);
    if (!message) return end(message.error());
    std::visit(Overloaded{[this](Ack ack) { flow_.acknowledged(Clock::now(), ack.busy); },
                          [this](Ping) { send(pongMessage()); }, [this](TakeVideo) { takeVideo(); },
                          [this](DisplayOptions display) { setDisplay(display); },
                          [this](Measure asked) { startMeasuring(asked); },
                          [this](const Control& steering) { steer(steering); }},
               *message);
    advance();
  }

  /// The only way from a viewer to a change of its surface.
  void steer(const Control& steering) {
    if (role_ != access::Role::Full) return end(access::Policy::readOnly());
    service::Player& player = surface_->player();
    std::visit(
        Overloaded{[&](Play play) { player.setPlaying(play.playing); },
                   [&](Step step) { player.step(step.frames); }, [&](Reset) { player.resetView(); },
                   [&](Resize resize) { input_.resize(resize.size, tellOutcome()); },
                   [&](service::Choice choice) { player.alter(choice, tellOutcome()); },
                   [&](auto input) {
                     input_.send(input);
                     quality_.steered(Clock::now());
                   }},
        steering);
    tellState();
  }

  service::Callback<> tellOutcome() {
    return [weak = weak_from_this()](const Result<>& outcome) {
      const auto self = weak.lock();
      if (self && !outcome) self->send(noticeMessage(outcome.error()));
    };
  }

  void tellState() {
    if (toldWarnings_ != surface_->warnings())
      send(warningsMessage(toldWarnings_ = surface_->warnings()));
    const service::PlayerState state = surface_->player().state();
    if (std::exchange(told_, state) != state) send(stateMessage(state));
  }

  /// Its first frame is the one that is being shown.
  std::shared_ptr<service::Reader> watch() {
    auto reader =
        surface_->read({.reads = {buffers_[display_.buffer].request},
                        .playback = frame::Playback{.fps = 1s / FlowControl::kFrameInterval},
                        .viewing = true});
    if (!reader) end(reader.error());
    return reader.value_or(nullptr);
  }

  void takeVideo() {
    if (!std::exchange(video_, true)) quality_ = QualityControl(true);
  }

  void setDisplay(DisplayOptions display) {
    if (display.buffer >= buffers_.size()) {
      return end(
          {ErrorCode::BadInput, fmt::format("the surface has no buffer {}", display.buffer)});
    }
    display_ = display;
    // The old reader is dropped last, or the player would see no viewers and reset itself.
    reader_ = watch();
    asked_ = false;
    due_.reset();
  }

  /// Does whatever is next, if the link has room for it.
  void advance() {
    if (!reader_ || working_) return;
    if (flow_.wantsProbe()) sendUpdate(last_, {}, std::nullopt);
    if (!flow_.hasRoom()) return;
    // Frames and sharpening take turns: a program may draw the same picture again and again.
    const bool blurred = motion_ == Motion::Resting && !last_.exact;
    if (!blurred || last_.quality == 0) {
      if (due_) return sendFrame();
      if (!std::exchange(asked_, true)) askForFrame();
    }
    if (blurred) sharpen();
  }

  void askForFrame() {
    // The rest timer starts only now, so that waiting for a slow connection does not count as rest.
    if (motion_ == Motion::Changed) {
      motion_ = Motion::Settling;
      restTimer_.after(kRestTime, [this] {
        motion_ = Motion::Resting;
        advance();
      });
    }
    reader_->next(later<service::ReadyFrame>([this, reader = std::weak_ptr(reader_)](auto ready) {
      if (reader.expired()) return;
      asked_ = false;
      due_ = std::move(ready);
      dueSince_ = Clock::now();
      stallTimer_.after(kStallTime, [this] {
        if (due_) setDisplay(display_);
      });
      tellState();
    }));
  }

  void sendFrame() {
    const service::ReadyFrame ready = *std::exchange(due_, std::nullopt);
    const Update update{.frame = ready.frame->number,
                        .buffer = display_.buffer,
                        .surface = ready.plans->layout.size,
                        .quality = quality_.quality()};
    // Those who look at something else must not go on sharing an encoder.
    const bool restart = video_ && std::exchange(encoded_, display_) != display_;
    work(update, dueSince_,
         [ready, update, restart, buffer = buffers_[display_.buffer], display = display_,
          budget = owner_.budget()](Screen& screen) -> Result<Changes> {
           if (restart) screen.restartVideo(budget);
           return screen.show(RB_TRY(paint(ready, buffer, display, budget, kMaxPicturePixels)),
                              update.quality);
         });
  }

  void sharpen() {
    Update update = last_;
    update.quality = 0;
    const double bytes =
        std::min(flow_.rate() * FlowControl::kFrameInterval.count(), kMaxSharpenBytes);
    work(update, std::nullopt,
         [bytes](Screen& screen) { return screen.sharpen(static_cast<std::size_t>(bytes)); });
  }

  /// Runs `make` off the loop, and sends what it gives.
  void work(Update update, std::optional<FlowControl::Time> frameTime,
            std::function<Result<Changes>(Screen&)> make) {
    working_ = true;
    offload<Changes>([make = std::move(make), screen = screen_] { return make(*screen); },
                     [=, this](const Changes& changes) mutable {
                       working_ = false;
                       update.picture = screen_->size();
                       update.exact = screen_->exact();
                       sendUpdate(update, changes,
                                  changes.patches.empty() ? std::nullopt : frameTime);
                     });
  }

  void sendUpdate(const Update& update, const Changes& changes,
                  std::optional<FlowControl::Time> changedAt) {
    const Clock::time_point now = Clock::now();
    if (!changes.video.empty() && last_.quality > 0 && flow_.wantsSounding(now))
      flow_.sent(now, send(updateMessage(last_, {})));
    last_ = update;
    last_.latency = flow_.latency();
    const std::size_t bytes = send(updateMessage(last_, changes));
    flow_.sent(now, bytes, changedAt);
    if (!changedAt) return;
    const FlowControl::Seconds transfer(static_cast<double>(bytes) / flow_.rate());
    if (!quality_.sent(now, transfer, !changes.video.empty())) flow_.doubtRoundTrip(now);
    motion_ = Motion::Changed;
    restTimer_.cancel();
  }

  /// One at a time: the page waits for the answer before it asks again.
  void startMeasuring(Measure asked) {
    if (measuring_) return;
    measuring_ = watch();
    if (!measuring_) return;
    measuring_->next(
        later<service::ReadyFrame>([this, asked, index = display_.buffer](const auto& ready) {
          offload<Histogram>(
              [=, buffer = buffers_[index]] {
                return measure(ready, buffer, asked.rect, asked.rowStep);
              },
              [=, this](const Histogram& histogram) {
                measuring_.reset();
                send(histogramMessage(index, asked, histogram));
              });
        }));
  }

  /// Wraps `use` in a callback that runs on the loop, ends the session at an error, and does
  /// nothing once the session has ended. Any thread may call it, and `use` may drop the reader that
  /// does.
  template <class T>
  service::Callback<T> later(std::function<void(T)> use) {
    return [&owner = owner_, weak = weak_from_this(), use = std::move(use)](Result<T> result) {
      owner.post([weak, use, result = std::move(result)]() mutable {
        const auto self = weak.lock();
        if (!self || self->ended_) return;
        if (!result) return self->end(result.error());
        use(std::move(*result));
        self->advance();
      });
    };
  }

  template <class T>
  void offload(std::function<Result<T>()> make, std::function<void(T)> use) {
    owner_.offload([make = std::move(make), done = later<T>(std::move(use))] { done(make()); });
  }

  /// Gives its bytes.
  std::size_t send(ServerMessage message) {
    std::size_t bytes = 0;
    for (const WebSocket::Piece& piece : message) bytes += piece->size();
    socket_->send(std::move(message), false, {});
    return bytes;
  }

  void end(const Error& error) {
    ended_ = true;
    reader_.reset();
    measuring_.reset();
    due_.reset();
    screen_.reset();
    refuse(*socket_, error);
  }

  service::Owner& owner_;
  std::shared_ptr<service::Surface> surface_;
  access::Role role_;
  std::shared_ptr<WebSocket> socket_;
  std::vector<Buffer> buffers_;
  service::InputDevice input_;
  FlowControl flow_;
  bool video_ = false;
  QualityControl quality_{false};
  std::optional<service::PlayerState> told_;
  std::vector<std::string> toldWarnings_;
  bool ended_ = false;

  DisplayOptions display_;
  std::shared_ptr<service::Reader> reader_;
  std::shared_ptr<service::Reader> measuring_;
  /// Whether a frame has been requested from `reader_` and has not come.
  bool asked_ = false;
  /// A frame that has come, and is not being painted yet.
  std::optional<service::ReadyFrame> due_;
  FlowControl::Time dueSince_;
  bool working_ = false;

  /// While `working_`, another thread has it.
  std::shared_ptr<Screen> screen_ = std::make_shared<Screen>();
  /// What its video shows.
  std::optional<DisplayOptions> encoded_;
  Update last_{.exact = true};
  Motion motion_ = Motion::Resting;
  service::Timer restTimer_;
  service::Timer stallTimer_;
};

}  // namespace

void startSession(service::Owner& owner, const std::string& surface, access::Role role,
                  std::shared_ptr<WebSocket> socket) {
  const auto found = owner.find(surface);
  if (!found) return refuse(*socket, found.error());
  std::make_shared<Session>(owner, *found, role, std::move(socket))->start();
}

}  // namespace readback::http::viewer
