#include <sys/prctl.h>
#include <sys/resource.h>
#include <unistd.h>

#include <csignal>
#include <cstdio>
#include <set>
#include <thread>

#include "grpc/listener.h"
#include "options.h"
#include "ports.h"
#include "readback/http/listener.h"
#include "readback/net/runtime.h"
#include "readback/service/capture/listener.h"
#include "readback/service/service.h"
#include "readback/vnc/listener.h"
#include "signals.h"

namespace readback::server {
namespace {

/// Every cached asset is a descriptor, and the usual soft limit is only 1024.
void raiseDescriptorLimit() {
  rlimit limit{};
  ::getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  ::setrlimit(RLIMIT_NOFILE, &limit);
}

/// A server that finds no place for the socket by itself is still of use without capture.
std::string captureSocket(const std::string& choice) {
  if (choice == "off") return {};
  if (choice != "auto") return std::filesystem::absolute(choice);
  const Result<std::string> path = service::privateSocketPath();
  if (!path) {
    log::warn("capture is off",
              {{"reason", path.error().message}, {"fix", "choose a path with --capture-socket"}});
  }
  return path.value_or("");
}

/// Workers run as the server's user, so without Landlock they could open its memory.
void guardWithoutLandlock() {
  ::prctl(PR_SET_DUMPABLE, 0);
  log::warn("workers can read this user's files",
            {{"reason", "the kernel or the container does not offer Landlock"}});
}

void logDevices(const service::Survey& survey) {
  for (const frame::Driver& driver : survey.drivers) {
    log::info(driver.device.software ? "rendering in software" : "rendering on a GPU",
              {{"device", driver.device.name}, {"renderer", driver.device.renderer}});
  }
  for (const frame::ListedDevice& device : survey.devices) {
    if (device.leftOut.empty() || device.leftOut == frame::kNotChosen) continue;
    const bool harmless = device.leftOut.starts_with(frame::kSameGpu);
    log::write(harmless ? log::Level::Info : log::Level::Warning, "device left out",
               {{"device", device.name}, {"reason", device.leftOut}});
  }
  for (const std::string& warning : survey.warnings)
    log::warn("check the devices", {{"reason", warning}});
}

/// A misspelt name would leave its owner with the limits for all.
void checkOwners(const Options& options, const access::Policy& policy) {
  std::set<std::string> names{options.vnc.owner};
  for (const auto* limit : {&options.service.ownerMaxSurfaces, &options.service.ownerMaxMemory,
                            &options.access.ownerMaxRate}) {
    for (const auto& [name, value] : limit->values) names.insert(name);
  }
  for (const std::string& name : names) {
    if (name.empty() || policy.mayHaveOwner(name)) continue;
    log::warn("a setting names an owner that no token has",
              {log::owner(name), {"fix", "check its spelling and letter case"}});
  }
}

/// Another SIGTERM, or SIGINT, cuts it short.
void drain(service::Service& service, const Signals& signals, service::Seconds timeout) {
  constexpr std::chrono::milliseconds kInterval{20};
  service.drain();
  log::info("draining", {{"calls", service.work().count()}});
  const auto end = std::chrono::steady_clock::now() + timeout;
  while (!service.drained()) {
    if (std::chrono::steady_clock::now() > end ||
        signals.waitFor(kInterval).value_or(SIGHUP) != SIGHUP) {
      return log::warn("drain cut short", {{"calls", service.work().count()}});
    }
  }
}

/// A pipe closes however its owner ends. PR_SET_PDEATHSIG would go by one of the owner's threads.
void stopWhenInputEnds() {
  std::thread([] {
    char ignored = 0;
    while (TEMP_FAILURE_RETRY(::read(STDIN_FILENO, &ignored, 1)) > 0) {
    }
    ::kill(::getpid(), SIGTERM);
  }).detach();
}

Result<> serve(Options options) {
  options.service.captureSocket = captureSocket(options.captureSocket);
  const Signals signals;
  if (options.endsWithInput) stopWhenInputEnds();
  const auto policy = RB_TRY(access::Policy::load(options.access));
  Ports ports = RB_TRY(Ports::open(options));
  if (ports.http) options.service.httpAddress = ports.http->address.text();
  const auto service = RB_TRY(service::Service::start(options.service));
  const auto listener = RB_TRY(GrpcListener::start(*service, policy, std::move(ports.grpc)));
  std::optional<http::Listener> web;
  if (ports.http) {
    http::OriginPolicy origins = RB_TRY(http::OriginPolicy::create(options.http));
    web.emplace(http::ServerState{*service, policy, options.http.limits, std::move(origins),
                                  ports.grpcForViewers},
                std::move(ports.http->socket));
  }
  std::unique_ptr<vnc::Listener> vnc;
  if (!options.vnc.address.empty())
    vnc = RB_TRY(vnc::Listener::start(*service, options.vnc, options.access));

  logDevices(service->survey());
  checkOwners(options, *policy);
  if (options.service.sandbox && !service->survey().drivers.front().confined)
    guardWithoutLandlock();
  // Scripts wait for these lines, and learn from them which port was picked.
  for (const std::string& address : listener->addresses()) fmt::print("listening on {}\n", address);
  const char* scheme = policy->certificates() ? "https" : "http";
  if (web) fmt::print("listening on {}://{}\n", scheme, options.service.httpAddress);
  if (vnc) fmt::print("listening on {}\n", vnc->url());
  std::fflush(stdout);

  int signal = 0;
  while ((signal = signals.wait()) == SIGHUP) policy->reload();
  if (signal == SIGTERM) {
    listener->stopServing();
    drain(*service, signals, options.drainTimeout);
  }
  service->shutDown();
  return {};
}

}  // namespace
}  // namespace readback::server

int main(int argc, char** argv) try {
  using namespace readback;
  const auto parsed = server::parseOptions(argc, argv);
  if (const int* exitCode = std::get_if<int>(&parsed)) return *exitCode;
  const auto& options = std::get<server::Options>(parsed);

  tuneAllocator();
  server::raiseDescriptorLimit();
  std::signal(SIGPIPE, SIG_IGN);
  log::configure(options.logLevel, options.logFormat);

  const Result<> result = server::serve(options);
  if (result) return 0;
  fmt::print(stderr, "readbackd: {}\n", result.error().message);
  return result.error().code == ErrorCode::BadInput ? 2 : 4;
} catch (const std::exception& error) {
  std::fprintf(stderr, "readbackd: %s\n", error.what());
  return 4;
}
