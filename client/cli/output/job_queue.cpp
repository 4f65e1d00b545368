#include "job_queue.h"

#include <algorithm>

namespace readback::cli {
namespace {

/// The least size of a job, which also limits how many can wait.
constexpr std::size_t kMinWeight = std::size_t{64} << 10;

}  // namespace

JobQueue::JobQueue(std::size_t capacity) : capacity_(capacity), thread_([this] { run(); }) {}

JobQueue::~JobQueue() {
  {
    const std::scoped_lock lock(mutex_);
    closed_ = true;
  }
  changed_.notify_all();
  thread_.join();
}

Result<> JobQueue::push(std::size_t bytes, Job job) {
  const std::size_t weight = std::clamp(bytes, kMinWeight, capacity_);
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return !status_ || held_ + weight <= capacity_; });
  if (!status_) return status_;
  entries_.push_back({weight, std::move(job)});
  held_ += weight;
  changed_.notify_all();
  return {};
}

Result<> JobQueue::drain() {
  std::unique_lock lock(mutex_);
  changed_.wait(lock, [&] { return !status_ || held_ == 0; });
  return status_;
}

void JobQueue::run() {
  std::unique_lock lock(mutex_);
  while (status_) {
    changed_.wait(lock, [&] { return closed_ || !entries_.empty(); });
    if (entries_.empty()) return;
    const Entry entry = std::move(entries_.front());
    entries_.pop_front();
    lock.unlock();
    Result<> outcome = entry.job();
    lock.lock();
    status_ = std::move(outcome);
    held_ -= entry.weight;
    changed_.notify_all();
  }
}

}  // namespace readback::cli
