#include "importer.h"

#include <algorithm>
#include <cmath>
#include <numbers>

#include "../../limits.h"
#include "extensions.h"
#include "readback/base/bytes.h"
#include "readback/image/decode.h"
#include "readback/scene/options.h"

namespace readback::scene {
namespace gltf {
namespace {

Result<Camera> importCamera(const tinygltf::Camera& source) {
  if (source.type == "orthographic") {
    const tinygltf::OrthographicCamera& lens = source.orthographic;
    if (lens.xmag == 0 || lens.ymag == 0 || lens.zfar <= lens.znear) {
      return broken("a camera needs xmag and ymag other than 0, and zfar beyond znear");
    }
    return Camera{true, std::abs(lens.ymag), std::abs(lens.xmag / lens.ymag), lens.znear,
                  lens.zfar};
  }
  const tinygltf::PerspectiveCamera& lens = source.perspective;
  if (lens.yfov <= 0 || lens.yfov >= std::numbers::pi || lens.znear <= 0 ||
      (lens.zfar != 0 && lens.zfar <= lens.znear)) {
    return broken("a camera needs yfov between 0 and pi, znear above 0, and zfar beyond znear");
  }
  return Camera{false, std::tan(lens.yfov / 2), lens.aspectRatio, lens.znear, lens.zfar};
}

Result<Light> importLight(const tinygltf::Light& source) {
  Light light{.range = static_cast<float>(source.range),
              .innerConeAngle = static_cast<float>(source.spot.innerConeAngle),
              .outerConeAngle = static_cast<float>(source.spot.outerConeAngle)};
  if (source.type == "point") {
    light.type = Light::Type::Point;
  } else if (source.type == "spot") {
    light.type = Light::Type::Spot;
  } else if (source.type != "directional") {
    return broken("{:?} is not a type of light", source.type);
  }
  RB_TRY(assign(light.intensity, source.color, "a light's color"));
  light.intensity *= source.intensity;
  return light;
}

Result<> importTransform(const tinygltf::Node& source, Node& node) {
  if (!source.matrix.empty()) RB_TRY(assign(node.matrix.emplace(1), source.matrix, "matrix"));
  glm::dvec4 rotation(0, 0, 0, 1);
  RB_TRY(assign(rotation, source.rotation, "rotation"));
  node.rest.rotation = {rotation.w, rotation.x, rotation.y, rotation.z};
  RB_TRY(assign(node.rest.translation, source.translation, "translation"));
  return assign(node.rest.scale, source.scale, "scale");
}

class SceneImporter {
 public:
  SceneImporter(const Document& document, Warnings& warnings)
      : document_(document), model_(document.model()), accessors_(document), warnings_(warnings) {}

  Result<Scene> run(const frame::SceneOptions& options) {
    const std::string& variant = options.variant;
    for (const auto& each :
         member(extension(model_.extensions, "KHR_materials_variants"), "variants")
             .Get<tinygltf::Value::Array>())
      scene_.variants.push_back(member(each, "name").Get<std::string>());
    if (!variant.empty()) variant_ = RB_TRY(findNamed("variant", scene_.variants, variant));
    scene_.nodes.resize(model_.nodes.size());
    scene_.meshes.resize(model_.meshes.size());
    scene_.skins.resize(model_.skins.size());
    scene_.cameras.resize(model_.cameras.size());
    scene_.materials =
        RB_TRY(importMaterials(document_, options.lighting == frame::Lighting::Flat, ofMaterials_));
    RB_TRY(linkNodes());
    const std::vector<bool> shown = RB_TRY(findShownNodes());
    for (std::size_t i = 0; i < model_.nodes.size(); ++i) {
      const std::string place = fmt::format("node {}", i);
      scene_.nodes[i].name = model_.nodes[i].name;
      RB_TRY(within(place, importTransform(model_.nodes[i], scene_.nodes[i])));
      if (shown[i]) RB_TRY(within(place, attach(model_.nodes[i], scene_.nodes[i])));
    }
    scene_.animations = RB_TRY(importAnimations(model_, scene_.nodes, accessors_, ofParts_));
    gatherWarnings();
    return std::move(scene_);
  }

