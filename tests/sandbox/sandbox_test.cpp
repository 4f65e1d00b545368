#include "readback/sandbox/sandbox.h"

#include <fcntl.h>
#include <sched.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <fstream>
#include <future>
#include <set>
#include <thread>

#include "tests/support/catch.h"
#include "tests/support/process.h"

namespace readback::testing {
namespace {

using Attempt = std::function<bool()>;

enum Outcome : std::uint8_t { kWorked, kDenied, kNoLandlock, kNoSandbox };

/// What becomes of an attempt in a child process, with or without the sandbox. The attempt runs on
/// a thread from before the filter, as a driver's threads are.
int outcomeOf(const Attempt& attempt, bool sandboxed) {
  const pid_t child = ::fork();
  if (child == 0) {
    if (sandboxed && !sandbox::dropPrivileges()) ::_exit(kNoSandbox);
    if (sandboxed && !sandbox::confineFiles().value_or(false)) ::_exit(kNoLandlock);
    std::promise<void> filtered;
    std::thread early([&] {
      filtered.get_future().wait();
      ::_exit(attempt() ? kWorked : kDenied);
    });
    if (sandboxed && !sandbox::filterSystemCalls()) ::_exit(kNoSandbox);
    filtered.set_value();
    early.join();
  }
  int status = 0;
  ::waitpid(child, &status, 0);
  return WIFEXITED(status) ? WEXITSTATUS(status) : -1;
}

bool opens(const std::string& path, int flags) { return ::open(path.c_str(), flags, 0600) >= 0; }

std::string procFile(pid_t id, const char* name) {
  std::ifstream file(fmt::format("/proc/{}/{}", id, name));
  return {std::istreambuf_iterator<char>(file), {}};
}

TEST_CASE("the sandbox denies what works without it") {
  const TempDir dir;
  const std::string secret = dir.write("tokens", "secret");
  const pid_t server = ::getpid();
  const std::pair<const char*, Attempt> attempts[] = {
      {"an internet socket", [] { return ::socket(AF_INET, SOCK_STREAM, 0) >= 0; }},
      {"a unix socket", [] { return ::socket(AF_UNIX, SOCK_STREAM, 0) >= 0; }},
      {"a program", [] { return ::execl("/bin/true", "true", nullptr) == 0; }},
      {"a process", [] { return ::fork() >= 0; }},
      {"a signal", [&] { return ::kill(server, 0) == 0; }},
      {"outliving the server", [] { return ::prctl(PR_SET_PDEATHSIG, 0) == 0; }},
      {"reading a secret", [&] { return opens(secret, O_RDONLY); }},
      {"truncating it", [&] { return ::truncate(secret.c_str(), 1) == 0; }},
      {"changing its mode", [&] { return ::chmod(secret.c_str(), 0644) == 0; }},
      {"a new file", [&] { return opens(dir / "new", O_WRONLY | O_CREAT); }},
      {"the server's variables",
       [&] { return opens(fmt::format("/proc/{}/environ", server), O_RDONLY); }}};

  if (outcomeOf([] { return true; }, true) == kNoLandlock) {
    WARN("SKIPPED: this kernel has no Landlock");
    return;
  }
  for (const auto& [what, attempt] : attempts) {
    INFO(what);
    CHECK(outcomeOf(attempt, false) == kWorked);
    CHECK(outcomeOf(attempt, true) == kDenied);
  }
  CHECK(outcomeOf([] { return std::async(std::launch::async, [] { return true; }).get(); }, true) ==
        kWorked);
}

TEST_CASE("a worker with a shader cache of its own reaches no other") {
  const TempDir dir;
  const auto reaches = [&](const std::string& cache, const std::string& folder) {
    const pid_t child = ::fork();
    if (child == 0) {
      ::setenv("XDG_CACHE_HOME", (dir / "").c_str(), 1);
      sandbox::useShaderCache(cache);
      if (!sandbox::dropPrivileges() || !sandbox::confineFiles().value_or(false))
        ::_exit(kNoLandlock);
      ::_exit(opens(dir / folder, O_RDONLY) ? kWorked : kDenied);
    }
    int status = 0;
    ::waitpid(child, &status, 0);
    return WEXITSTATUS(status);
  };
  const int own = reaches("ada", "readback/owners/ada/readback");
  if (own == kNoLandlock) {
    WARN("SKIPPED: this kernel has no Landlock");
    return;
  }
  CHECK(own == kWorked);
  for (const char* other : {"readback/owners/ada/readback", "readback/owners", "readback"})
    CHECK(reaches("bo", other) == kDenied);
}

TEST_CASE(
    "llvmpipe's threads follow the cores that the server may use, unless the user sets them") {
  cpu_set_t all;
  cpu_set_t one{};
  ::sched_getaffinity(0, sizeof all, &all);
  CPU_SET(::sched_getcpu(), &one);
  ::sched_setaffinity(0, sizeof one, &one);
  const Server narrow({"--workers", "0"});
  const Server set({"--workers", "0"}, {.environment = {"LP_NUM_THREADS=3"}});
  ::sched_setaffinity(0, sizeof all, &all);
  CHECK_THAT(procFile(narrow.workers().at(0), "environ"), Contains("LP_NUM_THREADS=0"));
  CHECK_THAT(procFile(set.workers().at(0), "environ"),
             Contains("LP_NUM_THREADS=3") && !Contains("LP_NUM_THREADS=0"));
}

TEST_CASE("a worker runs in the sandbox, with nothing of the server's") {
  const bool sandboxed = GENERATE(true, false);
  Server server({"--workers", "1", "--sandbox", sandboxed ? "on" : "off"},
                {.environment = {"API_SECRET=hunter2", "MESA_DEBUG=silent"}});
  const pid_t worker = server.workers().at(0);

  const std::string variables = procFile(worker, "environ");
  CHECK_THAT(variables, Contains("MESA_DEBUG=silent"));
  CHECK((variables.find("hunter2") == std::string::npos) == sandboxed);
  if (!sandboxed) return;

  // A container's own filter counts too, so the worker must have one more than the server.
  const auto filters = [](pid_t id) {
    const std::string status = procFile(id, "status");
    return std::stoi(status.substr(status.find("Seccomp_filters:") + 16));
  };
  CHECK(filters(worker) == filters(server.process().id()) + 1);
  CHECK_THAT(procFile(worker, "status"),
             Contains("NoNewPrivs:\t1") && Contains("CapEff:\t0000000000000000"));
  CHECK_THAT(procFile(worker, "limits"), Matches("[^]*Max core file size +0 +0 [^]*"));
  CHECK(procFile(worker, "oom_score_adj") == "1000\n");

  const char* reports = std::getenv("ASAN_REPORT_FILE");  // A sanitized worker opens it itself.
  std::multiset<std::string> kinds;
  for (const auto& entry :
       std::filesystem::directory_iterator(fmt::format("/proc/{}/fd", worker))) {
    const std::string target = std::filesystem::read_symlink(entry);
    if (reports != nullptr && target == reports) continue;
    if (target.find("allocation fd") != std::string::npos) continue;  // A newer llvmpipe's own.
    if (!target.starts_with("/dev/")) kinds.insert(target.substr(0, target.find(':')));
  }
  CHECK(kinds == std::multiset<std::string>{"pipe", "socket"});
}

}  // namespace
}  // namespace readback::testing
