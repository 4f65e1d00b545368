#include "readback/service/workers/pool.h"

#include <boost/uuid/name_generator_sha1.hpp>
#include <boost/uuid/uuid_io.hpp>

#include <algorithm>

#include "readback/base/files.h"
#include "readback/base/machine.h"

namespace readback::service {
namespace {
/// Lets a new surface draw its first frame before a replacement worker competes for the processor.
constexpr std::chrono::milliseconds kRefillDelay{100};
constexpr std::chrono::seconds kWaitForFiles{5};
constexpr std::size_t kMaxWaiting = 4;
constexpr std::size_t kMaxOwnersWithSpares = 4;

/// An owner's name may have any characters and length, so it does not name a folder itself.
std::string shaderCacheOf(const std::string& owner) {
  namespace uuids = boost::uuids;
  return owner.empty() ? "" : to_string(uuids::name_generator_sha1(uuids::ns::x500dn())(owner));
}

}  // namespace

WorkerPool::WorkerPool(Loop& loop, const Settings& settings, const MemoryBudget& budget)
    : loop_(loop),
      settings_(settings),
      scheduler_(loop, (coreCount() + 1) / 2),
      spares_{Spares{Account{"", budget}}},
      refill_(loop),
      patience_(loop) {}

Result<std::shared_ptr<Worker>> WorkerPool::spawn(const Account& account, const std::string& device,
                                                  bool sandbox,
                                                  const Callback<frame::Driver>& started,
                                                  const std::string& renderer) {
  Settings settings = settings_;
  settings.sandbox = sandbox;
  auto worker = RB_TRY(Worker::spawn(loop_, settings, scheduler_, account));
  // The callback owns this, so it is removed when the driver has started or failed to.
  std::shared_ptr<PrivateFolder> scratch;
  if (sandbox) {
    if (auto folder = PrivateFolder::create())
      scratch = std::make_shared<PrivateFolder>(std::move(*folder));
  }
  worker->send(
      {.command = frame::command::Start{device, settings_.ringDepth, settings_.transfer,
                                        settings_.requireGpu, scratch ? *scratch / "" : "",
                                        shaderCacheOf(account.owner)},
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

Result<std::shared_ptr<Worker>> WorkerPool::spawnOnIdlest(const Account& account) {
  for (Device& device : devices_) {
    std::erase_if(device.workers, [](const auto& w) { return w.expired() || w.lock()->ended(); });
  }
  Device& idlest = *std::ranges::min_element(
      devices_, {}, [](const Device& device) { return device.workers.size(); });
  const frame::Driver& driver = idlest.driver;
  auto worker =
      RB_TRY(spawn(account, driver.choice.index, settings_.sandbox, {}, driver.device.renderer));
  idlest.workers.emplace_back(worker);
  return worker;
}

WorkerPool::Spares& WorkerPool::sparesOf(const Account& account) {
  if (account.owner.empty()) return spares_.front();
  auto own = std::ranges::find(spares_, account.owner, [](auto& s) { return s.account.owner; });
  if (own == spares_.end()) own = spares_.insert(own, {account});
  spares_.splice(spares_.end(), spares_, own);
  if (spares_.size() > 1 + kMaxOwnersWithSpares) {
    const auto oldest = std::next(spares_.begin());
    for (const auto& worker : oldest->workers) worker->end({});
    spares_.erase(oldest);
  }
  return *own;
}

Result<std::shared_ptr<Worker>> WorkerPool::take(const Account& account,
                                                 const std::vector<File>& files) {
  auto& spare = sparesOf(account).workers;
  refillSoon();
  const auto waited = std::ranges::find_if(waiting_, [&](const auto& entry) {
    const auto& [worker, seen] = entry;
    return !worker->ended() && worker->owner() == account.owner && seen.size() <= files.size() &&
           std::equal(seen.begin(), seen.end(), files.begin());
  });
  if (waited != waiting_.end()) {
    auto worker = std::move(waited->first);
    waiting_.erase(waited);
    return worker;
  }
  if (spare.empty()) return spawnOnIdlest(account);
  auto worker = std::move(spare.front());
  spare.pop_front();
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
  for (Spares& spares : spares_)
    std::erase_if(spares.workers, [](const auto& worker) { return worker->ended(); });
  refill_.after(kRefillDelay, [this] {
    for (auto& [account, workers] : spares_) {
      while (workers.size() < settings_.spareWorkers) {
        auto worker = spawnOnIdlest(account);
        if (!worker) return;  // the next surface tries again, and reports why
        workers.push_back(std::move(*worker));
      }
    }
  });
}

void WorkerPool::stop() {
  refill_.cancel();
  patience_.cancel();
  dismissWaiting(0);
  for (Spares& spares : spares_) {
    for (const auto& worker : std::exchange(spares.workers, {})) worker->end({});
  }
}

}  // namespace readback::service
