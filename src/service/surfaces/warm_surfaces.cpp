#include "readback/service/surfaces/warm_surfaces.h"

#include <algorithm>

#include "readback/service/owner.h"

namespace readback::service {

void WarmSurfaces::open(const std::string& client, const frame::SurfaceSpec& spec,
                        const Content& content, const Callback<Loan>& done) {
  take(client, [=, this](const Result<std::shared_ptr<WorkerSurface>>& taken) {
    if (!taken) return done(Failure(taken.error()));
    const std::shared_ptr<WorkerSurface>& surface = *taken;
    surface->reopen(spec, content, [=, this](const Result<>& opened) {
      Loan loan(&surface->name(), [=, this](const std::string*) {
        if (!surface->endReason()) giveBack({client, surface});
      });
      done(opened.map([&] { return std::move(loan); }));
    });
  });
}

void WarmSurfaces::take(const std::string& client,
                        const Callback<std::shared_ptr<WorkerSurface>>& done) {
  // The newest, so that those which a burst of requests has left can expire.
  for (auto idle = oldestFirst_.end(); idle != oldestFirst_.begin();) {
    if ((--idle)->client != client) continue;
    const auto surface = idle->surface.lock();
    idle = oldestFirst_.erase(idle);
    if (surface && !surface->endReason()) return done(surface);
  }
  const auto opened = [=, this](const Result<frame::SurfaceInfo>& info) {
    const auto surface =
        info.and_then([&](const auto& about) { return owner_.findDrawable(about.name); });
    if (surface) (*surface)->unlist();
    done(surface);
  };
  const auto name = owner_.create(std::nullopt, {.size = pixel::Size{1, 1}}, std::nullopt, opened);
  if (!name) done(Failure(name.error()));
}

void WarmSurfaces::giveBack(const Idle& idle) {
  oldestFirst_.push_back(idle);
  if (oldestFirst_.size() > kMaxIdle) dropOldest();
  if (oldestFirst_.size() == 1) dropUnused();
}

bool WarmSurfaces::dropOldest() {
  while (!oldestFirst_.empty()) {
    const auto surface = oldestFirst_.front().surface.lock();
    oldestFirst_.pop_front();
    if (surface && !surface->endReason() && owner_.remove(surface->name())) return true;
  }
  return false;
}

void WarmSurfaces::dropUnused() {
  std::erase_if(oldestFirst_, [this](const Idle& idle) {
    const auto surface = idle.surface.lock();
    if (!surface || surface->endReason()) return true;
    return surface->use().quietFor() > kIdleTime && owner_.remove(surface->name());
  });
  if (!oldestFirst_.empty()) sweep_.after(kIdleTime / 8, [this] { dropUnused(); });
}

}  // namespace readback::service
