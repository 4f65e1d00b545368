#include "readback/source/formats.h"

#include <algorithm>
#include <filesystem>

#include "readback/base/text.h"
#include "readback/image/file_formats.h"

namespace readback::source {

const std::vector<Format>& formats() {
  static const std::vector<Format> kFormats = [] {
    using enum frame::ContentKind;
#define ROW(importer, ...) {Model, {__VA_ARGS__}},
    std::vector<Format> all{READBACK_MODEL_FORMATS(ROW){Shader, {".frag", ".glsl", ".json"}}};
#undef ROW
    for (const image::FileFormat* each : image::kFileFormats) {
      if (each->decode == nullptr) continue;
      all.push_back({Image, {each->extensions.begin(), each->extensions.end()}});
      std::erase(all.back().extensions, "");
    }
    return all;
  }();
  return kFormats;
}

const Format* findFormat(const std::string& name) {
  const std::string extension = lowerCase(std::filesystem::path(name).extension().string());
  for (const Format& format : formats()) {
    if (std::ranges::count(format.extensions, extension) > 0) return &format;
  }
  return nullptr;
}

std::string listExtensions() {
  std::vector<std::string> all;
  for (const Format& each : formats())
    all.insert(all.end(), each.extensions.begin(), each.extensions.end());
  return joinWithOr(all);
}

}  // namespace readback::source
