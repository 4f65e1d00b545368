#pragma once

#include <map>
#include <string>

#include "readback/frame/camera.h"
#include "readback/scene/scene.h"

namespace readback::scene {

/// A node's own name, or "node 7" if it has none.
std::string nameOfNode(const Scene& scene, std::size_t node);

/// Finds the nodes that frames change. The scene must outlive it.
class NodeNames {
 public:
  explicit NodeNames(const Scene& scene) : scene_(scene) {}

  Result<int> find(const frame::NodeChange& change);

 private:
  const Scene& scene_;
  /// Filled when the first name is looked for.
  std::multimap<std::string, int> nodes_;
};

}  // namespace readback::scene
