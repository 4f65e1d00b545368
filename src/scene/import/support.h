#pragma once

#include <map>

#include "readback/scene/import.h"

// What the importers share.

namespace readback::scene {

template <class... Args>
Failure broken(fmt::format_string<Args...> format, Args&&... args) {
  return fail(ErrorCode::BadInput, format, std::forward<Args>(args)...);
}

/// The limits on one frame.
Result<> checkDraws(std::uint64_t draws, std::uint64_t vertices);

/// For a mesh that has no material of its own: a light grey plastic, seen from both sides.
inline Material plainMaterial() {
  return {.baseColor = {0.5, 0.5, 0.5, 1}, .metallic = 0, .roughness = 0.55, .doubleSided = true};
}

/// Makes vertex i what vertex `from[i]` was.
void gather(Primitive& primitive, std::span<const std::uint32_t> from);

/// Gives an indexed list of triangles the normals that are zero or absent. They are smooth but
/// across sharp edges. Vertices that are alike in every way become one.
void completeNormals(Primitive& primitive);

/// What points of these formats are wide.
inline constexpr double kPlainPointSize = 2;

/// Turns vertex colours from sRGB into linear light. They go up to 1, or else up to 255.
void decodeColors(Array& colors);

/// Gives a primitive with colours a white copy of its material. A scan's points have their light in
/// them already, so those are not lit.
void showColors(Primitive& primitive, Scene& scene);

/// A file that one of `bases` refers to. It may have been moved beside them since.
std::optional<std::span<const std::byte>> findMoved(source::Folder& folder,
                                                    std::span<const std::string> bases,
                                                    std::string path);

/// The images of a model that is not glTF. One that cannot be decoded is only a warning.
class TextureFiles {
 public:
  enum class Use : std::uint8_t {
    Color,
    Alpha,    ///< Its alpha is the opacity.
    Opacity,  ///< The same, but if it has no alpha then its brightness is.
    Bumps,    ///< Normals, or heights if it is grey.
  };

  /// Returns the image's index. The bytes must outlive this, or be kept alive by `owner`.
  int add(const std::string& name, std::span<const std::byte> bytes, Use use,
          std::shared_ptr<const void> owner = {});

  /// As ImageSource::decode.
  Result<pixel::Image> operator()(int index, Warnings& warnings) const;

 private:
  struct Entry {
    std::string name;
    std::span<const std::byte> bytes;
    Use use;
    std::shared_ptr<const void> owner;
  };

  std::vector<Entry> entries_;
  std::map<std::pair<const void*, Use>, int> indices_;
};

}  // namespace readback::scene
