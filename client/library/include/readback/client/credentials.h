#pragma once

#include <string>

namespace readback::client {

/// How a client and its server know each other. The files are read when it connects.
struct Credentials {
  /// A bearer token, or else a file whose first token is used.
  std::string token;
  std::string tokenFile;
  /// TLS, trusting the system's authorities. Each of the files below turns it on too.
  bool tls = false;
  /// The authorities to trust instead, in PEM.
  std::string tlsCa;
  /// The client's own certificate and key, in PEM, for a server that asks for one.
  std::string tlsCert;
  std::string tlsKey;

  bool usesTls() const { return tls || !tlsCa.empty() || !tlsCert.empty() || !tlsKey.empty(); }
};

}  // namespace readback::client
