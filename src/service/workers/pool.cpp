#include "readback/service/workers/pool.h"

#include <algorithm>

#include "readback/service/log.h"

namespace readback::service {
namespace {
/// Lets a new surface draw its first frame before a replacement worker competes for the processor.
constexpr std::chrono::milliseconds kRefillDelay{100};
}  // namespace

Result<std::shared_ptr<Worker>> WorkerPool::spawn(const std::string& device,
                                                  const Callback<frame::Driver>& started) {
  auto worker = RB_TRY(Worker::spawn(loop_, settings_, budget_));
  worker->send({.command = frame::command::Start{device, settings_.ringDepth, settings_.transfer,
                                                 settings_.requireGpu},
                .timeout = kLoadTimeout,
                .done = [started, worker = worker.get()](Result<frame::Reply> reply) {
                  if (!reply) worker->end(reply.error());
                  if (started) started(reply.map([](auto& r) { return *r.driver; }));
                }});
  return worker;
}

void WorkerPool::start(const Callback<Drivers>& done) {
  std::deque<std::string> names(settings_.devices.begin(), settings_.devices.end());
  if (names.empty()) names.emplace_back();
  tryDevices(std::move(names), done);
}

// Devices that the operator has chosen must all work. Otherwise the first worker takes the best
// that it finds and lists the GPUs, and those that fail are left out.
void WorkerPool::tryDevices(std::deque<std::string> names, const Callback<Drivers>& done) {
  if (names.empty()) {
    refillSoon();
    Drivers drivers(devices_.size());
    std::ranges::transform(devices_, drivers.begin(), &Device::driver);
    return done(drivers);
  }
  const std::string name = std::move(names.front());
  names.pop_front();
  auto worker = spawn(name, [=, this](const Result<frame::Driver>& driver) mutable {
    if (driver) {
      devices_.push_back({*driver, {spare_.back()}});
      const auto other = [&](const std::string& gpu) { return gpu != driver->device.name; };
      if (name.empty()) std::ranges::copy_if(driver->gpus, std::back_inserter(names), other);
    } else if (name.empty() || !settings_.devices.empty()) {
      return done(Failure(driver.error()));
    } else {
      log::warn("device left out", {{"device", name}, {"reason", driver.error().message}});
    }
    tryDevices(names, done);
  });
  if (!worker) return done(Failure(worker.error()));
  spare_.push_back(std::move(*worker));
}

Result<std::shared_ptr<Worker>> WorkerPool::spawnOnIdlest() {
  for (Device& device : devices_) {
    std::erase_if(device.workers, [](const auto& w) { return w.expired() || w.lock()->ended(); });
  }
  Device& idlest = *std::ranges::min_element(
      devices_, {}, [](const Device& device) { return device.workers.size(); });
  auto worker = RB_TRY(spawn(idlest.driver.device.name));
  idlest.workers.emplace_back(worker);
  return worker;
}

Result<std::shared_ptr<Worker>> WorkerPool::take() {
  std::erase_if(spare_, [](const auto& worker) { return worker->ended(); });
  refillSoon();
  if (spare_.empty()) return spawnOnIdlest();
  auto worker = std::move(spare_.front());
  spare_.pop_front();
  return worker;
}

void WorkerPool::refillSoon() {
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
