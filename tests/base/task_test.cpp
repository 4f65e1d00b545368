#include "readback/base/task.h"

#include <latch>
#include <stdexcept>
#include <thread>
#include <vector>

#include "readback/base/machine.h"
#include "tests/support/catch.h"

namespace readback {
namespace {

int sumOfTasks(int first, int count) {
  if (count == 1) return first;
  Task<int> lower([=] { return sumOfTasks(first, count / 2); });
  Task<int> upper([=] { return sumOfTasks(first + count / 2, count - count / 2); });
  return lower.get() + upper.get();
}

TEST_CASE("tasks may wait for tasks, however few the threads are") {
  CHECK(sumOfTasks(1, 200) == 20100);
}

TEST_CASE("a task's exception reaches whoever asks for its result") {
  Task<int> task([]() -> int { throw std::length_error("too long"); });
  CHECK_THROWS_AS(task.get(), std::length_error);
}

TEST_CASE(
    "every core takes a task; a dropped one is awaited if it has begun, and else never runs") {
  const auto cores = static_cast<std::ptrdiff_t>(coreCount());
  std::latch begun(cores);
  std::latch released(1);
  std::atomic<int> ended = 0;
  bool ran = false;
  std::vector<Task<void>> busy;
  busy.reserve(cores);
  for (int n = 0; n < cores; ++n) {
    busy.emplace_back([&] {
      begun.count_down();
      released.wait();
      std::this_thread::sleep_for(std::chrono::milliseconds(20));
      ++ended;
    });
  }
  begun.wait();
  CHECK(!Task<void>([&] { ran = true; }).ready());
  released.count_down();
  busy.clear();
  CHECK(ended == cores);
  CHECK(!ran);
}

}  // namespace
}  // namespace readback
