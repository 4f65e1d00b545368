#include "readback/scene/node_names.h"

#include "readback/base/text.h"
#include "readback/scene/options.h"

namespace readback::scene {

std::string nameOfNode(const Scene& scene, std::size_t node) {
  const std::string& own = scene.nodes[node].name;
  return own.empty() ? fmt::format("node {}", node) : own;
}

Result<int> NodeNames::find(const frame::NodeChange& change) {
  const int count = static_cast<int>(scene_.nodes.size());
  if (change.index && *change.index >= 0 && *change.index < count) return *change.index;
  if (change.index) {
    return fail(ErrorCode::BadInput, "there is no node {}: the model has {}, counted from 0",
                *change.index, count);
  }
  for (auto i = static_cast<int>(nodes_.size()); i < count; ++i)
    nodes_.emplace(nameOfNode(scene_, i), i);
  const auto [first, end] = nodes_.equal_range(change.name);
  if (first != end && std::next(first) == end) return first->second;
  if (first != end) {
    return fail(ErrorCode::BadInput, "nodes {} and {} are both named {}; give an index instead",
                first->second, std::next(first)->second, quote(change.name));
  }
  if (const auto index = numberIn<int>(change.name)) return find({.index = index});
  std::vector<std::string> names(count);
  for (const auto& [name, node] : nodes_) names[node] = name;
  return findNamed("node", names, change.name);
}

}  // namespace readback::scene
