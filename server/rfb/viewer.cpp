#include "readback/rfb/viewer.h"

#include <algorithm>

#include "readback/service/log.h"

namespace readback::rfb {
namespace {

using namespace std::chrono_literals;

constexpr auto kFollowInterval = 100ms;
/// The next frame is fetched and encoded while the client is busy with the last. If the client
/// takes longer than this, its update waits a little for a newer one, and none is encoded ahead for
/// it.
constexpr auto kFresh = 40ms;
constexpr auto kPatience = 100ms;
/// A captured program that does not draw has no first frame.
constexpr auto kFirstFramePatience = 2s;
/// A picture that has not changed for so long is sent again, without loss.
constexpr auto kRest = 400ms;
constexpr std::size_t kMaxRefusalsDue = 256;

}  // namespace

void Viewer::Wanted::add(const Wanted& more) {
  *this = {any || more.any, bounds(area, more.area), bounds(lost, more.lost)};
}

Viewer::Viewer(service::Service& service, const Settings& settings, Link& link)
    : service_(service),
      settings_(settings),
      link_(link),
      screen_(std::make_shared<Screen>(service.budget())),
      followTimer_(service.loop()),
      patienceTimer_(service.loop()),
      restTimer_(service.loop()) {}

void Viewer::start() {
  follow();
  if (surface_) size_ = surface_->layout().size;
  title_ = title();
  link_.send(serverInit(size_, title_));
}

void Viewer::take(const Message& message) {
  std::visit([this](const auto& each) { handle(each); }, message);
}

void Viewer::handle(const PixelFormat& format) {
  format_ = format;
  if (format.mapped) link_.send(colorMap(format));
}

void Viewer::handle(const Abilities& abilities) {
  cursorDue_ = abilities.cursor && (cursorDue_ || !abilities_.cursor);
  abilities_ = abilities;
}

void Viewer::handle(const UpdateRequest& request) {
  wanted_.add({true, request.area, request.incremental ? Rect{} : request.area});
  layoutDue_ = layoutDue_ || !request.incremental;
  const auto now = Clock::now();
  quick_ = now - sentAt_ <= kFresh;
  if (!quick_ && delivery_) ahead_.reset();
  if (reader_ && !fetching_ && !quick_ && now - deliveredAt_ > kFresh) {
    holdBack(kPatience);
    fetch();
  }
}

void Viewer::handle(ResizeRequest /*request*/) {
  refusalsDue_ = std::min(refusalsDue_ + 1, kMaxRefusalsDue);
}

void Viewer::handle(const frame::Input& input) {
  if (input_) std::visit([this](auto event) { input_->send(event); }, input);
}

std::shared_ptr<service::Surface> Viewer::choose() const {
  auto surface = settings_.surface.empty() ? service_.newest()
                                           : service_.find(settings_.surface).value_or(nullptr);
  if (!surface || surface->opening()) return nullptr;
  const Size size = surface->layout().size;
  return std::max(size.width, size.height) <= settings_.limits.side ? surface : nullptr;
}

void Viewer::follow() {
  followTimer_.after(kFollowInterval, [this] {
    follow();
    serve();
  });
  if (auto chosen = choose(); chosen != surface_ || (surface_ && !reader_))
    watch(std::move(chosen));
}

void Viewer::watch(std::shared_ptr<service::Surface> surface) {
  reader_.reset();
  delivery_.reset();
  ahead_.reset();
  fetching_ = false;
  if (surface != surface_) {
    input_.reset();
    surface_ = std::move(surface);
    if (surface_ && settings_.steers.value_or(true)) input_.emplace(surface_);
    placeholderDue_ = true;
    holdBack(surface_ ? kFirstFramePatience : 0s);
  }
  if (!surface_) return;

  const Presentation presentation = presentationOf(surface_->info());
  look_ = presentation.look;
  auto reader = surface_->read({.surface = surface_->name(),
                                .reads = {presentation.read},
                                .playback = frame::Playback{.fps = settings_.fps},
                                .viewing = true});
  if (!reader) return arrived(Failure(reader.error()));
  reader_ = std::move(*reader);
  fetch();
}

void Viewer::fetch() {
  if (!reader_ || std::exchange(fetching_, true)) return;
  // Posted, since a frame that is at hand comes before `next` returns.
  reader_->next([&loop = service_.loop(), weak = weak_from_this(),
                 reader = std::weak_ptr(reader_)](Result<service::Delivery> delivery) {
    loop.post([weak, reader, delivery = std::move(delivery)] {
      const auto self = weak.lock();
      if (!self || !self->reader_ || self->reader_ != reader.lock()) return;
      self->arrived(delivery);
      self->serve();
    });
  });
}

void Viewer::arrived(Result<service::Delivery> delivery) {
  fetching_ = false;
  if (!delivery) {
    // `follow` tries again, if the surface is still there.
    log::debug("no frame for VNC",
               {{"surface", surface_->name()}, {"reason", delivery.error().message}});
    reader_.reset();
    return;
  }
  const Size size = delivery->plans->layout.size;
  if (std::max(size.width, size.height) > settings_.limits.side) return;
  delivery_ = std::move(*delivery);
  deliveredAt_ = Clock::now();
  placeholderDue_ = false;
  heldBack_ = false;
  patienceTimer_.cancel();
}

void Viewer::holdBack(Limits::Seconds patience) {
  heldBack_ = true;
  patienceTimer_.after(patience, [this] {
    heldBack_ = false;
    serve();
  });
}

std::string Viewer::title() const {
  if (surface_) return fmt::format("readback: {}", surface_->name());
  return fmt::format("readback: waiting for {}",
                     settings_.surface.empty() ? "a surface" : settings_.surface);
}

void Viewer::serve() {
  if (!wanted_.any) return encodeAhead();
  if (heldBack_ || encoding_ || link_.sending() || announce()) return;
  if (ahead_ || delivery_ || placeholderDue_ || sharpenDue_ || !wanted_.lost.empty() ||
      screen_->lacks(wanted_.area)) {
    encode();
  }
}

/// Sends what is due other than pixels, which must not share an update with a new size.
bool Viewer::announce() {
  const bool resizable = abilities_.desktopSize || abilities_.extendedDesktopSize;
  const Size size = delivery_ && !ahead_ && resizable ? delivery_->plans->layout.size : size_;
  const bool resized = std::exchange(size_, size) != size;
  Bytes rects;
  std::size_t count = 0;
  if (std::exchange(cursorDue_, false)) {
    putCursor(rects, format_);
    ++count;
  }
  if (abilities_.desktopName && std::exchange(title_, title()) != title()) {
    putRect(rects, {}, Encoding::DesktopName);
    putText(rects, title_);
    ++count;
  }
  const bool layoutDue = std::exchange(layoutDue_, false) || resized;
  if (abilities_.extendedDesktopSize) {
    for (; refusalsDue_ > 0; --refusalsDue_, ++count) putLayout(rects, size_, true);
    if (layoutDue) {
      putLayout(rects, size_, false);
      ++count;
    }
  } else if (resized) {
    putRect(rects, Rect::of(size_), Encoding::DesktopSize);
    ++count;
  }
  if (count == 0) return false;

  Bytes update = updateHeader(count);
  append(update, rects);
  wanted_ = {.lost = resized ? Rect::of(size_) : wanted_.lost};
  link_.send(std::move(update));
  return true;
}

/// A copy of the screen takes the frame, which leaves the update's rectangles in the picture's
/// memo.
void Viewer::encodeAhead() {
  if (!quick_ || encoding_ || ahead_ || !delivery_ || delivery_->plans->layout.size != size_)
    return;
  ahead_ = std::exchange(delivery_, {});
  fetch();
  service_.offload([screen = *screen_,
                    order = Screen::Order{.delivery = ahead_,
                                          .look = look_,
                                          .size = size_,
                                          .area = Rect::of(size_),
                                          .style = Style::of(format_, abilities_)}]() mutable {
    std::ignore = screen.update(order);
  });
}

void Viewer::encode() {
  const Wanted wanted = std::exchange(wanted_, {});
  Screen::Order order{.delivery = std::exchange(ahead_ ? ahead_ : delivery_, {}),
                      .placeholder = std::exchange(placeholderDue_, false),
                      .look = look_,
                      .size = size_,
                      .area = wanted.area,
                      .lost = wanted.lost,
                      .rested = std::exchange(sharpenDue_, false),
                      .style = Style::of(format_, abilities_)};
  encoding_ = true;
  if (!delivery_) fetch();
  service_.offload([&loop = service_.loop(), weak = weak_from_this(), screen = screen_, wanted,
                    order = std::move(order)] {
    loop.post([weak, wanted, update = screen->update(order)]() mutable {
      if (const auto self = weak.lock()) self->encoded(wanted, std::move(update));
    });
  });
}

void Viewer::encoded(const Wanted& wanted, Result<Pieces> update) {
  encoding_ = false;
  if (!update) return link_.close(update.error());
  if (update->empty()) {
    wanted_.add({true, wanted.area});
  } else {
    sharpenDue_ = false;
    restTimer_.cancel();
    sentAt_ = Clock::now();
    link_.send(std::move(*update));
    if (screen_->lossy()) {
      restTimer_.after(kRest, [this] {
        sharpenDue_ = true;
        serve();
      });
    }
  }
  serve();
}

}  // namespace readback::rfb
