#include "readback/base/files.h"
#include "readback/base/text.h"
#include "readback/base/unicode.h"
#include "readback/image/decode.h"
#include "readback/source/cameras.h"

namespace readback::source {
namespace {

namespace fs = std::filesystem;

constexpr std::uint64_t kMaxTransformsBytes = std::uint64_t{1} << 30;
/// Most of an images.txt is its feature points.
constexpr std::uint64_t kMaxColmapBytes = std::uint64_t{4} << 30;

constexpr std::array kPlacesInDataset{
    "transforms.json",     "images.txt",          "sparse/images.txt",
    "sparse/0/images.txt", "0/images.txt",        "images.bin",
    "sparse/images.bin",   "sparse/0/images.bin", "0/images.bin"};

Result<std::string> textIn(const fs::path& path, std::uint64_t limit) {
  const auto bytes = RB_TRY(readFile(path, limit, fmt::format("'{}'", path.string())));
  if (bytes.size() <= limit) return withPlainSpaces(decodeText(bytes));
  return fail(ErrorCode::OverLimit, "'{}' is over the limit of {} GiB; split the dataset",
              path.string(), limit >> 30);
}

/// NeRF's own files leave out the extension.
std::optional<pixel::Size> sizeOfPicture(const fs::path& path) {
  for (const char* extension : {"", ".png"}) {
    std::error_code absent;
    const std::string name = path.string() + extension;
    if (!fs::is_regular_file(name, absent)) continue;
    const auto picture = readFile(name, image::kMaxImageBytes, name).and_then([](const auto& file) {
      return image::decodeImage(file, {.orient = false});
    });
    if (picture) return picture->size;
  }
  return std::nullopt;
}

Result<std::vector<frame::Camera>> loadColmap(const fs::path& folder, Warnings& warnings) {
  std::error_code absent;
  if (!fs::exists(folder / "images.txt", absent) && fs::exists(folder / "images.bin", absent)) {
    return fail(ErrorCode::BadInput,
                "'{}' is a binary COLMAP model; write it as text with 'colmap model_converter "
                "--output_type TXT'",
                folder.string());
  }
  const std::string cameras = RB_TRY(textIn(folder / "cameras.txt", kMaxColmapBytes));
  const std::string images = RB_TRY(textIn(folder / "images.txt", kMaxColmapBytes));
  return within(folder.string(), parseColmap(cameras, images, warnings));
}

}  // namespace

Result<std::vector<frame::Camera>> loadCameras(const fs::path& path, Warnings& warnings,
                                               std::optional<pixel::Size> size) {
  std::error_code absent;
  if (fs::is_directory(path, absent)) {
    for (const char* name : kPlacesInDataset) {
      if (fs::is_regular_file(path / name, absent)) return loadCameras(path / name, warnings, size);
    }
    return fail(ErrorCode::BadInput,
                "'{}' has no transforms.json and no COLMAP model; name the file with the cameras",
                path.string());
  }
  const fs::path folder = path.has_parent_path() ? path.parent_path() : ".";
  if (path.stem() == "images" || path.stem() == "cameras" || path.stem() == "points3D") {
    if (path.extension() != ".json") return loadColmap(folder, warnings);
  }
  const auto sizeOf = [&](const std::string& picture) {
    const auto own = sizeOfPicture(folder / picture);
    return own ? own : size;
  };
  return within(path.string(),
                parseTransforms(RB_TRY(textIn(path, kMaxTransformsBytes)), sizeOf, warnings));
}

}  // namespace readback::source
