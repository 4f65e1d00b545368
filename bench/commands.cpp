#include "commands.h"

#include <fcntl.h>
#include <fmt/format.h>
#include <spawn.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "readback/base/argv.h"

namespace readback::bench {

Words operator+(Words first, const Words& more) {
  first.insert(first.end(), more.begin(), more.end());
  return first;
}

Usage execute(const Words& command, int expectedStatus) {
  posix_spawn_file_actions_t quiet;
  ::posix_spawn_file_actions_init(&quiet);
  ::posix_spawn_file_actions_addopen(&quiet, STDOUT_FILENO, "/dev/null", O_WRONLY, 0);
  ::posix_spawn_file_actions_adddup2(&quiet, STDOUT_FILENO, STDERR_FILENO);
  const std::vector<char*> arguments = pointersTo(command);
  pid_t child = 0;
  const int failure =
      ::posix_spawnp(&child, arguments[0], &quiet, nullptr, arguments.data(), environ);
  ::posix_spawn_file_actions_destroy(&quiet);
  int status = 0;
  rusage usage{};
  if (failure != 0 || ::wait4(child, &status, 0, &usage) < 0 ||
      status != W_EXITCODE(expectedStatus, 0))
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
