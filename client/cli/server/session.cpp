#include "session.h"

namespace readback::cli {

Result<Session> Session::start(const Options& options, const std::string& captureSocket,
                               const std::string& http) {
  auto server = options.server.empty() ? std::make_unique<PrivateServer>() : nullptr;
  const std::string address =
      server ? RB_TRY(server->start(captureSocket, http, options)) : options.server;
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
  if (outcome || !server || outcome.error().field != "worker") return outcome;
  // The message's last part is its advice.
  std::string& message = outcome.error().message;
  const std::string printed = server->logTail();
  message = message.substr(0, message.rfind("; ")) +
            (printed.empty() ? "; it printed nothing; 'readback doctor' checks the driver"
                             : "; the server printed: " + printed);
  return outcome;
}

}  // namespace readback::cli
