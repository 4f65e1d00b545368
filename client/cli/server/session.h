#pragma once

#include <memory>
#include <string_view>

#include "../options.h"
#include "private_server.h"
#include "readback/client/client.h"

namespace readback::cli {

/// A connection to the server of --server, or else to one that runs for as long as this object.
struct Session {
  std::unique_ptr<PrivateServer> server;
  client::Client client;

  /// `captureSocket` and `http` are for a private server.
  static Result<Session> start(const Options& options, const std::string& captureSocket = "off",
                               const std::string& http = {});

  /// For `what`, which makes sense only with a server that outlives the command.
  static Result<Session> join(const Options& options, std::string_view what);

  /// Adds the end of a private server's log to the error of a lost worker, since the user cannot
  /// read that log.
  Result<> explain(Result<> outcome) const;
};

}  // namespace readback::cli
