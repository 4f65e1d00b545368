#pragma once

#include <optional>
#include <string>

#include "readback/vnc/limits.h"

namespace readback::vnc {

struct Settings {
  /// HOST:PORT or unix:PATH.
  std::string address;
  /// Whose surfaces viewers see; by default, those that have no owner.
  std::string owner;
  /// The surface to show; by default, the newest.
  std::string surface;
  /// Its first line is the password; by default there is none.
  std::string passwordFile;
  /// Whether viewers' keys and pointers count; by default, unless the server has access control.
  std::optional<bool> steers;
  /// The most updates a second for one viewer.
  double fps = 120;
  Limits limits;
};

}  // namespace readback::vnc
