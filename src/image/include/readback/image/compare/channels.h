#pragma once

#include <cstddef>
#include <set>
#include <span>
#include <string>

#include "readback/base/result.h"
#include "readback/pixel/image.h"

// An EXR may hold depth, labels and layers beside the colours that decodeImage gives. `file` is one
// that decodeImage has accepted.

namespace readback::image {

/// The channels that the decoded image may not show in full. Only an EXR has any.
Result<std::set<std::string>> furtherChannels(std::span<const std::byte> file);

/// One of those, as grey RGBA32F. Where a float cannot hold an integer, blue has its low 16 bits.
Result<pixel::Image> decodeChannel(std::span<const std::byte> file, const std::string& name);

}  // namespace readback::image