 private:
  /// Extensions come first, so that a flood of other warnings cannot crowd them out.
  void gatherWarnings() {
    std::set<int> drawn{kNoMaterial};
    for (const Mesh& mesh : scene_.meshes) {
      for (const Primitive& primitive : mesh) drawn.insert(primitive.material);
    }
    for (const auto& [material, names] : document_.ignoredExtensions()) {
      if (!drawn.contains(material)) continue;
      for (const std::string& name : names) {
        warnings_.add(
            "the extension {:?} is not supported, so the picture lacks its effect; export the "
            "model without it",
            name);
      }
    }
    for (const int material : drawn)
      warnings_.include(ofMaterials_[material], fmt::format("material {}", material));
    warnings_.include(ofParts_);
    for (const int accessor : accessors_.nonFinite())
      warnings_.add("accessor {} has NaN or infinity, which counts as 0; export it again",
                    accessor);
  }

  /// Does not recurse, so a tree may be of any depth.
  Result<> linkNodes() {
    std::vector<Node>& nodes = scene_.nodes;
    for (int i = 0; i < std::ssize(nodes); ++i) {
      for (const int child : model_.nodes[i].children) {
        RB_TRY(lookUp(nodes, child, "node"));
        if (nodes[child].parent) {
          return broken("node {} has two parents or is in a cycle; nodes must form trees", child);
        }
        nodes[child].parent = i;
      }
    }
    std::vector<int>& order = scene_.parentsFirst;
    for (int i = 0; i < std::ssize(nodes); ++i) {
      if (!nodes[i].parent) order.push_back(i);
    }
    for (std::size_t next = 0; next < order.size(); ++next) {
      for (const int child : model_.nodes[order[next]].children) order.push_back(child);
    }
    if (order.size() < nodes.size()) {
      return broken("some nodes are their own ancestors; nodes must form trees, without a cycle");
    }
    return {};
  }

  Result<std::vector<bool>> findShownNodes() const {
    std::vector<bool> shown(scene_.nodes.size(), model_.scenes.empty());
    if (model_.scenes.empty()) return shown;
    const auto* scene = RB_TRY(lookUp(model_.scenes, std::max(model_.defaultScene, 0), "scene"));
    for (const int root : scene->nodes) {
      RB_TRY(lookUp(scene_.nodes, root, "node"));
      shown[root] = true;
    }
    for (const int i : scene_.parentsFirst) {
      if (const auto parent = scene_.nodes[i].parent; parent && shown[*parent]) shown[i] = true;
    }
    return shown;
  }

  Result<> attach(const tinygltf::Node& source, Node& node) {
    if (source.camera != -1) {
      const auto* camera = RB_TRY(lookUp(model_.cameras, source.camera, "camera"));
      scene_.cameras[source.camera] = RB_TRY(importCamera(*camera));
      scene_.cameras[source.camera].name = camera->name;
      node.camera = source.camera;
    }
    if (const auto& use = extension(source.extensions, "KHR_lights_punctual"); use.IsObject()) {
      const auto* light = RB_TRY(lookUp(model_.lights, indexOr(member(use, "light"), -1), "light"));
      node.light = RB_TRY(importLight(*light));
      if (++lights_ > kMaxLights) {
        return fail(ErrorCode::OverLimit, "the scene has more than {} lights", kMaxLights);
      }
    }
    if (source.mesh == -1) return {};
    if (source.skin != -1) {
      RB_TRY(importSkin(source.skin));
      node.skin = source.skin;
    }
    return attachMesh(source, node);
  }

