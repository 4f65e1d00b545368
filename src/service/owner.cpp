#include "readback/service/owner.h"

#include <algorithm>

#include "capture/program_surface.h"
#include "readback/base/text.h"
#include "readback/service/log.h"
#include "readback/service/service.h"

namespace readback::service {
namespace {

constexpr char kLeasePrefix = '~';
constexpr std::size_t kRememberedFailures = 256;

/// The chunks that a stream has in hand, and its protocol's buffers.
constexpr std::uint64_t kStreamOverhead = 2 << 20;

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

Owner::Owner(Service& service, const std::string& name)
    : service_(service),
      context_{service.loop_, service.settings_,
               name.empty() ? service.budget_
                            : service.budget_.part(service.settings_.ownerMaxMemory.of(
                                  name, ownersPartOf(service.settings_.maxMemory))),
               name},
      maxSurfaces_(name.empty() ? UINT64_MAX
                                : settings().ownerMaxSurfaces.of(
                                      name, ownersPartOf(settings().maxSurfaces))),
      maxStreams_(name.empty() ? UINT64_MAX : ownersPartOf(settings().maxStreams)) {}

std::pair<Owner&, std::string> Owner::resolve(const std::string& name) {
  const std::size_t slash = name.rfind('/');
  if (!context_.owner.empty() || slash == name.npos || slash == 0) return {*this, name};
  Owner* other = service_.findOwner(name.substr(0, slash));
  if (other == nullptr) return {*this, name};
  return {*other, name.substr(slash + 1)};
}

std::vector<const Owner*> Owner::seen() const {
  if (!name().empty()) return {this};
  const std::vector<Owner*> all = service_.owners();
  return {all.begin(), all.end()};
}

frame::SurfaceInfo Owner::infoOf(const Surface& surface) const {
  frame::SurfaceInfo info = surface.info();
  if (const std::string& owner = surface.context().owner; owner != name())
    info.name = owner + '/' + info.name;
  return info;
}

void Owner::shutDown() {
  warmSurfaces_.stop();
  for (const auto& [name, surface] : std::exchange(surfaces_, {})) surface->end(kShuttingDown);
}

Seconds Owner::encodingTime() const {
  Seconds sum{};
  for (const Owner* owner : seen()) sum += owner->chunks_.spent();
  return sum;
}

BlobPtr Owner::findAsset(const std::string& hash) const {
  return service_.assets_.find(name(), hash);
}

void Owner::putAsset(const std::string& hash, BlobPtr blob) const {
  service_.assets_.put(name(), hash, std::move(blob), budget().limit() / 2);
}

Result<ActivityCounter::Ticket> Owner::admitStream() const {
  ActivityCounter::Ticket own = streams_.begin();
  const bool overOwn = streams_.count() > maxStreams_;
  ActivityCounter::Ticket place = overOwn ? nullptr : service_.streams_.begin();
  if (overOwn || service_.streams_.count() > settings().maxStreams) {
    metrics::refused(metrics::Refusal::Streams);
    return fail(ErrorCode::Busy,
                "{} has {} reads, viewers and uploads under way, which is its limit; try again "
                "later, or raise --max-streams",
                overOwn ? "this owner" : "the server",
                overOwn ? maxStreams_ : settings().maxStreams);
  }
  return together(std::move(own), std::move(place),
                  RB_TRY(budget().reserveOverhead(kStreamOverhead, "a stream")));
}

Result<BlobBuilder> Owner::beginBlob(std::uint64_t size, std::string what) const {
  if (size <= settings().maxUpload) return BlobBuilder::create(size, std::move(what), budget());
  metrics::refused(metrics::Refusal::Upload);
  return fail(
      ErrorCode::OverLimit,
      "{} has {} bytes, over the limit of {}; send less, or raise the server's --max-upload", what,
      size, settings().maxUpload);
}

Result<std::string> Owner::claimName(const std::optional<std::string>& name) {
  if (service_.draining_) return Failure(kShuttingDown);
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

Result<> Owner::makeRoom() {
  if (surfaces_.size() >= maxSurfaces_) forgetFailed();
  if (surfaces_.size() >= maxSurfaces_) warmSurfaces_.dropOldest();
  if (surfaces_.size() < maxSurfaces_) return service_.makeRoom(*this);
  metrics::refused(metrics::Refusal::Surfaces);
  return fail(ErrorCode::Busy,
              "this owner has {} surfaces, which is its limit; close one, or raise the server's "
              "--owner-max-surfaces",
              surfaces_.size());
}

void Owner::forgetFailed() {
  std::erase_if(surfaces_, [](const auto& entry) { return entry.second->endReason(); });
}

Result<std::string> Owner::create(const std::optional<std::string>& name,
                                  const frame::SurfaceSpec& spec,
                                  const std::optional<Content>& content,
                                  const Callback<frame::SurfaceInfo>& opened,
                                  const std::function<void(const Error&)>& ended) {
  std::string key = RB_TRY(claimName(name));
  const auto worker = RB_TRY(service_.workers_.take(
      {context_.owner, budget()}, content ? content->files : std::vector<File>()));
  const auto surface = std::make_shared<WorkerSurface>(
      frame::SurfaceInfo{
          .name = key, .named = name.has_value(), .warnings = service_.survey_.warnings},
      context_, worker);
  surfaces_[key] = surface;

  surface->open(spec, content, [=, this](Result<> result) {
    if (!result) {
      forget(*surface);
      if (!worker->ended()) service_.workers_.keep(worker, content->files);
      return opened(Failure(result.error()));
    }
    const pixel::Size size = surface->layout().size;
    log::info("surface opened", {log::owner(context_.owner),
                                 {"surface", key},
                                 {"width", size.width},
                                 {"height", size.height},
                                 {"worker", worker->id()}});
    surface->whenEnded([this, ended, &gone = *surface,
                        lease = name ? nullptr : service_.leases_.begin()](const Error& reason) {
      onEnded(gone, reason);
      if (ended) ended(reason);
    });
    opened(surface->info());
  });
  return key;
}

Result<std::shared_ptr<ProgramSurface>> Owner::capture(const std::optional<std::string>& name,
                                                       const std::string& program) {
  return addProgramSurface(
      {.name = RB_TRY(claimName(name)), .named = name.has_value(), .program = program});
}

Result<std::shared_ptr<ProgramSurface>> Owner::addProgramSurface(frame::SurfaceInfo info) {
  log::info("surface opened",
            {log::owner(context_.owner), {"surface", info.name}, {"program", info.program}});
  auto surface = RB_TRY(ProgramSurface::create(std::move(info), context_));
  surfaces_[surface->name()] = surface;
  surface->whenEnded([this, &gone = *surface](const Error& reason) { onEnded(gone, reason); });
  return surface;
}

Result<> Owner::openIfFramebuffer(const std::string& name) {
  const std::size_t separator = name.rfind(frame::kFramebufferSeparator);
  if (separator == std::string::npos || surfaces_.contains(name) || service_.shuttingDown_)
    return {};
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

void Owner::onEnded(const Surface& surface, const Error& reason) {
  const frame::SurfaceInfo info = surface.info();
  const std::string& name = info.name;
  if (service_.shuttingDown_ || !surfaces_.contains(name))
    return log::info("surface closed", {log::owner(context_.owner), {"surface", name}});
  if (info.program.empty()) {
    log::warn("surface failed",
              {log::owner(context_.owner), {"surface", name}, {"reason", reason.message}});
    if (info.named) return;
  } else {
    log::info("surface ended",
              {log::owner(context_.owner), {"surface", name}, {"reason", reason.message}});
  }
  if (recentFailures_.size() == kRememberedFailures) recentFailures_.pop_front();
  recentFailures_.emplace_back(name, reason);
  forget(surface);
}

void Owner::forget(const Surface& surface) {
  std::erase_if(surfaces_, [&](const auto& entry) { return entry.second.get() == &surface; });
}

// A captured program is in use for as long as it runs.
void Owner::closeIdleSurfaces() {
  const Seconds limit = settings().surfaceIdleTimeout;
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
}

Result<std::shared_ptr<Surface>> Owner::lookUp(const std::string& name) const {
  if (service_.shuttingDown_) return Failure(kShuttingDown);
  if (const auto found = surfaces_.find(name); found != surfaces_.end()) return found->second;
  for (const auto& [gone, reason] : recentFailures_) {
    if (gone == name) return Failure(reason);
  }
  return fail(ErrorCode::NotFound,
              "there is no surface named {:?}; `readback list` shows those there are",
              name.substr(0, kMaxNameBytes + 1));
}

Result<std::shared_ptr<Surface>> Owner::find(const std::string& name) {
  if (const auto [owner, bare] = resolve(name); &owner != this) return owner.find(bare);
  RB_TRY(openIfFramebuffer(name));
  auto surface = RB_TRY(lookUp(name));
  if (surface->endReason()) return Failure(*surface->endReason());
  if (surface->opening())
    return fail(ErrorCode::Busy, "the surface {:?} is still opening; try again shortly", name);
  surface->use().touch();
  return surface;
}

Result<std::shared_ptr<WorkerSurface>> Owner::findDrawable(const std::string& name) {
  if (auto surface = std::dynamic_pointer_cast<WorkerSurface>(RB_TRY(find(name)))) return surface;
  return fail(ErrorCode::BadInput,
              "{:?} is a captured program, which draws by itself; it can only be read", name);
}

Result<frame::SurfaceInfo> Owner::describe(const std::string& name) {
  const auto [owner, bare] = resolve(name);
  RB_TRY(owner.openIfFramebuffer(bare));
  const auto surface = RB_TRY(owner.lookUp(bare));
  if (surface->opening()) RB_TRY(find(name));
  return infoOf(*surface);
}

std::vector<frame::SurfaceInfo> Owner::list() const {
  std::vector<frame::SurfaceInfo> infos;
  for (const Owner* owner : seen()) {
    for (const auto& [name, surface] : owner->surfaces_) {
      if (surface->listed()) infos.push_back(infoOf(*surface));
    }
  }
  std::ranges::sort(infos, {}, &frame::SurfaceInfo::name);
  return infos;
}

std::shared_ptr<Surface> Owner::newest() const {
  std::shared_ptr<Surface> newest;
  for (const auto& [name, surface] : surfaces_) {
    const auto* program = dynamic_cast<const ProgramSurface*>(surface.get());
    if (!surface->listed() || surface->endReason() || (program != nullptr && program->isBranch()))
      continue;
    if (!newest || surface->created() > newest->created()) newest = surface;
  }
  return newest;
}

Result<> Owner::remove(const std::string& name) {
  const auto [owner, bare] = resolve(name);
  const auto surface = RB_TRY(owner.lookUp(bare));
  owner.forget(*surface);
  surface->end({ErrorCode::NotFound, "the surface was closed"});
  return {};
}

Result<std::shared_ptr<Reader>> Owner::read(const ReaderSpec& spec) {
  const auto surface = RB_TRY(find(spec.surface));
  ActivityCounter::Ticket place = RB_TRY(admitStream());
  const auto reader = RB_TRY(surface->read(spec));
  const bool ends = !spec.playback || spec.playback->length();
  return std::shared_ptr<Reader>(together(reader, std::move(place), surface->use().begin(),
                                          ends ? service_.work_.begin() : nullptr),
                                 reader.get());
}

metrics::Load Owner::load() const {
  const auto open = [](const auto& entry) { return !entry.second->endReason(); };
  return {.surfaces = static_cast<std::uint64_t>(std::ranges::count_if(surfaces_, open)),
          .maxSurfaces = maxSurfaces_,
          .streams = streams_.count(),
          .maxStreams = maxStreams_,
          .memory = budget().used(),
          .maxMemory = budget().limit()};
}

std::string Owner::reportMetrics() const {
  if (!name().empty()) return metrics::reportOwners({{name(), load()}});
  metrics::Load whole = load();
  whole.maxSurfaces = settings().maxSurfaces;
  whole.maxStreams = settings().maxStreams;
  whole.streams = service_.streams_.count();
  std::map<std::string, metrics::Load> others;
  for (const Owner* other : seen()) {
    if (other != this) whole.surfaces += (others[other->name()] = other->load()).surfaces;
  }
  return metrics::report(whole, others);
}

}  // namespace readback::service
