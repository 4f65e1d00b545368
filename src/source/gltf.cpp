#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include "readback/base/unicode.h"
#include "readback/base/url.h"
#include "readback/source/glb.h"

namespace readback::source {

using Json = nlohmann::json;

Result<std::set<std::string>> gltfReferences(std::span<const std::byte> model) {
  const std::string text = decodeText(RB_TRY(source::splitGlb(model)).json);
  const Json root = Json::parse(text, nullptr, /*allow_exceptions=*/false);
  std::set<std::string> paths;
  for (const char* list : {"buffers", "images"}) {
    if (!root.contains(list)) continue;
    for (const Json& entry : root[list]) {
      if (!entry.contains("uri") || !entry["uri"].is_string()) continue;
      const auto& uri = entry["uri"].get_ref<const std::string&>();
      if (uri.starts_with("data:")) continue;
      if (uri.find("://") != std::string::npos) {
        return fail(ErrorCode::BadInput,
                    "refers to the URL {:?}; put the file beside the model and refer to it by name",
                    uri);
      }
      paths.insert(percentDecoded(uri));
    }
  }
  return paths;
}

}  // namespace readback::source
