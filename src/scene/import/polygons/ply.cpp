#include <bit>
#include <cstring>

#include "polygons.h"
#include "readback/base/bytes.h"
#include "readback/base/text.h"

namespace readback::scene {
namespace polygons {
namespace {

constexpr std::size_t kMaxHeaderLines = 1 << 16;
constexpr std::size_t kMaxProperties = 1024;
constexpr std::array<std::string_view, 5> kKeywords{"format", "comment", "obj_info", "element",
                                                    "property"};

template <class T>
double load(const char* bytes, bool swapped) {
  std::array<char, sizeof(T)> stored{};
  std::memcpy(stored.data(), bytes, sizeof(T));
  if (swapped) std::ranges::reverse(stored);
  return static_cast<double>(std::bit_cast<T>(stored));
}

struct NumberType {
  std::array<std::string_view, 2> names;
  std::size_t bytes;
  double (*load)(const char*, bool);
};

constexpr auto kNumberTypes = std::to_array<NumberType>({
    {{"char", "int8"}, 1, load<std::int8_t>},
    {{"uchar", "uint8"}, 1, load<std::uint8_t>},
    {{"short", "int16"}, 2, load<std::int16_t>},
    {{"ushort", "uint16"}, 2, load<std::uint16_t>},
    {{"int", "int32"}, 4, load<std::int32_t>},
    {{"uint", "uint32"}, 4, load<std::uint32_t>},
    {{"long", "int64"}, 8, load<std::int64_t>},
    {{"ulong", "uint64"}, 8, load<std::uint64_t>},
    {{"float", "float32"}, 4, load<float>},
    {{"double", "float64"}, 8, load<double>},
});

Result<const NumberType*> typeNamed(std::string_view name) {
  for (const NumberType& type : kNumberTypes) {
    if (std::ranges::count(type.names, name) > 0) return &type;
  }
  return broken("{} is not one of PLY's types; export it again", quote(name));
}

/// With its value in the element that was read last.
struct Property {
  std::string name;
  const NumberType* type;
  const NumberType* countType;  ///< Null unless it is a list.
  double value = 0;
  std::vector<double> list;
};

struct Element {
  std::string_view name;
  std::size_t count;
  std::vector<Property> properties;

  /// The first that it has of these, which are names for the same.
  Property* find(std::initializer_list<std::string_view> names) {
    const auto found = std::ranges::find_first_of(properties, names, {}, &Property::name);
    return found == properties.end() ? nullptr : &*found;
  }
};

/// Three properties that belong together.
struct Triple {
  explicit operator bool() const { return x != nullptr && y != nullptr && z != nullptr; }
  glm::dvec3 value() const { return {x->value, y->value, z->value}; }
  /// From 0 to 1, or to 255 if they are floats that go that far.
  glm::dvec3 color() const {
    const bool floats = x->type->names[0] == "float" || x->type->names[0] == "double";
    return value() / (floats ? 1.0 : x->type->bytes == 2 ? 65535.0 : 255.0);
  }

  Property *x, *y, *z;
};

Triple colorsOf(Element& element) {
  return {element.find({"red", "r", "diffuse_red"}), element.find({"green", "g", "diffuse_green"}),
          element.find({"blue", "b", "diffuse_blue"})};
}

class PlyReader {
 public:
  PlyReader(std::string_view text, Warnings& warnings)
      : words_(text), builder_(warnings), warnings_(warnings) {}

  Result<Model> run(const ModelFile& file) {
    RB_TRY(readHeader());
    for (const std::string& name : textures_) findMoved(file.folder, {&file.name, 1}, name);
    RB_TRY(file.folder.checkComplete());
    bool hasVertices = false;
    for (Element& element : elements_) {
      if (element.name == "vertex" && !std::exchange(hasVertices, true)) {
        RB_TRY(readVertices(element));
      } else if (!element.properties.empty()) {
        RB_TRY(readFaces(element));
      }
    }
    return builder_.finish(file, textures_);
  }

 private:
  Result<> readHeader() {
    if (!lowerCase(words_.line().word()).ends_with("ply"))
      return broken("it does not begin as a PLY does; export it again");
    for (std::size_t i = 0; i < kMaxHeaderLines && !words_.rest().empty(); ++i) {
      Words line = words_.line();
      const std::string_view keyword = line.word();
      if (keyword == "end_header") {
        binary_ = words_.rest();
        binary_.remove_prefix(
            std::min<std::size_t>(binary_.starts_with("\r\n") ? 2 : 1, binary_.size()));
        return {};
      }
      if (std::ranges::count(kKeywords, keyword) == 0)
        warnings_.add("its header has the word {}, so that line is ignored; make it a comment",
                      quote(keyword));
      if (keyword == "format") {
        const std::string_view format = line.word();
        text_ = !format.starts_with("binary");
        swapped_ = format.ends_with("big_endian") != (std::endian::native == std::endian::big);
      }
      if (keyword == "comment" && line.word() == "TextureFile") {
        const std::string_view name = line.line().rest();
        textures_.emplace_back(name.substr(0, name.find_last_not_of(" \t") + 1));
      }
      if (keyword == "element") {
        const std::string_view name = line.word();
        elements_.push_back(
            {name, RB_TRY(Builder::checkCount(line.number(), words_.rest().size()))});
      }
      if (keyword == "property" && !elements_.empty()) {
        const std::string_view first = line.word();
        const NumberType* countType = first == "list" ? RB_TRY(typeNamed(line.word())) : nullptr;
        const NumberType* type = RB_TRY(typeNamed(first == "list" ? line.word() : first));
        elements_.back().properties.push_back({lowerCase(line.word()), type, countType});
        if (elements_.back().properties.size() > kMaxProperties)
          return fail(ErrorCode::OverLimit, "an element has more than {} properties; export fewer",
                      kMaxProperties);
      }
    }
    return broken("its header does not end; copy or export it again");
  }

