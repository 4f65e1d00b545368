#include "readback/service/loop.h"

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>

namespace readback::service {

namespace asio = boost::asio;

struct Loop::State {
  asio::io_context context{1};
  asio::executor_work_guard<asio::io_context::executor_type> idle{context.get_executor()};
  asio::thread_pool pool{std::max(1U, std::thread::hardware_concurrency())};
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

struct Timer::State {
  asio::steady_timer timer;
  /// Asio cannot cancel a wait that has already expired, so each wait checks that it is the last.
  std::uint64_t generation = 0;
};

Timer::Timer(Loop& loop) : state_(new State{asio::steady_timer(loop.context())}) {}

Timer::~Timer() = default;

void Timer::after(std::chrono::duration<double> delay, Task task) {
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

}  // namespace readback::service
