#include "readback/base/machine.h"

#include <sched.h>

#include "tests/support/catch.h"
#include "tests/support/files.h"

namespace readback::testing {
namespace {

struct Root {
  void write(const std::string& name, const std::string& text) const {
    std::filesystem::create_directories((folder / name).parent_path());
    folder.write(name, text + '\n');
  }

  TempDir folder;
};

TEST_CASE_METHOD(Root, "the memory and the cores at hand are the least of the groups above") {
  SECTION("version 2, under a service manager") {
    write("proc/self/cgroup", "0::/system.slice/readback.service");
    write("sys/fs/cgroup/system.slice/memory.max", "268435456");
    write("sys/fs/cgroup/system.slice/cpu.max", "100000 100000");
    write("sys/fs/cgroup/system.slice/readback.service/memory.max", "max");
    write("sys/fs/cgroup/system.slice/readback.service/cpu.max", "max 100000");
  }
  SECTION("version 2, in a container") {
    write("proc/self/cgroup", "0::/");
    write("sys/fs/cgroup/memory.max", "268435456");
    write("sys/fs/cgroup/cpu.max", "25000 100000");
  }
  SECTION("version 1, in a container that sees the host's path") {
    write("proc/self/cgroup", "6:cpuset:/a\n5:cpuacct,cpu:/docker/1\n4:memory:/docker/1\n0::/");
    write("sys/fs/cgroup/memory/memory.limit_in_bytes", "268435456");
    write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "50000");
    write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "50000");
  }
  CHECK(availableMemory(folder.path()) == 256 << 20);
  CHECK(availableCores(folder.path()) == 1);
}

TEST_CASE_METHOD(Root, "a quota is rounded up, and the affinity mask bounds it") {
  cpu_set_t mask;
  REQUIRE(::sched_getaffinity(0, sizeof mask, &mask) == 0);
  const std::size_t allowed = CPU_COUNT(&mask);
  write("proc/self/cgroup", "1:cpu:/\n0::/");
  write("sys/fs/cgroup/cpu/cpu.cfs_quota_us", "-1");
  write("sys/fs/cgroup/cpu/cpu.cfs_period_us", "100000");
  CHECK(availableCores(folder.path()) == allowed);
  write("sys/fs/cgroup/cpu.max", "110000 100000");
  CHECK(availableCores(folder.path()) == std::min<std::size_t>(allowed, 2));
  write("sys/fs/cgroup/cpu.max", "900000000 100000");
  CHECK(availableCores(folder.path()) == allowed);
}

}  // namespace
}  // namespace readback::testing
