#include "readback/client/model_files.h"

#include <fmt/format.h>
#include <nlohmann/json.hpp>

#include <charconv>
#include <cstring>
#include <string_view>

namespace readback::client {
namespace {

using Json = nlohmann::json;

Json parse(std::string_view file) {
  constexpr std::size_t kGlbJsonLength = 12;
  constexpr std::size_t kGlbJson = 20;
  if (file.starts_with("glTF") && file.size() >= kGlbJson) {
    std::uint32_t length = 0;
    std::memcpy(&length, &file[kGlbJsonLength], sizeof length);
    file = file.substr(kGlbJson, length);
  }
  if (file.starts_with("\xFF\xFE")) {  // UTF-16, as Windows tools write it.
    std::u16string text(file.size() / 2, 0);
    std::memcpy(text.data(), file.data(), 2 * text.size());
    return Json::parse(text, nullptr, /*allow_exceptions=*/false);
  }
  return Json::parse(file, nullptr, /*allow_exceptions=*/false);
}

std::string pathOf(std::string uri) {
  for (auto at = uri.find('%'); at != std::string::npos && at + 2 < uri.size();
       at = uri.find('%', at + 1)) {
    unsigned char code = 0;
    const char* digits = &uri[at + 1];
    if (std::from_chars(digits, digits + 2, code, 16).ptr == digits + 2) {
      uri.replace(at, 3, 1, static_cast<char>(code));
    }
  }
  return uri;
}

}  // namespace

Result<std::set<std::string>> externalFilesOf(std::span<const std::byte> model) {
  const Json root = parse({reinterpret_cast<const char*>(model.data()), model.size()});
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
      paths.insert(pathOf(uri));
    }
  }
  return paths;
}

}  // namespace readback::client
