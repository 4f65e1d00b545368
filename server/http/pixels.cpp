#include "pixels.h"

#include "body.h"
#include "readback/pixel/names.h"

namespace readback::http {
namespace {

Headers headersFor(const output::OutputRequest& wanted, const output::OutputPlan& plan,
                   const service::ReadyFrame& ready) {
  const std::string_view type = wanted.files == 0 ? "application/json" : wanted.format().mediaType;
  Headers headers{{"Content-Type", std::string(type)}};
  const auto add = [&](std::string_view name, const auto& value) {
    headers.emplace_back(fmt::format("Readback-{}", name), fmt::format("{}", value));
  };
  add("Frame", ready.frame->number);
  add("Width", plan.size.width);
  add("Height", plan.size.height);
  if (wanted.kind || wanted.files == 0) return headers;

  const pixel::Footprint& footprint = ready.plans->reads.front().footprint();
  add("Format", pixel::nameOf(plan.reads.front().format));
  add("Type", pixel::nameOf(plan.reads.front().type));
  add("Size", footprint.size);
  add("Offset", footprint.offset);
  add("Stride", footprint.stride);
  add("Row-Bytes", footprint.rowBytes);
  add("Rows", footprint.rows);
  if (plan.reads.front().type == pixel::Type::BITMAP) {
    add("First-Byte-Gaps", footprint.firstByteGaps);
    add("Last-Byte-Gaps", footprint.lastByteGaps);
  }
  return headers;
}

/// A header for each, in ASCII, as far as proxies and clients have room for them.
void addWarnings(const std::vector<std::string>& warnings, Headers& headers) {
  constexpr std::size_t kMaxBytes = 2048;
  std::size_t bytes = 0;
  for (const std::string& warning : warnings) {
    std::string text;
    for (const unsigned char c : warning)
      text += c < ' ' || c > '~' ? fmt::format("%{:02X}", c) : std::string(1, static_cast<char>(c));
    bytes += text.size();
    if (bytes > kMaxBytes) {
      headers.emplace_back(kWarningHeader, "there are more warnings; the surface's JSON has them");
      return;
    }
    headers.emplace_back(kWarningHeader, std::move(text));
  }
}

/// Calls back on the loop. Each stretch of work queues anew, so that large reads take turns.
void nextPiece(service::Owner& owner, const std::shared_ptr<Body>& body,
               const std::function<bool()>& abandoned, service::Callback<Piece> done) {
  if (abandoned && abandoned()) return done(fail(ErrorCode::Cancelled, "the client has left"));
  owner.offload([&owner, body, abandoned, done = std::move(done)]() mutable {
    Result<std::optional<Piece>> piece = body->advance();
    // `done` owns a connection, which must not end on this thread.
    owner.post([&owner, body, abandoned, done = std::move(done), piece]() mutable {
      if (!piece) return done(Failure(piece.error()));
      if (*piece) return done(std::move(**piece));
      nextPiece(owner, body, abandoned, std::move(done));
    });
  });
}

/// From the request until the frame has come.
class Read : public std::enable_shared_from_this<Read> {
 public:
  Read(service::Owner& owner, const Limits& limits, Query query, std::function<bool()> abandoned,
       Respond respond)
      : owner_(owner),
        limits_(limits),
        query_(std::move(query)),
        abandoned_(std::move(abandoned)),
        respond_(std::move(respond)),
        deadline_(owner.loop()) {}

  void orRefuse(const Result<>& step) {
    if (!step) respond_(errorResponse(step.error()));
  }

  Result<> start(const std::string& name) {
    const frame::SurfaceInfo info = RB_TRY(owner_.find(name))->info();
    traits_ = output::SurfaceTraits::of(info);
    warnings_ = info.warnings;
    if (!traits_.needsLabels(query_.wanted.passes)) return order(name);
    RB_TRY(owner_.findDrawable(name))
        ->labels([self = shared_from_this(), name](Result<std::vector<std::string>> labels) {
          self->orRefuse(labels.and_then([&](std::vector<std::string>& names) {
            self->traits_.labels = std::move(names);
            return self->order(name);
          }));
        });
    return {};
  }

 private:
  Result<> order(const std::string& name) {
    plan_ = RB_TRY(output::OutputPlan::create(query_.wanted, traits_));
    const auto reader = RB_TRY(owner_.read(
        {.surface = name, .reads = plan_.reads, .time = query_.time, .viewing = query_.shown}));
    const auto patience = owner_.settings().renderTimeout + limits_.frameTime;
    deadline_.after(patience, [weak = std::weak_ptr(reader), patience] {
      if (const auto late = weak.lock()) {
        late->cancel(
            {ErrorCode::Timeout, fmt::format("no frame came within {:.0f} s", patience.count())});
      }
    });
    // A reader calls back once, whatever happens, and keeps itself alive until then.
    reader->next([self = shared_from_this(), reader](Result<service::ReadyFrame> ready) {
      self->deadline_.cancel();
      self->owner_.post([reader] {});  // Keeps the reader alive until its callback has returned.
      self->orRefuse(ready.and_then(std::bind_front(&Read::send, self)));
    });
    return {};
  }

  Result<> send(const service::ReadyFrame& ready) {
    // The surface may have been resized meanwhile.
    if (ready.plans->reads.front().size() != plan_.size) {
      traits_.layout.size = ready.plans->layout.size;
      plan_ = RB_TRY(output::OutputPlan::create(query_.wanted, traits_));
    }
    const std::shared_ptr body = Body::create(query_, plan_, ready, limits_.spoolBytes);
    // After the first piece, a failed write shows that the client has gone, so no check is needed.
    Response response{
        .headers = headersFor(query_.wanted, plan_, ready),
        .more = std::bind_front(nextPiece, std::ref(owner_), body, std::function<bool()>())};
    // The status waits for the first piece, so that an early failure can still be told.
    nextPiece(
        owner_, body, abandoned_,
        [response, body, respond = respond_, ofSurface = warnings_](Result<Piece> first) mutable {
          if (!first) return respond(errorResponse(first.error()));
          std::vector<std::string> warnings = body->warnings();
          warnings.insert(warnings.end(), ofSurface.begin(), ofSurface.end());
          addWarnings(warnings, response.headers);
          response.first = std::move(*first);
          response.length = body->length();
          respond(std::move(response));
        });
    return {};
  }

  service::Owner& owner_;
  Limits limits_;
  Query query_;
  std::function<bool()> abandoned_;
  Respond respond_;
  service::Timer deadline_;
  output::SurfaceTraits traits_;
  output::OutputPlan plan_;
  /// The surface's warnings.
  std::vector<std::string> warnings_;
};

}  // namespace

void servePixels(service::Owner& owner, const Limits& limits, const std::string& surface,
                 Query query, std::function<bool()> abandoned, Respond respond) {
  const auto read = std::make_shared<Read>(owner, limits, std::move(query), std::move(abandoned),
                                           std::move(respond));
  read->orRefuse(read->start(surface));
}

}  // namespace readback::http
