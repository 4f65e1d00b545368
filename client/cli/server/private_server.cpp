#include "private_server.h"

#include <fcntl.h>
#include <nlohmann/json.hpp>

#include <sstream>

#include "../signals.h"

namespace readback::cli {
namespace {

constexpr const char* kProgram = "readbackd";
constexpr std::size_t kMaxLogBytes = std::size_t{64} << 10;

}  // namespace

Result<std::string> PrivateServer::start(const std::string& captureSocket, const std::string& http,
                                         const Options& options) {
  const DeferredSignals untilTheFolderIsGone;
  const PrivateFolder folder = RB_TRY(PrivateFolder::create());
  const std::string socket = folder / "socket";
  std::vector<std::string> command{installedFile(kProgram).value_or(kProgram),
                                   "--private",
                                   "--listen",
                                   "unix:" + socket,
                                   "--capture-socket",
                                   captureSocket,
                                   "--workers",
                                   "0",
                                   "--drain-timeout",
                                   "0",
                                   "--log-format",
                                   "json",
                                   "--log-level",
                                   "error"};
  if (!http.empty()) command.insert(command.end(), {"--http", http});
  if (options.insecure) command.emplace_back("--insecure");
  if (!options.transfer.empty()) command.insert(command.end(), {"--transfer", options.transfer});
  if (!RB_TRY(daemon_.start(command, "listening on "))) return startFailure();
  socket_ = Descriptor(::open(socket.c_str(), O_PATH | O_CLOEXEC));
  if (!socket_) return systemFailure("open the private server's socket");
  return fmt::format("unix:/proc/self/fd/{}", socket_.get());
}

std::string PrivateServer::logTail() const {
  std::istringstream log(daemon_.endOfLog(kMaxLogBytes));
  std::string output;
  for (std::string line; std::getline(log, line);) {
    const auto event = nlohmann::json::parse(line, nullptr, false);
    if (event.is_object()) output = event.value("output", output);
  }
  return lastLinesOf(output);
}

/// The server's own line, among whatever it has logged.
Failure PrivateServer::startFailure() const {
  const bool missing = daemon_.wasMissing();
  const std::string log = daemon_.endOfLog(kMaxLogBytes);

  const std::string prefix = fmt::format("{}: ", kProgram);
  if (const std::size_t found = log.rfind(prefix); found != std::string::npos) {
    const std::size_t start = found + prefix.size();
    const std::string printed = logTail();
    return fail(ErrorCode::Unavailable, "{}{}", log.substr(start, log.find('\n', start) - start),
                printed.empty() ? "" : "; the server printed: " + printed);
  }
  if (missing) {
    return fail(ErrorCode::Unavailable,
                "cannot run {}; put it beside readback or on PATH, or name a server with --server",
                kProgram);
  }
  return fail(ErrorCode::Unavailable, "{} ended as it started; run it yourself to see why",
              kProgram);
}

}  // namespace readback::cli
