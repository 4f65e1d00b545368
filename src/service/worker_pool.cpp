#include "readback/service/worker_pool.h"

namespace readback::service {
namespace {
/// Lets a new surface draw its first frame before a replacement worker competes for the processor.
constexpr std::chrono::milliseconds kRefillDelay{100};
}  // namespace

Result<std::shared_ptr<Worker>> WorkerPool::spawn(const Callback<frame::Driver>& started) {
  auto worker = RB_TRY(Worker::spawn(loop_, settings_.workerProgram));
  worker->send(
      {.command = frame::command::Start{settings_.device, settings_.ringDepth, settings_.transfer},
       .timeout = kLoadTimeout,
       .done = [started, worker = worker.get()](Result<frame::Reply> reply) {
         if (!reply) worker->end(reply.error());
         if (!started) return;
         started(reply.map([](auto& r) { return r.driver.value_or(frame::Driver{}); }));
       }});
  return worker;
}

void WorkerPool::start(const Callback<frame::Driver>& done) {
  auto first = spawn([this, done](Result<frame::Driver> driver) {
    if (driver) refillSoon();
    done(std::move(driver));
  });
  if (!first) return done(Failure(first.error()));
  spare_.push_back(std::move(*first));
}

Result<std::shared_ptr<Worker>> WorkerPool::take() {
  std::erase_if(spare_, [](const auto& worker) { return worker->ended(); });
  refillSoon();
  if (spare_.empty()) return spawn();
  auto worker = std::move(spare_.front());
  spare_.pop_front();
  return worker;
}

void WorkerPool::refillSoon() {
  refill_.after(kRefillDelay, [this] {
    while (spare_.size() < settings_.spareWorkers) {
      auto worker = spawn();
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
