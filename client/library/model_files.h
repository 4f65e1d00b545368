#pragma once

#include <cstddef>
#include <set>
#include <span>
#include <string>

#include "readback/pixel/result.h"

namespace readback::client {

/// The paths of the buffers and images that a glTF or GLB keeps in other files, percent-decoded.
/// A URL is an error. A model whose JSON cannot be parsed has none: the server says what is wrong
/// with it.
Result<std::set<std::string>> externalFilesOf(std::span<const std::byte> model);

}  // namespace readback::client
