#include <meshoptimizer.h>

#include <numeric>

#include "support.h"

namespace readback::scene {
namespace {

using Indices = std::vector<std::uint32_t>;

/// The cosine of the widest angle between two faces that are still one smooth surface: 40°.
constexpr float kSharpEdge = 0.766F;
/// Where more faces than this meet, as at the tip of a cone, each keeps its own normal.
constexpr std::size_t kMaxSmoothedFaces = 64;

/// All that a primitive has for each vertex.
std::vector<SharedArray*> arraysOf(Primitive& primitive) {
  std::vector<SharedArray*> arrays;
  for (SharedArray& attribute : primitive.attributes) {
    if (attribute) arrays.push_back(&attribute);
  }
  for (Influences& set : primitive.influences)
    arrays.insert(arrays.end(), {&set.joints, &set.weights});
  return arrays;
}

/// For each vertex, a number that it shares with those that are the same in these arrays.
Indices numberAlike(const std::vector<SharedArray*>& arrays, std::size_t& distinct) {
  std::vector<meshopt_Stream> streams;
  for (const SharedArray* array : arrays) {
    const std::size_t bytes = (*array)->components * sizeof(float);
    streams.push_back({(*array)->values.data(), bytes, bytes});
  }
  Indices numbers((*arrays.front())->size());
  // The library wants whole triangles.
  Indices all((numbers.size() + 2) / 3 * 3);
  std::iota(all.begin(), all.begin() + std::ssize(numbers), 0);
  distinct = meshopt_generateVertexRemapMulti(numbers.data(), all.data(), all.size(),
                                              numbers.size(), streams.data(), streams.size());
  return numbers;
}

/// One for each corner of each triangle. A face counts by its angle at the corner.
std::vector<glm::vec3> smoothNormals(Primitive& primitive) {
  const Indices& corners = *primitive.indices;
  const auto point = [&](std::size_t corner, std::size_t step) {
    return primitive.attributes[kPosition]->vec3(corners[corner / 3 * 3 + (corner + step) % 3]);
  };
  const auto unit = [](const glm::dvec3& v) { return v == glm::dvec3(0) ? v : glm::normalize(v); };
  std::vector<glm::vec3> faces(corners.size() / 3);
  std::vector<float> angles(corners.size());
  for (std::size_t i = 0; i < corners.size(); ++i) {
    const glm::dvec3 a = unit(point(i, 1) - point(i, 0));
    const glm::dvec3 b = unit(point(i, 2) - point(i, 0));
    angles[i] = std::acos(std::clamp(static_cast<float>(glm::dot(a, b)), -1.0F, 1.0F));
    if (i % 3 == 0) faces[i / 3] = unit(glm::cross(a, b));
  }

  // Sorts the corners by their place.
  std::size_t places = 0;
  const Indices placeOf = numberAlike({&primitive.attributes[kPosition]}, places);
  Indices starts(places + 1);
  for (const std::uint32_t vertex : corners) ++starts[placeOf[vertex]];
  std::partial_sum(starts.begin(), starts.end(), starts.begin());
  Indices sorted(corners.size());
  for (std::size_t i = 0; i < corners.size(); ++i) sorted[--starts[placeOf[corners[i]]]] = i;

  std::vector<glm::vec3> normals(corners.size());
  for (std::size_t place = 0; place < places; ++place) {
    const std::span meeting(sorted.begin() + starts[place], sorted.begin() + starts[place + 1]);
    for (const std::uint32_t corner : meeting) {
      const glm::vec3 own = faces[corner / 3];
      glm::vec3 sum(0);
      for (const std::uint32_t other :
           meeting.first(meeting.size() <= kMaxSmoothedFaces ? meeting.size() : 0)) {
        if (glm::dot(own, faces[other / 3]) >= kSharpEdge) sum += faces[other / 3] * angles[other];
      }
      normals[corner] = sum == glm::vec3(0) ? own : glm::vec3(unit(sum));
    }
  }
  return normals;
}

void weld(Primitive& primitive) {
  std::size_t distinct = 0;
  const Indices numbers = numberAlike(arraysOf(primitive), distinct);
  Indices from(distinct);
  for (std::size_t i = 0; i < numbers.size(); ++i) from[numbers[i]] = i;
  Indices indices(primitive.drawnVertices());
  for (std::size_t i = 0; i < indices.size(); ++i) indices[i] = numbers[primitive.vertex(i)];
  gather(primitive, from);
  primitive.indices = std::make_shared<const Indices>(std::move(indices));
}

}  // namespace

void gather(Primitive& primitive, std::span<const std::uint32_t> from) {
  for (SharedArray* array : arraysOf(primitive)) {
    const Array& old = **array;
    Array gathered{old.components, std::vector<float>(from.size() * old.components)};
    for (std::size_t i = 0; i < from.size(); ++i)
      std::copy_n(old[from[i]], old.components, &gathered.values[i * old.components]);
    *array = std::make_shared<const Array>(std::move(gathered));
  }
}

void completeNormals(Primitive& primitive) {
  const SharedArray given = primitive.attributes[kNormal];
  const auto lacks = [&](std::uint32_t vertex) {
    return !given || given->vec3(vertex) == glm::vec3(0);
  };
  if (std::ranges::any_of(*primitive.indices, lacks)) {
    const std::vector<glm::vec3> smooth = smoothNormals(primitive);
    const SharedIndices corners = std::exchange(primitive.indices, nullptr);
    Array normals{3, std::vector<float>(smooth.size() * 3)};
    for (std::size_t i = 0; i < smooth.size(); ++i)
      std::copy_n(lacks((*corners)[i]) ? &smooth[i].x : (*given)[(*corners)[i]], 3,
                  &normals.values[3 * i]);
    gather(primitive, *corners);
    primitive.attributes[kNormal] = std::make_shared<const Array>(std::move(normals));
  }
  weld(primitive);
}

}  // namespace readback::scene
