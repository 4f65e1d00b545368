#include "readback/service/workers/scheduler.h"

#include <algorithm>

namespace readback::service {
namespace {

constexpr std::chrono::milliseconds kTurn{20};
/// An owner keeps its share for this long after a command, since the next is likely to follow.
constexpr std::chrono::milliseconds kLinger{250};

}  // namespace

Scheduler::Ticket Scheduler::begin(const std::string& owner, std::function<void(bool)> setPaused) {
  Queue& queue = queues_[owner];
  const auto job = queue.jobs.insert(queue.jobs.end(), {std::move(setPaused)});
  arrange();
  return {&*job, [this, &queue, job](const void*) {
            if (job->paused) job->setPaused(false);
            queue.jobs.erase(job);
            queue.lastBusy = Clock::now();
            arrange();
          }};
}

std::size_t Scheduler::allowance() const {
  std::size_t fewest = SIZE_MAX;
  for (const auto& [owner, queue] : queues_) fewest = std::min(fewest, queue.jobs.size());
  return std::max(fewest, leastRunning_);
}

void Scheduler::arrange() {
  std::erase_if(queues_, [now = Clock::now()](const auto& entry) {
    return entry.second.jobs.empty() && now - entry.second.lastBusy > kLinger;
  });
  const std::size_t allowed = allowance();
  for (auto& [owner, queue] : queues_) {
    std::size_t place = 0;
    for (Job& job : queue.jobs) {
      const bool waits = place++ >= allowed;
      if (std::exchange(job.paused, waits) != waits) job.setPaused(waits);
    }
    if (place > allowed && !std::exchange(takingTurns_, true))
      turn_.after(kTurn, [this] { nextTurn(); });
  }
}

void Scheduler::nextTurn() {
  takingTurns_ = false;
  const std::size_t allowed = allowance();
  for (auto& [owner, queue] : queues_) {
    std::list<Job>& jobs = queue.jobs;
    if (jobs.size() <= allowed) continue;
    jobs.splice(jobs.end(), jobs, jobs.begin(),
                std::next(jobs.begin(), static_cast<std::ptrdiff_t>(allowed)));
  }
  arrange();
}

}  // namespace readback::service
