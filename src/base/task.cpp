#include "readback/base/task.h"

#include <condition_variable>
#include <csignal>
#include <deque>
#include <mutex>
#include <system_error>
#include <thread>

#include "readback/base/machine.h"

namespace readback {
namespace {

/// Starts its threads as they are needed.
class TaskPool {
 public:
  void post(std::function<void()> work) {
    const std::scoped_lock lock(mutex_);
    if (queue_.size() >= idle_ && threads_ < coreCount()) addThread();
    if (threads_ == 0) return;  // Task::get does the work.
    queue_.push_back(std::move(work));
    posted_.notify_one();
  }

 private:
  /// It starts with every signal blocked, since the program chooses which threads get those.
  void addThread() {
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    ::pthread_sigmask(SIG_SETMASK, &all, &before);
    try {
      std::thread([this] { serve(); }).detach();
      ++threads_;
    } catch (const std::system_error&) {  // NOLINT(bugprone-empty-catch): fewer threads will do
    }
    ::pthread_sigmask(SIG_SETMASK, &before, nullptr);
  }

  [[noreturn]] void serve() {
    while (true) next()();
  }

  std::function<void()> next() {
    std::unique_lock lock(mutex_);
    ++idle_;
    posted_.wait(lock, [&] { return !queue_.empty(); });
    --idle_;
    std::function<void()> work = std::move(queue_.front());
    queue_.pop_front();
    return work;
  }

  std::mutex mutex_;
  std::condition_variable posted_;
  std::deque<std::function<void()>> queue_;
  std::size_t threads_ = 0;
  std::size_t idle_ = 0;
};

}  // namespace

void detail::postTask(std::function<void()> work) {
  static auto* pool = new TaskPool;  // Its threads last as long as the process, so it must too.
  pool->post(std::move(work));
}

}  // namespace readback
