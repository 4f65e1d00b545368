#include "readback/encoding/codecs.h"

#include <algorithm>

#include "readback/base/text.h"

namespace readback::encoding {

constinit const Codec kNoCodec{frame::Compression::None, "none"};

const Codec& codecOf(frame::Compression value) {
  const auto* const found = std::ranges::find(kCodecs, value, &Codec::value);
  return found == kCodecs.end() ? kNoCodec : **found;
}

std::string listNames() {
  std::vector<std::string> names(kCodecs.size());
  std::ranges::transform(kCodecs, names.begin(), [](const Codec* codec) {
    return std::string(codec->name) + (codec->lossy() ? "[:QUALITY]" : "");
  });
  return joinWithOr(names);
}

}  // namespace readback::encoding
