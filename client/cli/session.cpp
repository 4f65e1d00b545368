#include "readback/cli/session.h"

namespace readback::cli {

Result<Session> Session::start(const Options& options, const std::string& captureSocket,
                               const std::string& http) {
  auto server = options.server.empty() ? std::make_unique<PrivateServer>() : nullptr;
  const std::string address =
      server ? RB_TRY(server->start(captureSocket, http, options.insecure)) : options.server;
  client::Client client = RB_TRY(client::Client::connect(
      address, {.transport = options.transport,
                .credentials = server ? client::Credentials() : options.credentials}));
  return Session{std::move(server), std::move(client)};
}

Result<Session> Session::join(const Options& options, std::string_view what) {
  if (!options.server.empty()) return start(options);
  return fail(ErrorCode::BadInput,
              "'{}' needs a running server; start readbackd, then give --server ADDR or set "
              "READBACK_SERVER",
              what);
}

Result<> Session::explain(Result<> outcome) const {
  constexpr std::string_view kPointer = "see the server's log";
  if (outcome || !server) return outcome;
  std::string& message = outcome.error().message;
  if (const std::size_t at = message.find(kPointer); at != std::string::npos) {
    const std::string words = server->lastWords();
    message.replace(at, kPointer.size(),
                    words.empty() ? "it printed nothing; 'readback doctor' checks the driver"
                                  : "the server printed: " + words);
  }
  return outcome;
}

}  // namespace readback::cli
