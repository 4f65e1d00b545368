#include "readback/service/service.h"

#include <algorithm>

#include "capture/program_surface.h"
#include "readback/base/text.h"
#include "readback/service/capture/listener.h"
#include "readback/service/log.h"

namespace readback::service {
namespace {

constexpr char kLeasePrefix = '~';
constexpr std::size_t kRememberedFailures = 256;

/// The chunks that a stream has in hand, and its protocol's buffers.
constexpr std::uint64_t kStreamOverhead = 2 << 20;
/// A client that holds a lease and has made no call for this long is taken to be idle.
constexpr std::chrono::seconds kPauseInJob{1};

const Error kShuttingDown{ErrorCode::Unavailable, "the server is shutting down"};

Result<> checkName(const std::string& name) {
  const auto forbidden = [](unsigned char c) { return c < ' ' || c == 0x7F || c == '/'; };
  if (!name.empty() && name.size() <= kMaxNameBytes && name.front() != kLeasePrefix &&
      std::ranges::none_of(name, forbidden)) {
    return {};
  }
  return fail(
      ErrorCode::BadInput,
      "{:?} cannot name a surface: use 1 to {} bytes, without control characters, \"/\" or a "
      "leading \"{}\"",
      name.substr(0, kMaxNameBytes + 1), kMaxNameBytes, kLeasePrefix);
}

/// One owner for several things.
template <class... Owners>
std::shared_ptr<const void> together(Owners... owners) {
  return std::make_shared<std::tuple<Owners...>>(std::move(owners)...);
}

}  // namespace

Service::Service(Settings settings)
    : settings_(std::move(settings)),
      budget_(settings_.maxMemory, settings_.machineMemory),
      assets_(budget_.largest(), kMaxCachedAssets),
      workers_(*loop_, settings_, budget_) {}

Result<std::unique_ptr<Service>> Service::start(Settings settings) {
  std::unique_ptr<Service> service(new Service(std::move(settings)));
  service->survey_ = RB_TRY(service->workers_.start());
  if (service->settings_.surfaceIdleTimeout > Seconds(0))
    service->post([self = service.get()] { self->closeIdleSurfaces(); });

  if (const std::string& path = service->settings_.captureSocket; !path.empty()) {
    auto socket = std::make_shared<Descriptor>(RB_TRY(frame::listenPacketSocket(path)));
    service->post([self = service.get(), path, socket] {
      self->captures_ =
          std::make_unique<CaptureListener>(*self, *self->loop_, path, std::move(*socket));
    });
  }
  return service;
}

Service::~Service() {
  shutDown();
  loop_->finish();
}

bool Service::drained() const {
  return work_.count() == 0 && (leases_.count() == 0 || work_.quietFor() > kPauseInJob);
}

void Service::shutDown() {
  drain();
  post([this] {
    shuttingDown_ = true;
    idleSweep_.cancel();
    warmSurfaces_.stop();
    workers_.stop();
    captures_.reset();
    for (const auto& [name, surface] : std::exchange(surfaces_, {})) surface->end(kShuttingDown);
  });
}

Result<ActivityCounter::Ticket> Service::admitStream() const {
  ActivityCounter::Ticket place = streams_.begin();
  if (streams_.count() > settings_.maxStreams) {
    metrics::refused(metrics::Refusal::Streams);
    return fail(ErrorCode::Busy,
                "the server has {} reads, viewers and uploads under way, which is its limit; try "
                "again later, or raise --max-streams",
                settings_.maxStreams);
  }
  return together(std::move(place), RB_TRY(budget_.reserveOverhead(kStreamOverhead, "a stream")));
}

Result<BlobBuilder> Service::beginBlob(std::uint64_t size, std::string what) const {
  if (size <= settings_.maxUpload) return BlobBuilder::create(size, std::move(what), budget_);
  metrics::refused(metrics::Refusal::Upload);
  return fail(
      ErrorCode::OverLimit,
      "{} has {} bytes, over the limit of {}; send less, or raise the server's --max-upload", what,
      size, settings_.maxUpload);
}

Result<std::string> Service::claimName(const std::optional<std::string>& name) {
  if (draining_) return Failure(kShuttingDown);
  if (name) {
    RB_TRY(checkName(*name));
    const auto holder = surfaces_.find(*name);
    if (holder != surfaces_.end() && !holder->second->endReason()) {
      return fail(ErrorCode::AlreadyExists,
                  "there is a surface named {:?} already; close it or choose another name", *name);
    }
    surfaces_.erase(*name);
    std::erase_if(recentFailures_, [&](const auto& entry) { return entry.first == *name; });
  }
  RB_TRY(makeRoom());
  // Random, so that a client from before a restart does not reach somebody else's surface.
  return name ? *name : kLeasePrefix + randomName();
}

Result<> Service::makeRoom() {
  if (surfaces_.size() >= settings_.maxSurfaces) {
    std::erase_if(surfaces_, [](const auto& entry) { return entry.second->endReason(); });
  }
  if (surfaces_.size() >= settings_.maxSurfaces) warmSurfaces_.dropOldest();
  if (surfaces_.size() >= settings_.maxSurfaces) {
    metrics::refused(metrics::Refusal::Surfaces);
    return fail(
        ErrorCode::Busy,
        "the server has {} surfaces, which is its limit; close one, or raise --max-surfaces",
        surfaces_.size());
  }
  return {};
}

Result<std::string> Service::create(const std::optional<std::string>& name,
                                    const frame::SurfaceSpec& spec,
                                    const std::optional<Content>& content,
                                    const Callback<frame::SurfaceInfo>& opened,
                                    const std::function<void(const Error&)>& ended) {
  std::string key = RB_TRY(claimName(name));
  const auto worker = RB_TRY(workers_.take(content ? content->files : std::vector<File>()));
  const auto surface = std::make_shared<WorkerSurface>(
      frame::SurfaceInfo{.name = key, .named = name.has_value(), .warnings = survey_.warnings},
      context(), worker);
  surfaces_[key] = surface;

  surface->open(spec, content, [=, this](Result<> result) {
    if (!result) {
      forget(*surface);
      if (!worker->ended()) workers_.keep(worker, content->files);
      return opened(Failure(result.error()));
    }
    const pixel::Size size = surface->layout().size;
    log::info("surface opened", {{"surface", key},
                                 {"width", size.width},
                                 {"height", size.height},
                                 {"worker", worker->id()}});
    surface->whenEnded([this, ended, &gone = *surface,
                        lease = name ? nullptr : leases_.begin()](const Error& reason) {
      onEnded(gone, reason);
      if (ended) ended(reason);
    });
    opened(surface->info());
  });
  return key;
}

Result<std::shared_ptr<ProgramSurface>> Service::capture(const std::optional<std::string>& name,
                                                         const std::string& program) {
  return addProgramSurface(
      {.name = RB_TRY(claimName(name)), .named = name.has_value(), .program = program});
}

Result<std::shared_ptr<ProgramSurface>> Service::addProgramSurface(frame::SurfaceInfo info) {
  log::info("surface opened", {{"surface", info.name}, {"program", info.program}});
  auto surface = RB_TRY(ProgramSurface::create(std::move(info), context()));
  surfaces_[surface->name()] = surface;
  surface->whenEnded([this, &gone = *surface](const Error& reason) { onEnded(gone, reason); });
  return surface;
}

Result<> Service::openIfFramebuffer(const std::string& name) {
  const std::size_t separator = name.rfind(frame::kFramebufferSeparator);
  if (separator == std::string::npos || surfaces_.contains(name) || shuttingDown_) return {};
  const auto trunk = std::dynamic_pointer_cast<ProgramSurface>(
      lookUp(name.substr(0, separator)).value_or(nullptr));
  const std::string number = name.substr(separator + 1);
  if (!trunk || !numberIn<std::uint32_t>(number)) return {};
  if (trunk->opening()) return find(trunk->name()).map([](const auto&) {});

  const frame::SurfaceInfo about = trunk->info();
  const frame::ProgramFramebuffer framebuffer = RB_TRY(findFramebuffer(about.framebuffers, number));
  RB_TRY(makeRoom());
  const auto surface = RB_TRY(addProgramSurface({.name = name, .program = about.program}));
  Result<> opened = trunk->branch(surface, framebuffer);
  if (!opened) surface->end(opened.error());
  return opened;
}

void Service::onEnded(const Surface& surface, const Error& reason) {
  const frame::SurfaceInfo info = surface.info();
  const std::string& name = info.name;
  if (shuttingDown_ || !surfaces_.contains(name))
    return log::info("surface closed", {{"surface", name}});
  if (info.program.empty()) {
    log::warn("surface failed", {{"surface", name}, {"reason", reason.message}});
    if (info.named) return;
  } else {
    log::info("surface ended", {{"surface", name}, {"reason", reason.message}});
  }
  if (recentFailures_.size() == kRememberedFailures) recentFailures_.pop_front();
  recentFailures_.emplace_back(name, reason);
  forget(surface);
}

void Service::forget(const Surface& surface) {
  std::erase_if(surfaces_, [&](const auto& entry) { return entry.second.get() == &surface; });
}

// A captured program is in use for as long as it runs.
void Service::closeIdleSurfaces() {
  const Seconds limit = settings_.surfaceIdleTimeout;
  for (const auto& [name, surface] : std::map(surfaces_)) {
    if (surface->endReason() || !surface->info().program.empty() ||
        surface->use().quietFor() < limit) {
      continue;
    }
    metrics::refused(metrics::Refusal::Idle);
    surface->end({ErrorCode::Timeout,
                  fmt::format("the surface was closed after {:g} s without use; open it again, or "
                              "raise the server's --surface-idle-timeout",
                              limit.count())});
  }
  idleSweep_.after(limit / 8, [this] { closeIdleSurfaces(); });
}

Result<std::shared_ptr<Surface>> Service::lookUp(const std::string& name) const {
  if (shuttingDown_) return Failure(kShuttingDown);
  if (const auto found = surfaces_.find(name); found != surfaces_.end()) return found->second;
  for (const auto& [gone, reason] : recentFailures_) {
    if (gone == name) return Failure(reason);
  }
  return fail(ErrorCode::NotFound,
              "there is no surface named {:?}; `readback list` shows those there are",
              name.substr(0, kMaxNameBytes + 1));
}

Result<std::shared_ptr<Surface>> Service::find(const std::string& name) {
  RB_TRY(openIfFramebuffer(name));
  auto surface = RB_TRY(lookUp(name));
  if (surface->endReason()) return Failure(*surface->endReason());
  if (surface->opening())
    return fail(ErrorCode::Busy, "the surface {:?} is still opening; try again shortly", name);
  surface->use().touch();
  return surface;
}

Result<std::shared_ptr<WorkerSurface>> Service::findDrawable(const std::string& name) {
  if (auto surface = std::dynamic_pointer_cast<WorkerSurface>(RB_TRY(find(name)))) return surface;
  return fail(ErrorCode::BadInput,
              "{:?} is a captured program, which draws by itself; it can only be read", name);
}

Result<frame::SurfaceInfo> Service::describe(const std::string& name) {
  RB_TRY(openIfFramebuffer(name));
  const auto surface = RB_TRY(lookUp(name));
  if (surface->opening()) RB_TRY(find(name));
  return surface->info();
}

std::vector<frame::SurfaceInfo> Service::list() const {
  std::vector<frame::SurfaceInfo> infos;
  for (const auto& [name, surface] : surfaces_) {
    if (surface->listed()) infos.push_back(surface->info());
  }
  return infos;
}

std::shared_ptr<Surface> Service::newest() const {
  std::shared_ptr<Surface> newest;
  for (const auto& [name, surface] : surfaces_) {
    const auto* program = dynamic_cast<const ProgramSurface*>(surface.get());
    if (!surface->listed() || surface->endReason() || (program != nullptr && program->isBranch()))
      continue;
    if (!newest || surface->created() > newest->created()) newest = surface;
  }
  return newest;
}

Result<> Service::remove(const std::string& name) {
  const auto surface = RB_TRY(lookUp(name));
  forget(*surface);
  surface->end({ErrorCode::NotFound, "the surface was closed"});
  return {};
}

Result<std::shared_ptr<Reader>> Service::read(const ReaderSpec& spec) {
  const auto surface = RB_TRY(find(spec.surface));
  ActivityCounter::Ticket place = RB_TRY(admitStream());
  const auto reader = RB_TRY(surface->read(spec));
  const bool ends = !spec.playback || spec.playback->length();
  return std::shared_ptr<Reader>(
      together(reader, std::move(place), surface->use().begin(), ends ? work_.begin() : nullptr),
      reader.get());
}

metrics::Load Service::load() const {
  const auto open = [](const auto& entry) { return !entry.second->endReason(); };
  return {.surfaces = static_cast<std::uint64_t>(std::ranges::count_if(surfaces_, open)),
          .maxSurfaces = settings_.maxSurfaces,
          .streams = streams_.count(),
          .maxStreams = settings_.maxStreams,
          .memory = budget_.used(),
          .maxMemory = settings_.maxMemory};
}

}  // namespace readback::service
