#include "options.h"

#include <CLI/CLI.hpp>
#include <fmt/core.h>
#include <unistd.h>

#include <fstream>

namespace readback::server {
namespace {

/// The machine's memory, or the container's limit if that is less.
std::uint64_t availableMemory() {
  const auto physical =
      static_cast<std::uint64_t>(::sysconf(_SC_PHYS_PAGES)) * ::sysconf(_SC_PAGESIZE);
  for (const char* path :
       {"/sys/fs/cgroup/memory.max", "/sys/fs/cgroup/memory/memory.limit_in_bytes"}) {
    if (std::uint64_t limit = 0; std::ifstream(path) >> limit) return std::min(limit, physical);
  }
  return physical;
}

/// Unlike CLI::Range, this refuses NaN, and its message is short.
CLI::Validator between(double least, double most) {
  const auto check = [least, most](const std::string& text) {
    double value = 0;
    const bool good = CLI::detail::lexical_cast(text, value) && value >= least && value <= most;
    return good ? "" : fmt::format("{:?} is not a number from {} to {}", text, least, most);
  };
  return {check, ""};
}

void addHttp(CLI::App& app, http::Settings& http) {
  CLI::Option* address =
      app.add_option("--http", http.address, "HOST:PORT for the viewer and for plain HTTP")
          ->type_name("ADDR");
  const auto list = [&](const char* name, auto& target, const char* value, const char* help) {
    app.add_option(name, target, help)
        ->type_name(value)
        ->default_str("")
        ->allow_extra_args(false)
        ->needs(address);
  };
  list("--http-allow-origin", http.allowedOrigins, "ORIGIN",
       "Lets this site's pages read frames, as in https://example.com; may be repeated");
  list("--http-allow-host", http.allowedHosts, "NAME",
       "Answers to this name too, as behind a proxy; may be repeated");
}

void addVnc(CLI::App& app, rfb::Settings& vnc) {
  CLI::Option* address =
      app.add_option("--vnc", vnc.address,
                     "HOST:PORT or unix:PATH for VNC viewers; beyond loopback it needs a password")
          ->type_name("ADDR");
  const auto option = [&](const char* name, auto& target, const char* value, const char* help) {
    return app.add_option(name, target, help)->type_name(value)->needs(address);
  };
  option("--vnc-surface", vnc.surface, "NAME", "What VNC viewers see; by default the newest");
  option("--vnc-password-file", vnc.passwordFile, "FILE", "Its first line is VNC's password")
      ->check(CLI::ExistingPath.description(""));
  option("--vnc-fps", vnc.fps, "N", "The most updates a second for one VNC viewer")
      ->check(between(1, 1000));
}

}  // namespace

std::variant<Options, int> parseOptions(int argc, char** argv) {
  Options options;
  service::Settings& settings = options.service;
  settings.workerProgram =
      std::filesystem::read_symlink("/proc/self/exe").replace_filename("readback-worker");
  // The rest is for what the budget cannot see: the drivers' own memory and decoded content.
  settings.maxMemory = availableMemory() / 4 * 3;
  double renderTimeout = settings.renderTimeout.count();
  const std::vector<std::string> modes(frame::kTransferModeNames.begin(),
                                       frame::kTransferModeNames.end());
  std::string transfer = modes.front();

  CLI::App app("Renders surfaces and serves glReadPixels over gRPC.", "readbackd");
  app.set_version_flag("--version", "readbackd " READBACK_VERSION);
  app.option_defaults()->always_capture_default();
  app.add_option("--listen", options.listen,
                 "HOST:PORT or unix:PATH; may be repeated; port 0 picks a free one")
      ->type_name("ADDR")
      ->allow_extra_args(false);
  addHttp(app, options.http);
  addVnc(app, options.vnc);
  app.add_option("--capture-socket", options.captureSocket,
                 "Where `readback run` publishes programs: a path, auto for one in a private "
                 "folder, or off")
      ->type_name("PATH");
  app.add_option("--device", settings.device,
                 "EGL device, by index or render node, or surfaceless; by default the first GPU, "
                 "else surfaceless")
      ->type_name("DEVICE");
  app.add_option("--workers", settings.spareWorkers, "Workers kept ready for new surfaces")
      ->type_name("N")
      ->check(between(0, 256));
  app.add_option("--ring-depth", settings.ringDepth,
                 "Frames of a stream that can be on their way at once")
      ->type_name("N")
      ->check(between(1, 8));
  app.add_option("--transfer", transfer, "The best way to use for getting pixels out of the driver")
      ->type_name("MODE")
      ->check(CLI::IsMember(modes));
  app.add_option("--render-timeout", renderTimeout,
                 "A worker that takes longer over a frame is ended")
      ->type_name("SECONDS")
      ->check(between(0.001, 86400));
  app.add_option("--max-surfaces", settings.maxSurfaces, "Surfaces open at once")
      ->type_name("N")
      ->check(between(1, 65536));
  app.add_option("--max-memory", settings.maxMemory,
                 "For surfaces, frames and uploads together, such as 8GiB")
      ->transform(CLI::AsSizeValue(false).description(""))
      ->type_name("SIZE")
      ->default_str("3/4 of memory");
  app.add_option("--log-level", options.logLevel, "The least that is logged, to standard error")
      ->type_name("LEVEL")
      ->check(CLI::IsMember({"debug", "info", "warning", "error", "off"}));

  try {
    app.parse(argc, argv);
  } catch (const CLI::Success& done) {
    return app.exit(done);
  } catch (const CLI::ParseError& error) {
    fmt::print(stderr, "readbackd: {}; see readbackd --help\n", error.what());
    return 2;
  }
  settings.renderTimeout = std::chrono::duration<double>(renderTimeout);
  settings.transfer =
      static_cast<frame::TransferMode>(std::ranges::find(modes, transfer) - modes.begin());
  return options;
}

}  // namespace readback::server
