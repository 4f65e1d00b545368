#include "readback/service/workers/pool.h"

#include <algorithm>

#include "readback/base/files.h"

namespace readback::service {
namespace {
/// Lets a new surface draw its first frame before a replacement worker competes for the processor.
constexpr std::chrono::milliseconds kRefillDelay{100};
constexpr std::chrono::seconds kWaitForFiles{5};
constexpr std::size_t kMaxWaiting = 4;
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

Result<std::shared_ptr<Worker>> WorkerPool::take(const std::vector<File>& files) {
  refillSoon();
  const auto waited = std::ranges::find_if(waiting_, [&](const auto& entry) {
    const auto& [worker, seen] = entry;
    return !worker->ended() && seen.size() <= files.size() &&
           std::equal(seen.begin(), seen.end(), files.begin());
  });
  if (waited != waiting_.end()) {
    auto worker = std::move(waited->first);
    waiting_.erase(waited);
    return worker;
  }
  if (spare_.empty()) return spawnOnIdlest();
  auto worker = std::move(spare_.front());
  spare_.pop_front();
  return worker;
}

void WorkerPool::keep(std::shared_ptr<Worker> worker, std::vector<File> files) {
  waiting_.emplace_back(std::move(worker), std::move(files));
  dismissWaiting(kMaxWaiting);
  patience_.after(kWaitForFiles, [this] { dismissWaiting(0); });
}

void WorkerPool::dismissWaiting(std::size_t keep) {
  for (; waiting_.size() > keep; waiting_.pop_front()) waiting_.front().first->end({});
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
  patience_.cancel();
  dismissWaiting(0);
  for (const auto& worker : std::exchange(spare_, {})) worker->end({});
}

}  // namespace readback::service
