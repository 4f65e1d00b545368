#include "readback/service/service.h"

#include <algorithm>

#include "readback/service/capture/listener.h"

namespace readback::service {
namespace {

/// A client that holds a lease and has made no call for this long is taken to be idle.
constexpr std::chrono::seconds kPauseInJob{1};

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
    workers_.stop();
    captures_.reset();
    for (Owner* owner : owners()) owner->shutDown();
  });
}

Result<Owner*> Service::owner(const std::string& name) {
  const std::lock_guard lock(ownersMutex_);
  if (owners_.size() >= kMaxOwners && !owners_.contains(name)) {
    return fail(ErrorCode::Busy, "the server has met {} owners, which is its limit; restart it",
                kMaxOwners);
  }
  return &owners_.try_emplace(name, *this, name).first->second;
}

Owner* Service::findOwner(const std::string& name) {
  const std::lock_guard lock(ownersMutex_);
  const auto found = owners_.find(name);
  return found == owners_.end() ? nullptr : &found->second;
}

std::vector<Owner*> Service::owners() {
  const std::lock_guard lock(ownersMutex_);
  std::vector<Owner*> all;
  all.reserve(owners_.size());
  for (auto& [name, owner] : owners_) all.push_back(&owner);
  return all;
}

// Failed surfaces give way first, and then those that wait for Drake.
Result<> Service::makeRoom(Owner& wanting) {
  const std::vector<Owner*> all = owners();
  const auto hasRoom = [&] {
    std::size_t count = 0;
    for (const Owner* owner : all) count += owner->surfaces_.size();
    return count < settings_.maxSurfaces;
  };
  if (hasRoom()) return {};
  for (Owner* owner : all) owner->forgetFailed();
  const auto dropsOne = [](Owner* owner) { return owner->warmSurfaces().dropOldest(); };
  if (hasRoom() || dropsOne(&wanting) || std::ranges::any_of(all, dropsOne)) return {};
  metrics::refused(metrics::Refusal::Surfaces);
  return fail(ErrorCode::Busy,
              "the server has {} surfaces, which is its limit; close one, or raise --max-surfaces",
              settings_.maxSurfaces);
}

void Service::closeIdleSurfaces() {
  for (Owner* owner : owners()) owner->closeIdleSurfaces();
  idleSweep_.after(settings_.surfaceIdleTimeout / 8, [this] { closeIdleSurfaces(); });
}

}  // namespace readback::service
