#include "viewer.h"

#include <algorithm>

#include "readback/service/log.h"

namespace readback::vnc {
namespace {

using namespace std::chrono_literals;

constexpr auto kFollowInterval = 100ms;
/// The next frame is fetched and encoded while the client is busy with the last. If the client
/// takes longer than this, its update waits a little for a newer one, and none is encoded ahead for
/// it.
constexpr auto kFresh = 40ms;
constexpr auto kPatience = 100ms;
/// How long to wait for a first frame, which a captured program that is idle never sends.
constexpr auto kFirstFramePatience = 2s;
/// A picture that has not changed for so long is sent again, without loss.
constexpr auto kRest = 400ms;
constexpr std::size_t kMaxRefusalsDue = 256;

}  // namespace

void Viewer::PendingRequests::add(const PendingRequests& more) {
  *this = {any || more.any, bounds(area, more.area), bounds(lost, more.lost)};
}

Viewer::Viewer(service::Owner& owner, const Settings& settings, Sender& sender)
    : owner_(owner),
      settings_(settings),
      sender_(sender),
      screen_(std::make_shared<Screen>(owner.budget())),
      followTimer_(owner.loop()),
      patienceTimer_(owner.loop()),
      restTimer_(owner.loop()) {}

void Viewer::start() {
  follow();
  if (surface_) size_ = surface_->layout().size;
  title_ = title();
  sender_.send(serverInit(size_, title_));
}

void Viewer::take(const Message& message) {
  std::visit([this](const auto& each) { handle(each); }, message);
}

void Viewer::handle(const PixelFormat& format) {
  format_ = format;
  if (format.mapped) sender_.send(colorMap(format));
}

void Viewer::handle(const Capabilities& capabilities) {
  cursorDue_ = capabilities.cursor && (cursorDue_ || !capabilities_.cursor);
  capabilities_ = capabilities;
}

void Viewer::handle(const UpdateRequest& request) {
  pending_.add({true, request.area, request.incremental ? Rect{} : request.area});
  layoutDue_ = layoutDue_ || !request.incremental;
  const auto now = Clock::now();
  quick_ = now - sentAt_ <= kFresh;
  if (!quick_ && readyFrame_) ahead_.reset();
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
  auto surface = settings_.surface.empty() ? owner_.newest()
                                           : owner_.find(settings_.surface).value_or(nullptr);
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
  readyFrame_.reset();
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

  // Without any buffer, the default read gives the error to show.
  const std::vector<preview::Buffer> buffers = preview::buffersOf(surface_->info());
  buffer_ = buffers.empty() ? preview::Buffer() : buffers.front();
  auto reader = surface_->read({.surface = surface_->name(),
                                .reads = {buffer_.request},
                                .playback = frame::Playback{.fps = settings_.fps},
                                .viewing = true});
  if (!reader) return arrived(Failure(reader.error()));
  reader_ = std::move(*reader);
  fetch();
}

void Viewer::fetch() {
  if (!reader_ || std::exchange(fetching_, true)) return;
  // Posted, since a frame that is at hand comes before `next` returns.
  reader_->next([&loop = owner_.loop(), weak = weak_from_this(),
                 reader = std::weak_ptr(reader_)](Result<service::ReadyFrame> ready) {
    loop.post([weak, reader, ready = std::move(ready)] {
      const auto self = weak.lock();
      if (!self || !self->reader_ || self->reader_ != reader.lock()) return;
      self->arrived(ready);
      self->serve();
    });
  });
}

void Viewer::arrived(Result<service::ReadyFrame> ready) {
  fetching_ = false;
  if (!ready) {
    // `follow` tries again, if the surface is still there.
    log::debug("no frame for VNC",
               {{"surface", surface_->name()}, {"reason", ready.error().message}});
    reader_.reset();
    return;
  }
  const Size size = ready->plans->layout.size;
  if (std::max(size.width, size.height) > settings_.limits.side) return;
  readyFrame_ = std::move(*ready);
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
  if (!pending_.any) return encodeAhead();
  if (heldBack_ || encoding_ || sender_.sending() || announce()) return;
  if (ahead_ || readyFrame_ || placeholderDue_ || sharpenDue_ || !pending_.lost.empty() ||
      screen_->lacks(pending_.area)) {
    encode();
  }
}

/// Sends what is due other than pixels, which must not share an update with a new size.
bool Viewer::announce() {
  const bool resizable = capabilities_.desktopSize || capabilities_.extendedDesktopSize;
  const Size size = readyFrame_ && !ahead_ && resizable ? readyFrame_->plans->layout.size : size_;
  const bool resized = std::exchange(size_, size) != size;
  Bytes rects;
  std::size_t count = 0;
  if (std::exchange(cursorDue_, false)) {
    putCursor(rects, format_);
    ++count;
  }
  if (capabilities_.desktopName && std::exchange(title_, title()) != title()) {
    putRect(rects, {}, Encoding::DesktopName);
    putText(rects, title_);
    ++count;
  }
  const bool layoutDue = std::exchange(layoutDue_, false) || resized;
  if (capabilities_.extendedDesktopSize) {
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
  pending_ = {.lost = resized ? Rect::of(size_) : pending_.lost};
  sender_.send(std::move(update));
  return true;
}

/// Encodes the next frame on a copy of the screen. The results stay in the picture's memo, where
/// the real update finds them.
void Viewer::encodeAhead() {
  if (!quick_ || encoding_ || ahead_ || !readyFrame_ || readyFrame_->plans->layout.size != size_)
    return;
  ahead_ = std::exchange(readyFrame_, {});
  fetch();
  owner_.offload([screen = *screen_,
                  spec = Screen::UpdateSpec{.ready = ahead_,
                                            .buffer = buffer_,
                                            .size = size_,
                                            .area = Rect::of(size_),
                                            .style = Style::of(format_, capabilities_)}]() mutable {
    std::ignore = screen.update(spec);
  });
}

void Viewer::encode() {
  const PendingRequests pending = std::exchange(pending_, {});
  Screen::UpdateSpec spec{.ready = std::exchange(ahead_ ? ahead_ : readyFrame_, {}),
                          .placeholder = std::exchange(placeholderDue_, false),
                          .buffer = buffer_,
                          .size = size_,
                          .area = pending.area,
                          .lost = pending.lost,
                          .rested = std::exchange(sharpenDue_, false),
                          .style = Style::of(format_, capabilities_)};
  encoding_ = true;
  if (!readyFrame_) fetch();
  owner_.offload([&loop = owner_.loop(), weak = weak_from_this(), screen = screen_, pending,
                  spec = std::move(spec)] {
    loop.post([weak, pending, update = screen->update(spec)]() mutable {
      if (const auto self = weak.lock()) self->encoded(pending, std::move(update));
    });
  });
}

void Viewer::encoded(const PendingRequests& pending, Result<Pieces> update) {
  encoding_ = false;
  if (!update) return sender_.close(update.error());
  if (update->empty()) {
    pending_.add({true, pending.area});
  } else {
    sharpenDue_ = false;
    restTimer_.cancel();
    sentAt_ = Clock::now();
    sender_.send(std::move(*update));
    if (screen_->lossy()) {
      restTimer_.after(kRest, [this] {
        sharpenDue_ = true;
        serve();
      });
    }
  }
  serve();
}

}  // namespace readback::vnc
