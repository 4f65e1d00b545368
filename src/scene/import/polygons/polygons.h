#pragma once

#include "../support.h"

// PLY and OFF are lists of vertices and of polygons. assimp loses the colours of their faces, mixes
// up texture coordinates at seams, and misreads a binary PLY whose data begins with a line feed.

namespace readback::scene::polygons {

/// Takes numbers from text, between white space and comments.
class Words {
 public:
  explicit Words(std::string_view text) : rest_(text) {}

  /// Empty at the end, or at a word that is not a number.
  std::optional<double> number();
  std::string_view word();
  /// What is left of this line, or else the next that has a word.
  Words line();
  std::string_view rest() const { return rest_; }

 private:
  void skipSpace();

  std::string_view rest_;
};

struct Face {
  std::vector<double> vertices;
  std::optional<glm::vec3> color;
  std::vector<double> texCoords;  ///< Two for each corner, if any.
  int texture = 0;
};

/// Makes a model of one object.
class Builder {
 public:
  explicit Builder(Warnings& warnings) : warnings_(warnings) {}

  /// Refuses a count that is over the limit, or that so few bytes cannot hold.
  static Result<std::size_t> checkCount(std::optional<double> count, std::size_t bytesLeft);

  /// All vertices come before the faces, and have the same attributes.
  void addPosition(glm::dvec3 position);
  void add(Attribute attribute, std::initializer_list<double> values);
  void reserve(std::size_t vertices) { reserved_ = vertices; }
  Result<> addFace(const Face& face);

  /// `textures` are the names of image files.
  Result<Model> finish(const ModelFile& file, std::span<const std::string> textures = {});

 private:
  /// The faces that one primitive draws.
  struct Group {
    std::vector<std::uint32_t> corners;
    Array colors{3};
    Array texCoords{2};
  };

  float finite(double value);
  Primitive primitiveOf(const Attributes& shared, GLenum mode, Group group, bool textured);

  Warnings& warnings_;
  std::size_t reserved_ = 0;
  /// A survey's coordinates are too large for floats, so positions are relative to this.
  std::optional<glm::dvec3> origin_;
  std::array<Array, kFirstTexCoord + 1> attributes_;
  std::map<std::pair<GLenum, int>, Group> groups_;  ///< By mode and texture.
  bool notFinite_ = false;
};

}  // namespace readback::scene::polygons
