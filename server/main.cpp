#include <spdlog/sinks/stdout_color_sinks.h>
#include <spdlog/spdlog.h>
#include <sys/resource.h>

#include <csignal>
#include <cstdio>

#include "grpc/listener.h"
#include "options.h"
#include "readback/http/listener.h"
#include "readback/proto/runtime.h"
#include "readback/rfb/listener.h"
#include "readback/service/capture/listener.h"
#include "readback/service/service.h"

namespace readback::server {
namespace {

/// Every cached asset is a descriptor, and the usual soft limit is only 1024.
void raiseDescriptorLimit() {
  rlimit limit{};
  ::getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  ::setrlimit(RLIMIT_NOFILE, &limit);
}

/// Call this before any thread starts, so that all inherit the mask.
sigset_t blockStopSignals() {
  sigset_t signals;
  ::sigemptyset(&signals);
  ::sigaddset(&signals, SIGINT);
  ::sigaddset(&signals, SIGTERM);
  ::pthread_sigmask(SIG_BLOCK, &signals, nullptr);
  return signals;
}

/// A server that finds no place for the socket by itself is still of use without capture.
std::string captureSocket(const std::string& choice) {
  if (choice == "off") return {};
  if (choice != "auto") return std::filesystem::absolute(choice);
  const Result<std::string> path = service::privateSocketPath();
  if (!path)
    spdlog::warn("capture is off: {}; choose a path with --capture-socket", path.error().message);
  return path.value_or("");
}

Result<> serve(Options options) {
  options.service.captureSocket = captureSocket(options.captureSocket);
  const sigset_t stopSignals = blockStopSignals();
  http::Port httpPort;
  if (!options.http.address.empty()) httpPort = RB_TRY(http::Port::open(options.http.address));
  options.service.httpAddress = httpPort.address;
  const auto service = RB_TRY(service::Service::start(options.service));
  const auto listener = RB_TRY(GrpcListener::start(*service, options.listen));
  std::unique_ptr<http::Listener> web;
  if (httpPort.socket)
    web = RB_TRY(http::Listener::start(*service, options.http, std::move(httpPort)));
  std::unique_ptr<rfb::Listener> vnc;
  if (!options.vnc.address.empty()) vnc = RB_TRY(rfb::Listener::start(*service, options.vnc));

  const frame::DeviceInfo& device = service->driver().device;
  spdlog::info("rendering with {} on {}", device.renderer, device.name);
  // Scripts wait for these lines, and learn from them which port was picked.
  for (const std::string& address : listener->addresses()) fmt::print("listening on {}\n", address);
  if (web) fmt::print("listening on http://{}\n", options.service.httpAddress);
  if (vnc) fmt::print("listening on {}\n", vnc->url());
  std::fflush(stdout);

  int signal = 0;
  ::sigwait(&stopSignals, &signal);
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
  spdlog::set_default_logger(spdlog::stderr_color_mt("readbackd"));
  spdlog::set_level(spdlog::level::from_str(options.logLevel));

  const Result<> result = server::serve(options);
  if (result) return 0;
  fmt::print(stderr, "readbackd: {}\n", result.error().message);
  return result.error().code == ErrorCode::BadInput ? 2 : 4;
} catch (const std::exception& error) {
  std::fprintf(stderr, "readbackd: %s\n", error.what());
  return 4;
}
