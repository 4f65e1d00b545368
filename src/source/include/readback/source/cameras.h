#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/warnings.h"
#include "readback/frame/camera.h"

// The files in which datasets keep their cameras.

namespace readback::source {

inline constexpr std::size_t kMaxCameras = std::size_t{1} << 20;

/// Reads a NeRF or nerfstudio transforms.json, or a COLMAP text model, by a file or by the
/// dataset's folder. `size` stands in if neither the file nor its first image tells the size of the
/// pictures.
Result<std::vector<frame::Camera>> loadCameras(const std::filesystem::path& path,
                                               Warnings& warnings,
                                               std::optional<pixel::Size> size = {});

/// Gives the size of the picture that a file names, if that can be had.
using SizeFinder = std::function<std::optional<pixel::Size>(const std::string& picture)>;

/// In the order of the file.
Result<std::vector<frame::Camera>> parseTransforms(std::string_view json, const SizeFinder& sizeOf,
                                                   Warnings& warnings);

/// From the texts of cameras.txt and images.txt, in the order of the images' names.
Result<std::vector<frame::Camera>> parseColmap(std::string_view cameras, std::string_view images,
                                               Warnings& warnings);

/// One entry of a transforms.json.
struct DatasetFrame {
  std::int64_t number = 0;
  /// As Surface::cameras gives it.
  frame::Camera camera;
  /// Relative to the JSON file. Either may be empty.
  std::string picture;
  std::string depth;
};

/// The text of a transforms.json that both NeRF and nerfstudio read.
std::string transformsOf(std::span<const DatasetFrame> frames);

}  // namespace readback::source