  bool read(const NumberType& type, double& value) {
    if (binary_.size() < type.bytes) return false;
    value = type.load(binary_.data(), swapped_);
    binary_.remove_prefix(type.bytes);
    return true;
  }

  /// The next one of its kind. In text, each has a line.
  bool read(Element& element) {
    Words line = text_ ? words_.line() : Words("");
    const auto next = [&](const NumberType& type, double& value) {
      if (!text_) return read(type, value);
      const std::optional<double> number = line.number();
      value = number.value_or(0);
      return number.has_value();
    };
    for (Property& property : element.properties) {
      const bool isList = property.countType != nullptr;
      // Some exporters leave out a list that is empty.
      const bool optional = text_ && isList && &property != element.properties.data();
      if (!next(isList ? *property.countType : *property.type, property.value) && !optional)
        return false;
      if (!isList) continue;
      property.list.clear();
      while (static_cast<double>(property.list.size()) < property.value) {
        if (!next(*property.type, property.list.emplace_back())) return false;
      }
    }
    return true;
  }

  static Failure cutShort(const Element& element, std::size_t index) {
    return broken("it is truncated or damaged at {} {}; copy or export it again",
                  quote(element.name), index);
  }

  Result<> readVertices(Element& element) {
    const Triple position{element.find({"x"}), element.find({"y"}), element.find({"z"})};
    const Triple normal{element.find({"nx", "normal_x"}), element.find({"ny", "normal_y"}),
                        element.find({"nz", "normal_z"})};
    const Triple color = colorsOf(element);
    const Triple splat{element.find({"f_dc_0"}), element.find({"f_dc_1"}),
                       element.find({"f_dc_2"})};
    const Property* u = element.find({"s", "u", "texture_u"});
    const Property* v = element.find({"t", "v", "texture_v"});
    if (!position && element.count > 0)
      return broken("its vertices have no x, y and z; export it again");
    if (splat) warnings_.add("its Gaussian splats are drawn as points; export a mesh to see more");
    builder_.reserve(element.count);
    for (std::size_t i = 0; i < element.count; ++i) {
      if (!read(element)) return cutShort(element, i);
      builder_.addPosition(position.value());
      if (normal) builder_.add(kNormal, {normal.x->value, normal.y->value, normal.z->value});
      if (u != nullptr && v != nullptr && !textures_.empty())
        builder_.add(kFirstTexCoord, {u->value, v->value});
      if (!color && !splat) continue;
      constexpr double kFirstHarmonic = 0.2821;
      const glm::dvec3 rgb =
          color ? color.color() : glm::min(0.5 + kFirstHarmonic * splat.value(), 1.0);
      builder_.add(kColor, {rgb.r, rgb.g, rgb.b});
    }
    return {};
  }

  /// Faces, strips and edges. Any other element is skipped.
  Result<> readFaces(Element& element) {
    Property* indices = element.find({"vertex_indices", "vertex_index"});
    Property* texCoords = element.find({"texcoord"});
    const Property* texture = element.find({"texnumber"});
    const Property* from = element.find({"vertex1"});
    const Property* to = element.find({"vertex2"});
    const Triple color = colorsOf(element);
    Face face;
    for (std::size_t i = 0; i < element.count; ++i) {
      if (!read(element)) return cutShort(element, i);
      if (color) face.color = glm::clamp(color.color(), 0.0, 255.0);
      if (texCoords != nullptr) face.texCoords.swap(texCoords->list);
      if (texture != nullptr)
        face.texture = texture->value >= 0 && texture->value < static_cast<double>(textures_.size())
                           ? static_cast<int>(texture->value)
                           : -1;
      if (element.name == "tristrips" && indices != nullptr) {
        RB_TRY(addStrips(indices->list));
        continue;
      }
      if (element.name == "face" && indices != nullptr) face.vertices.swap(indices->list);
      if (element.name == "edge" && from != nullptr && to != nullptr)
        face.vertices = {from->value, to->value};
      RB_TRY(builder_.addFace(face));
    }
    return {};
  }

  /// Each ends at -1.
  Result<> addStrips(std::span<const double> list) {
    for (std::size_t i = 0, length = 0; i < list.size(); ++i) {
      length = list[i] < 0 ? 0 : length + 1;
      if (length >= 3)
        RB_TRY(builder_.addFace({{list[i - 1 - length % 2], list[i - 2 + length % 2], list[i]}}));
    }
    return {};
  }

  Words words_;
  std::string_view binary_;
  bool text_ = true;
  bool swapped_ = false;
  std::vector<Element> elements_;
  std::vector<std::string> textures_;
  Builder builder_;
  Warnings& warnings_;
};

}  // namespace
}  // namespace polygons

Result<Model> importPly(const ModelFile& file, Warnings& warnings) {
  return polygons::PlyReader(asText(file.bytes), warnings).run(file);
}

}  // namespace readback::scene
