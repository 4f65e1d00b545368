#include "readback/service/loop/loop.h"

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>

#include <algorithm>
#include <atomic>
#include <deque>
#include <future>
#include <list>
#include <mutex>
#include <vector>

#include "readback/base/machine.h"
#include "readback/base/task.h"

namespace readback::service {

namespace asio = boost::asio;

struct Loop::State {
  struct Queue {
    std::string owner;
    std::deque<Task> tasks;
  };

  asio::io_context context{1};
  asio::executor_work_guard<asio::io_context::executor_type> idle{context.get_executor()};

  std::mutex mutex;
  /// The offloaded tasks of each owner who has some. The first owner is next.
  std::list<Queue> queues;
  asio::thread_pool pool{coreCount()};

  Task takeNext() {
    const std::lock_guard lock(mutex);
    std::deque<Task>& tasks = queues.front().tasks;
    Task task = std::move(tasks.front());
    tasks.pop_front();
    tasks.empty() ? queues.pop_front() : queues.splice(queues.end(), queues, queues.begin());
    return task;
  }
};

Loop::Loop() : state_(std::make_unique<State>()), thread_([this] { state_->context.run(); }) {}

Loop::~Loop() { finish(); }

void Loop::post(Task task) { asio::post(state_->context, std::move(task)); }

void Loop::runAndWait(const Task& task) {
  const auto done = std::make_shared<std::promise<void>>();
  const std::future<void> finished = done->get_future();
  post([&task, done] {
    task();
    done->set_value();
  });
  finished.wait();
}

void Loop::offload(const std::string& owner, Task task) {
  std::unique_lock lock(state_->mutex);
  std::list<State::Queue>& queues = state_->queues;
  auto queue = std::ranges::find(queues, owner, &State::Queue::owner);
  if (queue == queues.end()) queue = queues.insert(queue, {owner});
  queue->tasks.push_back(std::move(task));
  lock.unlock();
  asio::post(state_->pool, [this] { state_->takeNext()(); });
}

void Loop::finish() {
  state_->pool.join();
  state_->idle.reset();
  if (thread_.joinable()) thread_.join();
}

asio::io_context& Loop::context() { return state_->context; }

// Threads take the next part as they become free, so the caller never waits for a thread that has
// not started.
void parallelFor(std::size_t count, const std::function<void(std::size_t)>& part) {
  std::atomic<std::size_t> next = 0;
  const auto work = [&] {
    for (std::size_t i = next++; i < count; i = next++) part(i);
  };
  std::vector<readback::Task<void>> helpers;
  for (std::size_t n = 1; n < std::min(count, coreCount()); ++n) helpers.emplace_back(work);
  work();
  for (auto& helper : helpers) helper.get();
}

struct Timer::State {
  asio::steady_timer timer;
  /// Asio cannot cancel a wait that has already expired, so each wait checks that it is the last.
  std::uint64_t generation = 0;
};

Timer::Timer(Loop& loop) : state_(new State{asio::steady_timer(loop.context())}) {}

Timer::~Timer() = default;

void Timer::after(Seconds delay, Task task) {
  state_->timer.expires_after(std::chrono::ceil<std::chrono::nanoseconds>(delay));
  state_->timer.async_wait([weak = std::weak_ptr(state_), generation = ++state_->generation,
                            task = std::move(task)](boost::system::error_code) {
    const auto state = weak.lock();
    if (state && state->generation == generation) task();
  });
}

void Timer::cancel() {
  ++state_->generation;
  state_->timer.cancel();
}

struct AsyncSocket::State : std::enable_shared_from_this<State> {
  using Socket = asio::posix::stream_descriptor;

  State(asio::io_context& context, int descriptor) : socket(context, descriptor) {
    socket.native_non_blocking(true);
  }

  void wait(Socket::wait_type type, Task task) {
    socket.async_wait(type,
                      [weak = weak_from_this(), task = std::move(task)](boost::system::error_code) {
                        if (!weak.expired()) task();
                      });
  }

  Socket socket;
};

AsyncSocket::AsyncSocket(Loop& loop, Descriptor socket)
    : state_(std::make_shared<State>(loop.context(), socket.release())) {}

AsyncSocket::~AsyncSocket() = default;

int AsyncSocket::get() const { return state_->socket.native_handle(); }

void AsyncSocket::whenReadable(Task task) {
  state_->wait(State::Socket::wait_read, std::move(task));
}

void AsyncSocket::whenWritable(Task task) {
  state_->wait(State::Socket::wait_write, std::move(task));
}

void AsyncSocket::shutDown() const { ::shutdown(get(), SHUT_RDWR); }

}  // namespace readback::service
