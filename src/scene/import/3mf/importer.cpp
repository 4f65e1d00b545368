// 3MF's core, with the colours and textures of its materials extension and the separate parts of
// its production extension. assimp 5.2 crashes on the first, and lacks the second.

#include <pugixml.hpp>

#include <charconv>
#include <cmath>
#include <deque>
#include <sstream>

#include "../../limits.h"
#include "../support.h"
#include "package.h"
#include "readback/base/text.h"
#include "readback/image/color.h"

namespace readback::scene {
namespace threemf {
namespace {

using Element = pugi::xml_node;
constexpr int kNoTexture = -1;

/// A file chooses its own prefixes for the extensions.
std::string_view localName(std::string_view name) { return name.substr(name.find(':') + 1); }

Element childNamed(Element parent, std::string_view name) {
  return parent.find_child([&](Element child) { return localName(child.name()) == name; });
}

float finiteIn(pugi::xml_attribute attribute) {
  const std::string_view text = attribute.value();
  const float value = numberIn<float>(text).value_or(NAN);
  if (std::isfinite(value)) return value;
  return std::isfinite(attribute.as_float()) ? attribute.as_float() : 0;
}

/// "#RRGGBB" in sRGB. Alpha is left out, as printers do.
glm::vec3 colorIn(std::string_view text) {
  std::uint32_t rgb = 0xCCCCCC;
  if (text.size() >= 7) std::from_chars(text.data() + 1, text.data() + 7, rgb, 16);
  const auto linear = [&](int shift) {
    return image::toLinear(static_cast<float>(rgb >> shift & 0xFF) / 255);
  };
  return {linear(16), linear(8), linear(0)};
}

glm::dmat4 transformIn(const char* text) {
  glm::dmat4x3 matrix(1);
  std::istringstream numbers(text);
  for (double& each : std::span(glm::value_ptr(matrix), 12)) {
    if (!(numbers >> each)) return glm::dmat4(1);
  }
  return glm::dmat4(matrix);
}

/// What a triangle's corners can refer to: colours, or places on a texture.
struct Properties {
  std::vector<glm::vec3> values;
  int material = kNoTexture;
};

/// One of the package's XML files.
struct Part {
  std::vector<std::byte> text;
  pugi::xml_document document;
  std::map<int, Element> resources;
  std::map<int, Properties> properties;
  std::map<int, int> meshes;  ///< By their objects.
};

class PackageImporter {
 public:
  PackageImporter(Package package, Warnings& warnings)
      : package_(std::move(package)), warnings_(warnings) {}

  Result<Model> run() {
    scene_.upright = kZUp;
    scene_.materials = {plainMaterial()};
    scene_.materials[0].baseColor = glm::vec4(1);
    std::string path = "/3D/3dmodel.model";
    for (const Element link : RB_TRY(partAt("/_rels/.rels"))->document.document_element()) {
      if (std::string_view(link.attribute("Type").value()).ends_with("/3dmodel"))
        path = link.attribute("Target").value();
    }
    Part* root = RB_TRY(partAt(path));
    for (const Element item : childNamed(root->document.document_element(), "build"))
      uses_.push_back({root, item});
    // An object that holds itself runs into the limit.
    for (; !uses_.empty(); uses_.pop_front()) {
      if (scene_.nodes.size() + uses_.size() > kMaxObjects)
        return fail(ErrorCode::OverLimit,
                    "it has more than {} objects, or one that holds itself; merge some",
                    kMaxObjects);
      RB_TRY(addNode(uses_.front()));
    }
    return Model{std::move(scene_), {std::move(images_)}};
  }

 private:
  /// A build's item, or an object's component.
  struct Use {
    Part* part;
    Element element;
    std::optional<int> parent;
  };

  Result<Part*> partAt(const std::string& path) {
    const auto [entry, isNew] = parts_.try_emplace(path);
    Part& part = entry->second;
    if (!isNew) return &part;
    part.text = RB_TRY(package_.read(path));
    if (const auto parsed = part.document.load_buffer_inplace(part.text.data(), part.text.size());
        !parsed)
      return broken("its part {} is not valid XML ({}); export it again", quote(path),
                    parsed.description());
    for (const Element resource : childNamed(part.document.document_element(), "resources"))
      part.resources[resource.attribute("id").as_int()] = resource;
    return &part;
  }

  Result<> addNode(const Use& use) {
    if (!use.element.attribute("objectid")) return {};
    const auto path =
        use.element.find_attribute([](auto each) { return localName(each.name()) == "path"; });
    Part& part = *(path ? RB_TRY(partAt(path.value())) : use.part);
    const int id = use.element.attribute("objectid").as_int();
    const Element object = part.resources[id];
    if (!object) return broken("object {} does not exist; export it again", id);

    const auto index = static_cast<int>(scene_.nodes.size());
    Node node{object.attribute("name").value(), use.parent,
              transformIn(use.element.attribute("transform").value())};
    if (node.name.empty() && use.parent) node.name = scene_.nodes[*use.parent].name.substr(0, 256);
    if (const Element mesh = childNamed(object, "mesh")) {
      const auto [entry, isNew] = part.meshes.emplace(id, scene_.meshes.size());
      if (isNew) scene_.meshes.push_back(RB_TRY(readMesh(part, object, mesh)));
      node.mesh = entry->second;
    }
    scene_.nodes.push_back(std::move(node));
    scene_.parentsFirst.push_back(index);
    for (const Element component : childNamed(object, "components"))
      uses_.push_back({&part, component, index});
    return {};
  }

