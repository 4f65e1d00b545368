#include "readback/proto/text.h"

#include <google/protobuf/stubs/common.h>

namespace readback::proto {

std::string asUtf8(std::string_view text, std::size_t maxBytes) {
  std::string result;
  while (!text.empty()) {
    const std::size_t valid =
        google::protobuf::internal::UTF8SpnStructurallyValid({text.data(), text.size()});
    result += valid > 0 ? text.substr(0, valid) : "?";
    text.remove_prefix(valid > 0 ? valid : 1);
  }
  if (result.size() <= maxBytes) return result;
  while (maxBytes > 0 && (result[maxBytes] & 0xC0) == 0x80) --maxBytes;
  return result.substr(0, maxBytes) + "...";
}

}  // namespace readback::proto
