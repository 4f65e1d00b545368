#include "commands.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "readback/base/argv.h"
#include "tests/support/files.h"

namespace readback::bench {

Words operator+(Words first, const Words& more) {
  first.insert(first.end(), more.begin(), more.end());
  return first;
}

void skip(std::string_view what, std::string_view why) {
  fmt::print(stderr, "readback-bench: skipped {}: {}\n", what, why);
}

std::string sampleModel() {
  const auto truck = testing::projectFile("../shared/models/CesiumMilkTruck.glb");
  if (std::filesystem::exists(truck)) return truck;
  skip("CesiumMilkTruck.glb", "it is not in ../shared/models, so orrery.gltf takes its place");
  return testing::projectFile("examples/scenes/orrery.gltf");
}

pid_t spawn(const Words& command, const Descriptor& input, const Descriptor& output, bool quiet) {
  posix_spawn_file_actions_t streams;
  ::posix_spawn_file_actions_init(&streams);
  ::posix_spawn_file_actions_adddup2(&streams, input.get(), STDIN_FILENO);
  ::posix_spawn_file_actions_adddup2(&streams, output.get(), STDOUT_FILENO);
  if (quiet) ::posix_spawn_file_actions_adddup2(&streams, output.get(), STDERR_FILENO);
  const std::vector<char*> arguments = pointersTo(command);
  pid_t child = 0;
  const int failure =
      ::posix_spawnp(&child, arguments[0], &streams, nullptr, arguments.data(), environ);
  ::posix_spawn_file_actions_destroy(&streams);
  if (failure != 0) throw std::runtime_error("cannot start " + command.front());
  return child;
}

Usage execute(const Words& command, int expectedStatus) {
  const Descriptor nothing(::open("/dev/null", O_RDWR | O_CLOEXEC));
  const pid_t child = spawn(command, nothing, nothing, true);
  int status = 0;
  rusage usage{};
  if (::wait4(child, &status, 0, &usage) < 0 || status != W_EXITCODE(expectedStatus, 0))
    throw std::runtime_error(fmt::format("this failed: {}", fmt::join(command, " ")));
  const auto ms = [](timeval t) {
    return static_cast<double>(t.tv_sec * 1'000'000 + t.tv_usec) / 1e3;
  };
  return {ms(usage.ru_utime) + ms(usage.ru_stime), static_cast<double>(usage.ru_maxrss) / 1024};
}

Work running(const Words& command, int expectedStatus) {
  return [=] { execute(command, expectedStatus); };
}

}  // namespace readback::bench
