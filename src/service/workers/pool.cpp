#include "readback/service/workers/pool.h"

#include <algorithm>

#include "readback/base/files.h"

namespace readback::service {
namespace {
/// Lets a new surface draw its first frame before a replacement worker competes for the processor.
constexpr std::chrono::milliseconds kRefillDelay{100};
}  // namespace

Result<std::shared_ptr<Worker>> WorkerPool::spawn(const std::string& device, bool sandbox,
                                                  const Callback<frame::Driver>& started,
                                                  const std::string& renderer) {
  Settings settings = settings_;
  settings.sandbox = sandbox;
  auto worker = RB_TRY(Worker::spawn(loop_, settings, budget_));
  // The callback owns this, so it is removed when the driver has started or failed to.
  std::shared_ptr<PrivateFolder> scratch;
  if (sandbox) {
    if (auto folder = PrivateFolder::create())
      scratch = std::make_shared<PrivateFolder>(std::move(*folder));
  }
  worker->send(
      {.command = frame::command::Start{device, settings_.ringDepth, settings_.transfer,
                                        settings_.requireGpu, scratch ? *scratch / "" : ""},
       .timeout = kLoadTimeout,
       .done = [started, renderer, scratch, worker = worker.get()](Result<frame::Reply> reply) {
         // When a GPU goes, the next device takes its index.
         if (reply && !renderer.empty() && reply->driver->device.renderer != renderer)
           reply = frame::contextLost("EGL no longer lists it");
         if (!reply) worker->end(reply.error());
         if (started) started(reply.map([](auto& r) { return *r.driver; }));
       }});
  return worker;
}

Result<std::shared_ptr<Worker>> WorkerPool::spawnOnIdlest() {
  for (Device& device : devices_) {
    std::erase_if(device.workers, [](const auto& w) { return w.expired() || w.lock()->ended(); });
  }
  Device& idlest = *std::ranges::min_element(
      devices_, {}, [](const Device& device) { return device.workers.size(); });
  const frame::Driver& driver = idlest.driver;
  auto worker = RB_TRY(spawn(driver.choice.index, settings_.sandbox, {}, driver.device.renderer));
  idlest.workers.emplace_back(worker);
  return worker;
}

Result<std::shared_ptr<Worker>> WorkerPool::take() {
  refillSoon();
  if (spare_.empty()) return spawnOnIdlest();
  auto worker = std::move(spare_.front());
  spare_.pop_front();
  return worker;
}

// Spare workers that have ended go at once.
void WorkerPool::refillSoon() {
  std::erase_if(spare_, [](const auto& worker) { return worker->ended(); });
  refill_.after(kRefillDelay, [this] {
    while (spare_.size() < settings_.spareWorkers) {
      auto worker = spawnOnIdlest();
      if (!worker) break;  // the next surface tries again, and reports why
      spare_.push_back(std::move(*worker));
    }
  });
}

void WorkerPool::stop() {
  refill_.cancel();
  for (const auto& worker : std::exchange(spare_, {})) worker->end({});
}

}  // namespace readback::service
