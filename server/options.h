#pragma once

#include <string>
#include <variant>
#include <vector>

#include "readback/access/settings.h"
#include "readback/http/settings.h"
#include "readback/service/log.h"
#include "readback/service/settings.h"
#include "readback/vnc/settings.h"

namespace readback::server {

struct Options {
  std::vector<std::string> listen{"127.0.0.1:50051"};
  log::Level logLevel = log::Level::Info;
  log::Format logFormat = log::Format::Text;
  /// A path, "auto" or "off".
  std::string captureSocket = "auto";
  /// How long SIGTERM waits for calls under way.
  service::Seconds drainTimeout{20};
  /// Whether a client has started it for itself.
  bool isPrivate = false;
  /// Whether it stops when its standard input is closed.
  bool endsWithInput = false;
  service::Settings service;
  access::Settings access;
  http::Settings http;
  vnc::Settings vnc;
};

/// The options, or the exit code if help or an error has been printed instead. A flag overrides its
/// variable, and that overrides the file.
std::variant<Options, int> parseOptions(int argc, char** argv);

}  // namespace readback::server