  Result<> importSkin(int index) {
    const tinygltf::Skin* source = RB_TRY(lookUp(model_.skins, index, "skin"));
    Skin& skin = scene_.skins[index];
    if (!skin.joints.empty()) return {};
    for (const int joint : source->joints) RB_TRY(lookUp(scene_.nodes, joint, "joint node"));
    skin.joints = source->joints;
    if (source->inverseBindMatrices == -1) return {};
    skin.inverseBindMatrices = RB_TRY(accessors_.floats(source->inverseBindMatrices, 16, 16));
    if (skin.inverseBindMatrices->size() < skin.joints.size()) {
      return broken("skin {} has fewer inverse bind matrices than joints", index);
    }
    return {};
  }

  Result<> attachMesh(const tinygltf::Node& source, Node& node) {
    const tinygltf::Mesh* sourceMesh = RB_TRY(lookUp(model_.meshes, source.mesh, "mesh"));
    Mesh& mesh = scene_.meshes[source.mesh];
    if (mesh.empty()) {
      const std::string place = fmt::format("mesh {}", source.mesh);
      Warnings own;
      mesh = RB_TRY(within(
          place, importMesh(document_, *sourceMesh, variant_, scene_.materials, accessors_, own)));
      ofParts_.include(own, place);
    }
    node.mesh = source.mesh;
    std::size_t targets = 0;
    for (const Primitive& primitive : mesh) {
      if (node.skin && primitive.jointsNeeded > scene_.skins[*node.skin].joints.size()) {
        return broken("its mesh uses joint {}, which its skin lacks", primitive.jointsNeeded - 1);
      }
      if (node.skin && primitive.jointsNeeded == 0) {
        ofParts_.add(
            "mesh {} has a skin but no weights, so the skin is ignored; export it with them",
            source.mesh);
      }
      targets = std::max(targets, primitive.targets.size());
    }
    RB_TRY(checkDraws(draws_ += sourceMesh->primitives.size() + targets, 0));
    if (const auto& copies = extension(source.extensions, "EXT_mesh_gpu_instancing");
        copies.IsObject()) {
      node.mesh = scene_.meshes.size();
      scene_.meshes.push_back(RB_TRY(placeCopies(mesh, member(copies, "attributes"), accessors_)));
    }
    const std::vector<double>& weights =
        source.weights.empty() ? sourceMesh->weights : source.weights;
    if (targets > 0 && !weights.empty() && weights.size() != targets) {
      ofParts_.add(
          "mesh {} has {} morph targets and {} weights, so these are cut or padded with 0; "
          "give one for each",
          source.mesh, targets, weights.size());
    }
    node.rest.weights.resize(targets);
    std::copy_n(weights.begin(), std::min(weights.size(), targets), node.rest.weights.begin());
    return {};
  }

  const Document& document_;
  const tinygltf::Model& model_;
  Accessors accessors_;
  Warnings& warnings_;
  std::map<int, Warnings> ofMaterials_;
  Warnings ofParts_;
  Scene scene_;
  int variant_ = -1;
  std::uint64_t draws_ = 0;
  std::size_t lights_ = 0;
};

}  // namespace

}  // namespace gltf

/// Gives the document's default scene; else its first; else all of its nodes.
Result<Model> importGltf(const ModelFile& file, Warnings& warnings) {
  Warnings ofDocument;
  const auto document =
      std::make_shared<gltf::Document>(RB_TRY(gltf::Document::parse(file, ofDocument)));
  Scene scene = RB_TRY(gltf::SceneImporter(*document, warnings).run(file.options));
  warnings.include(ofDocument);
  const auto decode = [document](int index, Warnings& all) -> Result<pixel::Image> {
    const gltf::Bytes bytes = RB_TRY(document->image(index));
    const std::string place = fmt::format("image {}", index);
    if (asText(bytes).starts_with("\xABKTX"))
      return broken("{} is KTX2, and such textures cannot be decoded; {}", place,
                    gltf::kConvertKtx);
    Warnings own;
    auto image = within(place, image::decodeImage(bytes, {.orient = false, .warnings = &own}));
    all.include(own, place);
    return image;
  };
  const auto encoded = [document](int index) {
    return document->image(index).value_or(gltf::Bytes());
  };
  return Model{std::move(scene), {decode, encoded}};
}

}  // namespace readback::scene
