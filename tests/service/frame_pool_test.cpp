#include "readback/service/surfaces/frame_pool.h"

#include <future>
#include <set>

#include "tests/support/catch.h"
#include "tests/support/results.h"

namespace readback::testing {
namespace {

/// A pool, used on its loop as a surface uses it.
struct PoolOnLoop {
  /// Holds `count` buffers at once, and returns their ids once the pool has them back.
  std::set<std::uint64_t> burst(int count, std::uint64_t size) {
    std::set<std::uint64_t> ids;
    run([&] {
      std::vector<std::shared_ptr<service::FrameMemory>> held(count);
      for (auto& buffer : held) ids.insert((buffer = must(pool->acquire(size)))->id);
    });
    run([] {});
    return ids;
  }

  void run(service::Task work) const {
    std::packaged_task<void()> task(std::move(work));
    auto done = task.get_future();
    loop->post([kept = std::make_shared<decltype(task)>(std::move(task))] { (*kept)(); });
    done.get();
  }

  void close() {
    run([this] { pool.reset(); });
    loop->finish();
  }

  std::shared_ptr<service::Loop> loop = std::make_shared<service::Loop>();
  service::MemoryBudget budget{std::uint64_t{1} << 30, std::uint64_t{4} << 30};
  std::shared_ptr<service::FramePool> pool =
      std::make_shared<service::FramePool>(loop, budget, [](std::uint64_t) {});
};

TEST_CASE_METHOD(PoolOnLoop, "many readers get the same buffers again") {
  const std::set<std::uint64_t> first = burst(40, 4096);
  CHECK(first.size() == 40);
  CHECK(burst(40, 4096) == first);
  close();
}

TEST_CASE_METHOD(PoolOnLoop, "buffers that fit no read do not pile up") {
  constexpr std::uint64_t kSizes = 100;
  for (std::uint64_t pages = 1; pages <= kSizes; ++pages) burst(1, pages * 4096);
  CHECK(budget.used() <= 17 * kSizes * 4096);
  close();
}

}  // namespace
}  // namespace readback::testing
