#include "readback/service/service.h"

#include <spdlog/spdlog.h>

#include <algorithm>
#include <future>
#include <random>

#include "readback/service/capture/listener.h"
#include "readback/service/capture/program_surface.h"

namespace readback::service {
namespace {

constexpr char kLeasePrefix = '~';
constexpr std::size_t kRememberedFailures = 256;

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

}  // namespace

std::string randomName() {
  std::random_device random;
  return fmt::format("{:08x}{:08x}", random(), random());
}

Service::Service(Settings settings)
    : settings_(std::move(settings)),
      budget_(settings_.maxMemory),
      assets_(budget_.largest(), kMaxCachedAssets),
      workers_(*loop_, settings_) {}

Result<std::unique_ptr<Service>> Service::start(Settings settings) {
  std::unique_ptr<Service> service(new Service(std::move(settings)));
  const auto driver = std::make_shared<std::promise<Result<frame::Driver>>>();
  auto started = driver->get_future();
  service->post([&workers = service->workers_, driver] {
    workers.start([driver](Result<frame::Driver> result) { driver->set_value(std::move(result)); });
  });
  service->driver_ = RB_TRY(started.get());

  if (const std::string& path = service->settings_.captureSocket; !path.empty()) {
    auto socket = std::make_shared<frame::Descriptor>(RB_TRY(frame::listenPacketSocket(path)));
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

void Service::shutDown() {
  post([this] {
    shuttingDown_ = true;
    workers_.stop();
    captures_.reset();
    for (const auto& [name, surface] : std::exchange(surfaces_, {})) surface->end(kShuttingDown);
  });
}

Result<std::string> Service::claimName(const std::optional<std::string>& name) {
  if (shuttingDown_) return Failure(kShuttingDown);
  if (name) {
    RB_TRY(checkName(*name));
    const auto holder = surfaces_.find(*name);
    if (holder != surfaces_.end() && !holder->second->endReason()) {
      return fail(ErrorCode::AlreadyExists,
                  "there is a surface named {:?} already; close it or choose another name", *name);
    }
    surfaces_.erase(*name);
    std::erase_if(lastWords_, [&](const auto& entry) { return entry.first == *name; });
  }
  if (surfaces_.size() >= settings_.maxSurfaces) {
    std::erase_if(surfaces_, [](const auto& entry) { return entry.second->endReason(); });
  }
  if (surfaces_.size() >= settings_.maxSurfaces) {
    return fail(
        ErrorCode::Busy,
        "the server has {} surfaces, which is its limit; close one, or raise --max-surfaces",
        surfaces_.size());
  }
  // Random, so that a client from before a restart does not reach somebody else's surface.
  return name ? *name : kLeasePrefix + randomName();
}

Result<std::string> Service::create(const std::optional<std::string>& name,
                                    const frame::SurfaceSpec& spec,
                                    const std::optional<Content>& content,
                                    const Callback<frame::SurfaceInfo>& opened,
                                    const std::function<void(const Error&)>& ended) {
  std::string key = RB_TRY(claimName(name));
  const auto worker = RB_TRY(workers_.take());
  const auto surface =
      std::make_shared<WorkerSurface>(frame::SurfaceInfo{key, name.has_value()}, host(), worker);
  surfaces_[key] = surface;

  surface->open(spec, content, [=, this](Result<> result) {
    if (!result) {
      forget(*surface);
      return opened(Failure(result.error()));
    }
    const pixel::Size size = surface->layout().size;
    spdlog::info("surface {:?} opened: {}x{}, worker {}", key, size.width, size.height,
                 worker->id());
    surface->whenEnded([this, ended, &gone = *surface](const Error& reason) {
      onEnded(gone, reason);
      if (ended) ended(reason);
    });
    opened(surface->info());
  });
  return key;
}

Result<std::shared_ptr<ProgramSurface>> Service::capture(const std::optional<std::string>& name,
                                                         const std::string& program) {
  const std::string key = RB_TRY(claimName(name));
  auto surface = RB_TRY(
      ProgramSurface::create({.name = key, .named = name.has_value(), .program = program}, host()));
  surfaces_[key] = surface;
  spdlog::info("surface {:?} opened: program {:?}", key, program);
  surface->whenEnded([this, &gone = *surface](const Error& reason) { onEnded(gone, reason); });
  return surface;
}

void Service::onEnded(const Surface& surface, const Error& reason) {
  const frame::SurfaceInfo info = surface.info();
  const std::string& name = info.name;
  if (shuttingDown_ || !surfaces_.contains(name)) return spdlog::info("surface {:?} closed", name);
  if (info.program.empty()) {
    spdlog::warn("surface {:?} failed: {:?}", name, reason.message);
    if (info.named) return;
  } else {
    spdlog::info("surface {:?} ended: {:?}", name, reason.message);
  }
  if (lastWords_.size() == kRememberedFailures) lastWords_.pop_front();
  lastWords_.emplace_back(name, reason);
  forget(surface);
}

void Service::forget(const Surface& surface) {
  std::erase_if(surfaces_, [&](const auto& entry) { return entry.second.get() == &surface; });
}

Result<std::shared_ptr<Surface>> Service::lookUp(const std::string& name) const {
  if (shuttingDown_) return Failure(kShuttingDown);
  if (const auto found = surfaces_.find(name); found != surfaces_.end()) return found->second;
  for (const auto& [gone, reason] : lastWords_) {
    if (gone == name) return Failure(reason);
  }
  return fail(ErrorCode::NotFound,
              "there is no surface named {:?}; `readback list` shows those there are",
              name.substr(0, kMaxNameBytes + 1));
}

Result<std::shared_ptr<Surface>> Service::find(const std::string& name) const {
  auto surface = RB_TRY(lookUp(name));
  if (surface->endReason()) return Failure(*surface->endReason());
  if (!surface->opening()) return surface;
  return fail(ErrorCode::Busy, "the surface {:?} is still opening; try again shortly", name);
}

Result<std::shared_ptr<WorkerSurface>> Service::findDrawable(const std::string& name) const {
  if (auto surface = std::dynamic_pointer_cast<WorkerSurface>(RB_TRY(find(name)))) return surface;
  return fail(ErrorCode::BadInput,
              "{:?} is a captured program, which draws by itself; it can only be read", name);
}

Result<frame::SurfaceInfo> Service::describe(const std::string& name) const {
  const auto surface = RB_TRY(lookUp(name));
  if (surface->opening()) RB_TRY(find(name));
  return surface->info();
}

std::vector<frame::SurfaceInfo> Service::list() const {
  std::vector<frame::SurfaceInfo> infos;
  for (const auto& [name, surface] : surfaces_) {
    if (!surface->opening()) infos.push_back(surface->info());
  }
  return infos;
}

std::shared_ptr<Surface> Service::newest() const {
  std::shared_ptr<Surface> newest;
  for (const auto& [name, surface] : surfaces_) {
    if (surface->opening() || surface->endReason()) continue;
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

Result<std::shared_ptr<Reader>> Service::read(const ReadOrder& order) {
  return RB_TRY(find(order.surface))->read(order);
}

}  // namespace readback::service
