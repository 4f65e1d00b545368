#include "polygons.h"

#include <cmath>
#include <filesystem>
#include <numeric>

#include "../../limits.h"
#include "readback/base/text.h"

namespace readback::scene::polygons {
namespace {

/// Beyond this a float no longer tells millimetres apart.
constexpr double kFarFromOrigin = 1e4;
/// A polygon with more corners is taken to be convex.
constexpr std::size_t kMaxConcaveCorners = 256;

/// Cuts off one ear after another. Returns three of the polygon's corners for each triangle.
std::vector<std::size_t> triangulate(const Array& positions, std::span<const double> vertices) {
  std::vector<std::size_t> left(vertices.size());
  std::iota(left.begin(), left.end(), 0);
  const auto point = [&](std::size_t i) {
    return glm::dvec3(positions.vec3(static_cast<std::size_t>(vertices[left[i % left.size()]])));
  };
  glm::dvec3 normal(0);
  for (std::size_t i = 1; i + 1 < left.size(); ++i)
    normal += glm::cross(point(i) - point(0), point(i + 1) - point(0));
  const auto turn = [&](std::size_t a, std::size_t b, std::size_t c) {
    return glm::dot(glm::cross(point(b) - point(a), point(c) - point(a)), normal);
  };
  const auto isEar = [&](std::size_t a) {
    for (std::size_t other = a + 3; other < a + left.size(); ++other) {
      if (turn(a, a + 1, other) > 0 && turn(a + 1, a + 2, other) > 0 && turn(a + 2, a, other) >= 0)
        return false;
    }
    return turn(a, a + 1, a + 2) >= 0;
  };
  std::vector<std::size_t> triangles;
  for (std::size_t a = 0, misses = 0;
       left.size() > 3 && left.size() <= kMaxConcaveCorners && misses < left.size();) {
    if (!isEar(a)) {
      a = (a + 1) % left.size();
      ++misses;
      continue;
    }
    for (std::size_t i = a; i < a + 3; ++i) triangles.push_back(left[i % left.size()]);
    left.erase(left.begin() + static_cast<std::ptrdiff_t>((a + 1) % left.size()));
    a %= left.size();
    misses = 0;
  }
  for (std::size_t i = 1; i + 1 < left.size(); ++i)
    triangles.insert(triangles.end(), {left[0], left[i], left[i + 1]});
  return triangles;
}

}  // namespace

void Words::skipSpace() {
  while (!rest_.empty() && (rest_[0] == '#' || static_cast<unsigned char>(rest_[0]) <= ' '))
    rest_.remove_prefix(rest_[0] == '#' ? std::min(rest_.find_first_of("\r\n"), rest_.size()) : 1);
}

std::string_view Words::word() {
  skipSpace();
  const auto ends = [](unsigned char c) { return c <= ' ' || c == '#'; };
  const std::string_view word(rest_.begin(), std::ranges::find_if(rest_, ends));
  rest_.remove_prefix(word.size());
  return word;
}

std::optional<double> Words::number() {
  const std::string_view text = word();
  return numberIn<double>(text.substr(text.starts_with('+') ? 1 : 0));
}

Words Words::line() {
  skipSpace();
  const std::string_view line(
      rest_.begin(), std::ranges::find_if(rest_, [](char c) { return c == '\n' || c == '\r'; }));
  rest_.remove_prefix(line.size());
  return Words(line);
}

Result<std::size_t> Builder::checkCount(std::optional<double> count, std::size_t bytesLeft) {
  if (!count || !(*count >= 0)) return broken("its header lacks a count; export it again");
  if (*count > kMaxAccessorElements)
    return fail(ErrorCode::OverLimit,
                "it has {:.0f} vertices or faces, and the limit is {}; simplify it", *count,
                kMaxAccessorElements);
  if (*count > static_cast<double>(bytesLeft))
    return broken("it is truncated; copy or export it again");
  return static_cast<std::size_t>(*count);
}

float Builder::finite(double value) {
  if (std::abs(value) <= std::numeric_limits<float>::max()) return static_cast<float>(value);
  notFinite_ = true;
  return 0;
}

void Builder::addPosition(glm::dvec3 position) {
  if (!origin_) {
    const double distance = glm::length(position);
    origin_ = distance > kFarFromOrigin && distance < kMaxDistance ? position : glm::dvec3(0);
  }
  position -= *origin_;
  add(kPosition, {position.x, position.y, position.z});
}

void Builder::add(Attribute attribute, std::initializer_list<double> values) {
  Array& array = attributes_[attribute];
  if (array.values.empty()) array.values.reserve(reserved_ * (array.components = values.size()));
  for (const double value : values) array.values.push_back(finite(value));
}

Result<> Builder::addFace(const Face& face) {
  const std::size_t count = face.vertices.size();
  const std::size_t vertices = attributes_[kPosition].size();
  for (const double vertex : face.vertices) {
    if (!(vertex >= 0 && vertex < static_cast<double>(vertices)))
      return broken("index {} is beyond its {} vertices; export it again", vertex, vertices);
  }
  if (count == 0) return {};
  Group& group = groups_[{count == 1   ? GL_POINTS
                          : count == 2 ? GL_LINES
                                       : GL_TRIANGLES,
                          face.texture}];
  const auto addCorner = [&](std::size_t corner) {
    // The corners before the first that has a colour or a place get the default.
    if (face.color) {
      group.colors.values.resize(3 * group.corners.size(), 1);
      for (int i = 0; i < 3; ++i) group.colors.values.push_back(finite((*face.color)[i]));
    }
    if (face.texCoords.size() == 2 * count) {
      group.texCoords.values.resize(2 * group.corners.size());
      for (std::size_t i = 0; i < 2; ++i)
        group.texCoords.values.push_back(finite(face.texCoords[2 * corner + i]));
    }
    group.corners.push_back(static_cast<std::uint32_t>(face.vertices[corner]));
  };
  if (count <= 3) {
    for (std::size_t corner = 0; corner < count; ++corner) addCorner(corner);
  } else {
    std::ranges::for_each(triangulate(attributes_[kPosition], face.vertices), addCorner);
  }
  return checkDraws(groups_.size(), group.corners.size());
}

Primitive Builder::primitiveOf(const Attributes& shared, GLenum mode, Group group, bool textured) {
  Primitive primitive{mode, shared};
  primitive.attributes[textured ? kColor : kFirstTexCoord] = nullptr;
  // What belongs to a face or a corner needs a vertex for each corner.
  const Attribute attribute = textured ? kFirstTexCoord : kColor;
  Array& own = textured ? group.texCoords : group.colors;
  const bool split = !own.values.empty() && (textured || !shared[kColor]);
  if (split || groups_.size() > 1) {
    gather(primitive, group.corners);
    std::iota(group.corners.begin(), group.corners.end(), 0);
  }
  if (split) {
    if (!textured) decodeColors(own);
    own.values.resize(own.components * group.corners.size(), 1);
    primitive.attributes[attribute] = std::make_shared<const Array>(std::move(own));
  }
  if (textured && !primitive.attributes[attribute])
    warnings_.add(
        "it has a texture but no texture coordinates, so all of it shows one texel; export it with "
        "them");
  if (!group.corners.empty())
    primitive.indices =
        std::make_shared<const std::vector<std::uint32_t>>(std::move(group.corners));
  if (mode == GL_TRIANGLES) completeNormals(primitive);
  return primitive;
}

Result<Model> Builder::finish(const ModelFile& file, std::span<const std::string> textures) {
  Scene scene{.nodes = {{.name = std::filesystem::path(file.name).stem(),
                         .rest = {origin_.value_or(glm::dvec3(0))},
                         .mesh = 0}},
              .parentsFirst = {0},
              .meshes = {Mesh()},
              .materials = {plainMaterial()},
              .pointSize = kPlainPointSize};
  if (notFinite_)
    warnings_.add("some of its numbers are NaN or infinite, which counts as 0; export it again");
  if (attributes_[kPosition].values.empty()) return Model{std::move(scene)};
  if (std::ranges::all_of(attributes_[kNormal].values, [](float value) { return value == 0; }))
    attributes_[kNormal] = {};
  decodeColors(attributes_[kColor]);
  Attributes shared;
  for (std::size_t i = 0; i < attributes_.size(); ++i) {
    if (!attributes_[i].values.empty())
      shared[i] = std::make_shared<const Array>(std::move(attributes_[i]));
  }

  TextureFiles images;
  if (groups_.empty()) groups_[{GL_POINTS, 0}];
  for (auto& [key, group] : groups_) {
    const auto [mode, texture] = key;
    const bool named = texture >= 0 && texture < std::ssize(textures);
    const auto image =
        named ? findMoved(file.folder, {&file.name, 1}, textures[texture]) : std::nullopt;
    if (named && !image)
      warnings_.add("the texture {:?} is missing, so it is left out; put it beside the model",
                    textures[texture]);
    Primitive& primitive = scene.meshes[0].emplace_back(
        primitiveOf(shared, mode, std::move(group), image.has_value()));
    showColors(primitive, scene);
    if (!image) continue;
    primitive.material = static_cast<int>(scene.materials.size());
    Material& material = scene.materials.emplace_back(plainMaterial());
    material.baseColor = glm::vec4(1);
    // Here v grows upwards.
    material.textures[kBaseColor] = {
        .image = images.add(textures[texture], *image, TextureFiles::Use::Color),
        .transform = {1, 0, 0, -1, 0, 1}};
  }
  return Model{std::move(scene), {std::move(images)}};
}

}  // namespace readback::scene::polygons
