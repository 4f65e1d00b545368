#pragma once

#include <string_view>

#include "../options.h"

namespace readback::cli {

/// What --shard means without a value.
inline constexpr std::string_view kAutomaticShard = "auto";

/// "I/N". With "auto" or "auto/N", Slurm's or Kubernetes's variables give the rest.
Result<Shard> parseShard(std::string_view text);

}  // namespace readback::cli
