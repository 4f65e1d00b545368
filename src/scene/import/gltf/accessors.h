#pragma once

#include <map>
#include <set>

#include "document.h"
#include "readback/scene/scene.h"

namespace readback::scene::gltf {

/// Decodes accessors, each once, within the limits on geometry.
class Accessors {
 public:
  explicit Accessors(const Document& document) : document_(document) {}

  /// Fails unless an element has from `fewest` to `most` components.
  Result<SharedArray> floats(int index, std::size_t fewest, std::size_t most);
  Result<SharedIndices> indices(int index);

  /// The accessors in which 0 has taken the place of NaN or an infinity, unless that is forgiven.
  const std::set<int>& nonFinite() const { return nonFinite_; }
  void forgiveNonFinite(int index) { nonFinite_.erase(index); }

  /// Gives an accessor the values that were decompressed for it, which are not normalised yet.
  Result<> supply(int index, Array array);
  Result<SharedIndices> share(std::vector<std::uint32_t> indices);
  /// Counts an array towards the limits.
  Result<> reserve(std::size_t elements, std::size_t components);

 private:
  struct Floats {
    Array array;
    bool nonFinite = false;
  };

  /// `finish` makes a T of the accessor's values, unless the document's cache has one.
  template <class T, class Value, class Finish>
  Result<std::shared_ptr<const T>> decode(const tinygltf::Accessor& accessor, Finish finish);
  static Result<Floats> normalize(const tinygltf::Accessor& accessor, Array array);
  void keep(int index, const std::shared_ptr<const Floats>& floats);

  const Document& document_;
  std::map<int, SharedArray> floats_;
  std::map<int, SharedIndices> indices_;
  std::set<int> nonFinite_;
  std::uint64_t decodedBytes_ = 0;
};

}  // namespace readback::scene::gltf