  const Properties& propertiesOf(Part& part, int id) {
    const auto [entry, isNew] = part.properties.try_emplace(id);
    Properties& properties = entry->second;
    if (!isNew || id == 0) return properties;
    const Element group = part.resources[id];
    const std::string_view kind = localName(group.name());
    if (kind == "basematerials" || kind == "colorgroup") {
      for (const Element each : group)
        properties.values.push_back(
            colorIn(each.attribute(kind == "colorgroup" ? "color" : "displaycolor").value()));
    } else if (kind == "texture2dgroup") {
      for (const Element each : group)
        properties.values.emplace_back(finiteIn(each.attribute("u")),
                                       1 - finiteIn(each.attribute("v")), 0);
      properties.material = addMaterial(part.resources[group.attribute("texid").as_int()]);
    } else {
      warnings_.add(
          "its layered or mixed materials are drawn plain grey; export it with colours or "
          "textures");
    }
    return properties;
  }

  int addMaterial(Element texture) {
    const std::string path = texture.attribute("path").value();
    auto& bytes = textures_[path];
    if (!bytes)
      bytes = std::make_shared<std::vector<std::byte>>(
          package_.read(path).value_or(std::vector<std::byte>()));
    const auto wrapOf = [&](const char* name) -> GLint {
      const std::string_view style = texture.attribute(name).as_string("wrap");
      return style == "wrap"     ? GL_REPEAT
             : style == "mirror" ? GL_MIRRORED_REPEAT
                                 : GL_CLAMP_TO_EDGE;
    };
    Material material = scene_.materials[0];
    material.textures[kBaseColor] =
        Texture{images_.add(path, *bytes, TextureFiles::Use::Color, bytes),
                {.wrapS = wrapOf("tilestyleu"), .wrapT = wrapOf("tilestylev")}};
    scene_.materials.push_back(std::move(material));
    return static_cast<int>(scene_.materials.size()) - 1;
  }

  /// A primitive for each texture, and one for all plain colours.
  Result<Mesh> readMesh(Part& part, Element object, Element source) {
    if (childNamed(source, "beamlattice"))
      warnings_.add("its lattice of beams is left out; export it as triangles");
    std::vector<glm::vec3> points;
    for (const Element vertex : childNamed(source, "vertices"))
      points.emplace_back(finiteIn(vertex.attribute("x")), finiteIn(vertex.attribute("y")),
                          finiteIn(vertex.attribute("z")));

    const int usualGroup = object.attribute("pid").as_int();
    const unsigned usualIndex = object.attribute("pindex").as_uint();
    std::map<int, std::pair<Array, Array>> corners;
    for (const Element triangle : childNamed(source, "triangles")) {
      const Properties& properties =
          propertiesOf(part, triangle.attribute("pid").as_int(usualGroup));
      auto& [positions, values] = corners[properties.material];
      const unsigned first = triangle.attribute("p1").as_uint(usualIndex);
      for (const auto& [v, p] : {std::pair("v1", "p1"), {"v2", "p2"}, {"v3", "p3"}}) {
        const unsigned vertex = triangle.attribute(v).as_uint();
        const unsigned index = triangle.attribute(p).as_uint(first);
        if (vertex >= points.size())
          return broken("index {} is beyond its {} vertices; export it again", vertex,
                        points.size());
        if (index >= properties.values.size() && !properties.values.empty())
          return broken("a triangle has property {} of only {}; export it again", index,
                        properties.values.size());
        const glm::vec3 value = properties.values.empty() ? plainColor_ : properties.values[index];
        positions.values.insert(positions.values.end(),
                                {points[vertex].x, points[vertex].y, points[vertex].z});
        values.values.insert(values.values.end(), {value.x, value.y, value.z});
      }
    }
    Mesh mesh;
    for (auto& [material, arrays] : corners) {
      arrays.first.components = arrays.second.components = 3;
      Primitive& primitive = mesh.emplace_back(Primitive{.material = std::max(material, 0)});
      primitive.attributes[kPosition] = std::make_shared<const Array>(std::move(arrays.first));
      primitive.attributes[material == kNoTexture ? kColor : kFirstTexCoord] =
          std::make_shared<const Array>(std::move(arrays.second));
    }
    return mesh;
  }

  Package package_;
  Warnings& warnings_;
  Scene scene_;
  TextureFiles images_;
  glm::vec3 plainColor_{plainMaterial().baseColor};
  std::map<std::string, Part> parts_;
  std::map<std::string, std::shared_ptr<std::vector<std::byte>>> textures_;
  std::deque<Use> uses_;
};

}  // namespace
}  // namespace threemf

Result<Model> import3mf(const ModelFile& file, Warnings& warnings) {
  return threemf::PackageImporter(RB_TRY(threemf::Package::open(file.bytes)), warnings).run();
}

}  // namespace readback::scene
