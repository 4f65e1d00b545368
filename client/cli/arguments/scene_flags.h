#pragma once

#include <span>
#include <string_view>

#include "../options.h"
#include "readback/base/result.h"

namespace readback::cli {

/// A flag that says how a source's content is drawn.
struct SceneFlag {
  const char* name;
  const char* value;  ///< Empty for a switch.
  const char* help;
  const char* group;
  Result<> (*apply)(SourceOptions& source, std::string_view text);
};

std::span<const SceneFlag> sceneFlags();

/// What --turntable means without a value.
inline constexpr std::string_view kDefaultTurntable = "10";

}  // namespace readback::cli
