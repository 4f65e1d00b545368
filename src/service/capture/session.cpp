#include "session.h"

#include "readback/base/text.h"
#include "readback/service/service.h"

namespace readback::service {
namespace {

using Event = frame::RunStatus::Event;
constexpr std::size_t kMaxPhraseBytes = 256;
constexpr std::size_t kMaxInputBacklog = 1024;
constexpr std::chrono::milliseconds kRestCheckInterval{20};

}  // namespace

CaptureSession::CaptureSession(Service& service, std::shared_ptr<PacketSocket> launcher,
                               frame::capture::Announce announce)
    : service_(service),
      launcher_(std::move(launcher)),
      announce_(std::move(announce)),
      ticket_(randomName() + randomName()),
      restTimer_(service.loop()) {
  announce_.program =
      announce_.program.empty() ? "?" : announce_.program.substr(0, kMaxPhraseBytes);
}

std::shared_ptr<CaptureSession> CaptureSession::start(Service& service,
                                                      const std::shared_ptr<PacketSocket>& launcher,
                                                      const frame::capture::Announce& announce) {
  std::shared_ptr<CaptureSession> session(new CaptureSession(service, launcher, announce));
  if (const Result<> opened = session->open(); !opened) {
    session->notify(Event::Ended, opened.error());
    launcher->close();
    return session;
  }
  launcher->listen(
      [session](const frame::Packet& packet) { session->take(packet); },
      [session] {
        session->end({ErrorCode::Unavailable, fmt::format("the `readback run` of {:?} has ended",
                                                          session->announce_.program)});
      });
  session->notify(Event::Announced);
  return session;
}

Result<> CaptureSession::open() {
  if (announce_.window < 1 || announce_.window > kMaxWindows) {
    return fail(ErrorCode::BadInput, "there is no window {}: windows count from 1 to {}",
                announce_.window, kMaxWindows);
  }
  if (announce_.hold) RB_TRY(checkFrameTime({*announce_.hold}));
  owner_ = RB_TRY(service_.owner(announce_.owner));
  main_ = RB_TRY(owner_->capture(announce_.name, announce_.program));
  main_->whenEnded([self = shared_from_this()](const Error& reason) {
    self->notify(Event::Ended, reason);
    self->launcher_->close();
    self->end(reason);
  });
  moveHold(announce_.hold);
  if (announce_.settle) watchForRest();
  return {};
}

void CaptureSession::watchForRest() {
  const auto now = std::chrono::steady_clock::now();
  const LastFrame& last = main_->lastFrame();
  if (const std::int64_t count = last.pictures(); std::exchange(pictures_, count) != count)
    picturesSince_ = now;
  if (last.number() && now - picturesSince_ >= Seconds(*announce_.settle)) return tellLastFrame();
  restTimer_.after(kRestCheckInterval, [this] { watchForRest(); });
}

void CaptureSession::tellLastFrame() {
  const auto self = shared_from_this();
  restTimer_.cancel();
  main_->catchUp();
  const std::optional<std::int64_t> number = main_->lastFrame().number();
  if (const Result<> pinned = number ? main_->lastFrame().pin(*number) : Result<>(); !pinned)
    return end(pinned.error());
  launcher_->send(encode(frame::RunStatus{.event = Event::Rested, .last = number}));
}

Task CaptureSession::redrawOf(std::uint64_t nativeWindow) const {
  return [launcher = launcher_, nativeWindow] {
    if (nativeWindow == 0 || launcher->backlog() > kMaxInputBacklog) return;
    launcher->send(encode(frame::RunStatus{.event = Event::Redraw, .nativeWindow = nativeWindow}));
  };
}

void CaptureSession::take(const frame::Packet& packet) {
  const Result<frame::CaptureRequest> request = frame::decodeCaptureRequest(packet.bytes);
  if (const auto* move = request ? std::get_if<frame::capture::MoveHold>(&*request) : nullptr) {
    return moveHold(move->frame);
  }
  if (request && std::holds_alternative<frame::capture::FindLastFrame>(*request))
    return tellLastFrame();
  const auto* exited = request ? std::get_if<frame::capture::Exited>(&*request) : nullptr;
  end({ErrorCode::Unavailable, exited != nullptr
                                   ? fmt::format("the program {:?} {}", announce_.program,
                                                 exited->how.substr(0, kMaxPhraseBytes))
                                   : "`readback run` sent a message that makes no sense"});
}

void CaptureSession::moveHold(std::optional<std::int64_t> frame) {
  if (!frame) return hold_.reset();
  if (hold_) return hold_->move(*frame);
  hold_.emplace(main_, *frame);
}

Result<> CaptureSession::publish(const std::shared_ptr<PacketSocket>& window,
                                 std::uint64_t nativeWindow) {
  if (main_->endReason()) return Failure(*main_->endReason());
  // A window that has just closed frees its number.
  main_->catchUp();
  for (const auto& [number, surface] : std::map(others_)) surface->catchUp();

  std::int32_t number = 1;
  while (number == announce_.window ? main_->attached() : others_.contains(number)) ++number;
  if (number > kMaxWindows) {
    return fail(ErrorCode::Busy, "the program has {} windows, which is the limit", kMaxWindows);
  }
  const auto self = shared_from_this();
  if (number == announce_.window) {
    passInput(*main_, nativeWindow);
    main_->attach(window, {.opened = [self] { self->notify(Event::Opened); },
                           .held =
                               [self](std::int64_t frame) {
                                 if (self->hold_ && frame >= self->hold_->frame())
                                   self->notify(Event::Held);
                               },
                           .redraw = redrawOf(nativeWindow)});
    return {};
  }

  std::optional<std::string> name;
  if (announce_.name) name = fmt::format("{}.{}", *announce_.name, number);
  const auto surface = RB_TRY(owner_->capture(name, announce_.program));
  others_.emplace(number, surface);
  passInput(*surface, nativeWindow);
  surface->attach(window, {.closed =
                               [self, number] {
                                 if (const auto entry = self->others_.extract(number)) {
                                   entry.mapped()->end(kWindowClosed);
                                 }
                               },
                           .redraw = redrawOf(nativeWindow)});
  return {};
}

void CaptureSession::passInput(ProgramSurface& surface, std::uint64_t nativeWindow) const {
  if (!announce_.allowInput) return;
  surface.player().sendInputTo([launcher = launcher_, nativeWindow](const frame::Input& input) {
    if (launcher->backlog() > kMaxInputBacklog) return;
    launcher->send(encode(
        frame::RunStatus{.event = Event::Viewer, .input = input, .nativeWindow = nativeWindow}));
  });
}

void CaptureSession::notify(Event event, std::optional<Error> error) {
  launcher_->send(encode(frame::RunStatus{event, main_ ? main_->name() : "", ticket_,
                                          main_ ? main_->frameNumber() : 0, std::move(error)}));
}

void CaptureSession::end(const Error& reason) {
  const auto self = shared_from_this();
  restTimer_.cancel();
  main_->end(reason);
  for (const auto& [number, surface] : std::exchange(others_, {})) surface->end(reason);
}

}  // namespace readback::service
