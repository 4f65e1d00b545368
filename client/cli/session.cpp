#include "readback/cli/session.h"

namespace readback::cli {

Result<Session> Session::start(const Options& options) {
  if (!options.server.empty())
    return Session{nullptr, RB_TRY(client::Client::connect(options.server))};
  auto server = std::make_unique<PrivateServer>();
  client::Client client = RB_TRY(server->start());
  return Session{std::move(server), std::move(client)};
}

Result<Session> Session::join(const Options& options, std::string_view what) {
  if (!options.server.empty()) return start(options);
  return fail(ErrorCode::BadInput,
              "'{}' needs a running server; start readbackd, then give --server ADDR or set "
              "READBACK_SERVER",
              what);
}

}  // namespace readback::cli
