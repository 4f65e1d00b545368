#include "readback/service/loop/loop.h"

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>

#include <atomic>
#include <vector>

#include "readback/base/machine.h"
#include "readback/base/task.h"

namespace readback::service {

namespace asio = boost::asio;

struct Loop::State {
  asio::io_context context{1};
  asio::executor_work_guard<asio::io_context::executor_type> idle{context.get_executor()};
  asio::thread_pool pool{coreCount()};
};

Loop::Loop() : state_(std::make_unique<State>()), thread_([this] { state_->context.run(); }) {}

Loop::~Loop() { finish(); }

void Loop::post(Task task) { asio::post(state_->context, std::move(task)); }

void Loop::offload(Task task) { asio::post(state_->pool, std::move(task)); }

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
