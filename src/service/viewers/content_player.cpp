#include "readback/service/viewers/content_player.h"

#include <algorithm>
#include <cmath>

#include "readback/service/surfaces/worker_surface.h"

namespace readback::service {
namespace {

using frame::Pointer;

/// A drag over the picture's height.
constexpr double kDegreesPerHeight = 180;
constexpr double kDegreesPerKey = 5;
constexpr double kMaxPitch = 90;
constexpr double kZoomPerNotch = 1.1;
constexpr double kMaxZoom = 100;
constexpr std::size_t kMaxAlterations = 32;

enum Keysym : std::uint32_t { kHome = 0xFF50, kLeft, kUp, kRight, kDown };

void turn(frame::Interaction& view, double right, double up, double notches = 0) {
  view.yaw = std::fmod(view.yaw + right, 360);
  view.pitch = std::clamp(view.pitch + up, -kMaxPitch, kMaxPitch);
  view.zoom = std::clamp(view.zoom * std::pow(kZoomPerNotch, notches), 1 / kMaxZoom, kMaxZoom);
}

/// The model turns with the drag, so the camera moves the other way.
void orbit(frame::Interaction& view, const Pointer& now, const Pointer& before, pixel::Size size) {
  const int pressed = now.buttons & ~before.buttons;
  const double scale =
      (now.buttons & before.buttons & Pointer::kLeft) != 0 ? kDegreesPerHeight / size.height : 0;
  turn(view, (before.x - now.x) * scale, (now.y - before.y) * scale,
       ((pressed & Pointer::kWheelUp) != 0 ? 1 : 0) -
           ((pressed & Pointer::kWheelDown) != 0 ? 1 : 0));
}

void orbit(frame::Interaction& view, frame::Key key) {
  switch (key.down ? key.keysym : 0) {
    case kLeft: return turn(view, kDegreesPerKey, 0);
    case kRight: return turn(view, -kDegreesPerKey, 0);
    case kUp: return turn(view, 0, -kDegreesPerKey);
    case kDown: return turn(view, 0, kDegreesPerKey);
    case '+':
    case '=': return turn(view, 0, 0, 1);
    case '-': return turn(view, 0, 0, -1);
    case kHome: view = {}; return;
    default: return;
  }
}

/// As on Shadertoy: xy is where the button was last down, and zw where it was pressed. z is
/// positive while it is down, and w only at the press.
void moveMouse(std::array<double, 4>& mouse, const Pointer& now, const Pointer& before,
               pixel::Size size) {
  const double x = now.x;
  const double y = size.height - 1 - now.y;
  if ((now.buttons & Pointer::kLeft) == 0) {
    if ((before.buttons & Pointer::kLeft) != 0)
      mouse = {mouse[0], mouse[1], -std::abs(mouse[2]), -std::abs(mouse[3])};
  } else if ((before.buttons & Pointer::kLeft) == 0) {
    mouse = {x, y, x, y};
  } else {
    mouse = {x, y, mouse[2], -std::abs(mouse[3])};
  }
}

}  // namespace

ContentPlayer::ContentPlayer(WorkerSurface& surface)
    : Player(surface), surface_(surface), ticker_(*surface.context().loop, time_.fps) {}

PlayerState ContentPlayer::state() const {
  PlayerState state{animated_, moving()};
  if (surface_.contentKind() == frame::ContentKind::Model) state.controls = Controls::Orbit;
  if (surface_.contentKind() == frame::ContentKind::Shader) state.controls = Controls::Mouse;
  state.resizable = surface_.resizable();
  state.menus = menus_;
  return state;
}

void ContentPlayer::contentLoaded(bool animated, bool play) {
  yield(frame::FrameTime{});
  animated_ = animated;
  playing_ = play;
  menusAsked_ = false;
  menus_.reset();
}

void ContentPlayer::yield(const std::optional<frame::FrameTime>& time) {
  if (time) time_ = {time->number, time->fps};
  undrawn_ = false;
  setPlaying(false);
}

void ContentPlayer::setPlaying(bool playing) {
  playing_ = playing;
  lastTick_.reset();
  changed();
}

void ContentPlayer::step(std::int64_t frames) {
  if (!animated_) return;
  frames = std::clamp(frames, -kMaxFrameNumber, kMaxFrameNumber);
  time_.number = std::clamp<std::int64_t>(time_.number + frames, 0, kMaxFrameNumber);
  playing_ = false;
  redraw();
}

void ContentPlayer::resetView() {
  if (std::exchange(time_.interaction, {}) != frame::Interaction{}) redraw();
}

void ContentPlayer::input(const frame::Input& input, const Pointer& before) {
  const frame::Interaction old = time_.interaction;
  const Controls controls = state().controls;
  const pixel::Size size = surface_.layout().size;
  if (const auto* pointer = std::get_if<Pointer>(&input)) {
    if (controls == Controls::Orbit) orbit(time_.interaction, *pointer, before, size);
    if (controls == Controls::Mouse) moveMouse(time_.interaction.mouse, *pointer, before, size);
  } else if (controls == Controls::Orbit) {
    orbit(time_.interaction, std::get<frame::Key>(input));
  }
  if (time_.interaction != old) redraw();
}

void ContentPlayer::redraw() {
  undrawn_ = true;
  changed();
}

void ContentPlayer::produce(Callback<frame::FramePtr> done) {
  if (surface_.keepsSource() && !std::exchange(menusAsked_, true)) askForMenus();
  if (!moving()) return fetch(done);
  ticker_.setRate(std::max(time_.fps, 1.0));
  ticker_.atNextTick([this, done = std::move(done)] { fetch(done); });
}

void ContentPlayer::fetch(const Callback<frame::FramePtr>& done) {
  if (!alterations_.empty()) {
    afterAltering_ = done;
    return;
  }
  if (moving()) {
    std::int64_t ticks = ticker_.tick() - lastTick_.value_or(ticker_.tick());
    if (surface_.hasFeedback()) ticks = std::min<std::int64_t>(ticks, 1);
    time_.number = std::clamp<std::int64_t>(time_.number + ticks, 0, kMaxFrameNumber);
    lastTick_ = ticker_.tick();
  }
  const bool draws = std::exchange(undrawn_, false) || moving();
  surface_.transfer(draws ? std::optional(time_) : std::nullopt, wantedPlanes(), done);
}

void ContentPlayer::askForMenus() {
  surface_.describeModel([this](Result<frame::ModelInfo> model) {
    if (!model || !menusAsked_) return;
    model_ = std::move(*model);
    makeMenus();
  });
}

void ContentPlayer::makeMenus() {
  menus_ = std::make_shared<const Menus>(menusOf(model_, surface_.info().content->scene));
}

void ContentPlayer::alter(const Alteration& alteration, const Callback<>& done) {
  const auto* change = std::get_if<SizeChange>(&alteration);
  if (alterations_.size() >= kMaxAlterations && (change == nullptr || !change->leaving))
    return done(fail(ErrorCode::Busy, "the surface is still changing; try again shortly"));
  alterations_.emplace_back(alteration, done);
  if (alterations_.size() == 1) alterNext();
}

Result<bool> ContentPlayer::beginAltering(const Callback<frame::Reply>& done) {
  const Alteration& alteration = alterations_.front().first;
  const pixel::Size size = surface_.layout().size;
  if (const auto* change = std::get_if<SizeChange>(&alteration))
    return surface_.alter(change->leaving && change->by != sizedBy_ ? size : change->to, {}, done);
  if (!menus_) return fail(ErrorCode::BadInput, "this surface has nothing to choose");
  return surface_.alter(
      size,
      RB_TRY(withChoice(model_, surface_.info().content->scene, std::get<Choice>(alteration))),
      done);
}

void ContentPlayer::alterNext() {
  const Result<bool> begun = beginAltering([this](const Result<frame::Reply>& reply) {
    endAltering(reply.map([this](const frame::Reply& each) { showAltered(each.animated); }));
  });
  if (!begun.value_or(false)) endAltering(begun.map([](bool) {}));
}

void ContentPlayer::showAltered(bool animated) {
  const auto* choice = std::get_if<Choice>(&alterations_.front().first);
  const bool newClip = choice != nullptr && choice->menu == kClipMenu;
  // With feedback, every earlier frame would have to be drawn again at the new size.
  if (newClip || surface_.hasFeedback()) time_.number = 0;
  if (choice != nullptr && menus_) makeMenus();
  animated_ = animated;
  undrawn_ = true;
  setPlaying(playing_ || newClip);
}

void ContentPlayer::endAltering(const Result<>& outcome) {
  const auto* change = std::get_if<SizeChange>(&alterations_.front().first);
  if (outcome && change != nullptr && !change->leaving) sizedBy_ = change->by;
  alterations_.front().second(outcome);
  alterations_.pop_front();
  if (!alterations_.empty()) return alterNext();
  if (afterAltering_) fetch(std::exchange(afterAltering_, {}));
}

}  // namespace readback::service
