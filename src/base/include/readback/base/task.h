#pragma once

#include <atomic>
#include <chrono>
#include <functional>
#include <future>
#include <memory>
#include <utility>

// Work for the processor, on threads that the whole process shares: one for each available core.

namespace readback {

namespace detail {
void postTask(std::function<void()> work);
}

/// Work that starts when a core is free. Whoever asks for its result before then does it instead,
/// so one task may wait for another.
template <class T>
class Task {
 public:
  template <std::invocable Work>
  explicit Task(Work work)
      : shared_(std::make_shared<Shared>(std::packaged_task<T()>(std::move(work)))),
        result_(shared_->work.get_future()) {
    detail::postTask([shared = shared_] { shared->runUnlessClaimed(); });
  }
  Task(Task&&) noexcept = default;
  Task& operator=(Task&&) = delete;
  /// Cancels work that has not started, and waits for work that has.
  ~Task() {
    if (result_.valid() && shared_->claimed.test_and_set()) result_.wait();
  }

  bool ready() const {
    return result_.wait_for(std::chrono::seconds(0)) == std::future_status::ready;
  }

  /// Only once. Throws what the work threw.
  T get() {
    shared_->runUnlessClaimed();
    return result_.get();
  }

 private:
  struct Shared {
    explicit Shared(std::packaged_task<T()> given) : work(std::move(given)) {}
    void runUnlessClaimed() {
      if (!claimed.test_and_set()) work();
    }

    std::packaged_task<T()> work;
    std::atomic_flag claimed;
  };

  std::shared_ptr<Shared> shared_;
  std::future<T> result_;
};

}  // namespace readback
