#pragma once

#include <condition_variable>
#include <cstddef>
#include <deque>
#include <functional>
#include <mutex>
#include <thread>

#include "readback/base/result.h"

namespace readback::cli {

/// Runs jobs in order on a thread of its own, until one fails. Destroying it waits for them.
class JobQueue {
 public:
  using Job = std::function<Result<>()>;

  /// `capacity` bounds the memory that unfinished jobs hold.
  explicit JobQueue(std::size_t capacity);
  ~JobQueue();

  /// Waits for room. Fails if an earlier job did.
  Result<> push(std::size_t bytes, Job job);

  /// Waits for all jobs.
  Result<> drain();

 private:
  struct Entry {
    std::size_t weight;
    Job job;
  };

  void run();

  const std::size_t capacity_;
  std::mutex mutex_;
  std::condition_variable changed_;
  std::deque<Entry> entries_;
  std::size_t held_ = 0;
  bool closed_ = false;
  Result<> status_;
  std::thread thread_;
};

}  // namespace readback::cli
