#pragma once

#include <nlohmann/json.hpp>

#include "canvas.h"

namespace readback::content::test {

using Json = nlohmann::json;

inline constexpr Rgba8 kBackground{48, 48, 48, 255};
inline const std::string kPrimitive = "/meshes/0/primitives/0";
inline const std::string kPbr = "/materials/0/pbrMetallicRoughness";

/// A white, unlit square from (0, 0) to (2, 2), for tests to change. The camera looks down z at the
/// origin, and a pixel of the 8x8 picture is one unit wide. `Fixture` derives from it.
template <class Fixture>
class ModelFile {
 public:
  ModelFile() {
    attribute("POSITION", "VEC3", {0, 0, 0, 2, 0, 0, 0, 2, 0, 2, 2, 0});
    attribute("TEXCOORD_0", "VEC2", {0, 1, 1, 1, 0, 0, 1, 0});
    at(kPrimitive + "/indices") = accessor<std::uint16_t>("SCALAR", {0, 1, 2, 2, 1, 3});
  }

  Json& at(const std::string& pointer) { return json_[Json::json_pointer(pointer)]; }
  Fixture& set(const std::string& pointer, std::string_view json) {
    at(pointer) = Json::parse(json);
    return static_cast<Fixture&>(*this);
  }

  std::size_t view(Bytes bytes) {
    at("/bufferViews/-") = {
        {"buffer", 0}, {"byteOffset", buffer_.size()}, {"byteLength", bytes.size()}};
    buffer_.insert(buffer_.end(), bytes.begin(), bytes.end());
    buffer_.resize((buffer_.size() + 3) / 4 * 4);
    at("/buffers/0/byteLength") = buffer_.size();
    return at("/bufferViews").size() - 1;
  }

  template <class T = float>
  std::size_t accessor(const std::string& type, const std::vector<T>& values) {
    const int components = type == "SCALAR" ? 1 : type == "MAT4" ? 16 : type.back() - '0';
    const int integer = GL_BYTE + 2 * (sizeof(T) / 2) + std::is_unsigned_v<T>;
    at("/accessors/-") = {{"bufferView", view(std::as_bytes(std::span(values)))},
                          {"componentType", std::is_integral_v<T> ? integer : GL_FLOAT},
                          {"count", values.size() / components},
                          {"type", type}};
    return at("/accessors").size() - 1;
  }

  /// Returns the accessor.
  template <class T = float>
  Json& attribute(const std::string& name, const std::string& type, const std::vector<T>& values) {
    at(kPrimitive + "/attributes/" + name) = accessor(type, values);
    return at("/accessors").back();
  }

  void texture(const std::string& pointer, pixel::Size size, const std::vector<Rgba8>& pixels) {
    at(pointer + "/index") = at("/textures").size();
    at("/textures/-") = {{"source", at("/images").size()}, {"sampler", 0}};
    at("/images/-") = {{"bufferView", view(png(size, pixels))}};
  }

  void animate(int node, const char* path, const char* interpolation, std::size_t values) {
    const std::size_t times = accessor("SCALAR", {0, 4});
    at("/animations/-") = {
        {"channels", {{{"sampler", 0}, {"target", {{"node", node}, {"path", path}}}}}},
        {"samplers", {{{"input", times}, {"output", values}, {"interpolation", interpolation}}}}};
  }

  /// Leaves this light as the only one: occlusion shuts out the surroundings.
  void light(std::string_view light, std::string_view translation = "[0, 0, 0]") {
    set("/materials/0", R"({"pbrMetallicRoughness": {"metallicFactor": 0}})");
    texture("/materials/0/occlusionTexture", {1, 1}, {{0, 0, 0, 255}});
    set("/extensions/KHR_lights_punctual/lights/0", light);
    set("/nodes/2/extensions/KHR_lights_punctual/light", "0");
    set("/nodes/2/translation", translation);
  }

  std::string text() const { return json_.dump(); }
  Files files() const { return {{"a b+c.bin", buffer_}}; }
  static int indexOf(int x, int y) { return (y + 4) * 8 + x + 4; }

 private:
  Json json_ = Json::parse(R"({
    "asset": {"version": "2.0"},
    "buffers": [{"uri": "a%20b+c.bin"}], "bufferViews": [], "accessors": [],
    "nodes": [{"mesh": 0}, {"camera": 0, "translation": [0, 0, 3]}],
    "cameras": [{"type": "orthographic",
                 "orthographic": {"xmag": 4, "ymag": 4, "znear": 1, "zfar": 9}}],
    "meshes": [{"primitives": [{"material": 0}]}],
    "materials": [{"extensions": {"KHR_materials_unlit": {}}}],
    "samplers": [{"minFilter": 9728, "magFilter": 9728}]})");
  std::vector<std::byte> buffer_;
};

/// The pixels of the 8x8 picture that are covered, as "left,bottom right,top count".
inline std::string coverageOf(const std::vector<Rgba8>& pixels) {
  pixel::Rect box;
  int count = 0;
  for (int i = 0; i < 64; ++i) {
    if (pixels[i] == kBackground) continue;
    box = bounds(box, {i % 8 - 4, i / 8 - 4, 1, 1});
    ++count;
  }
  return fmt::format("{},{} {},{} {}", box.x, box.y, box.x + box.width, box.y + box.height, count);
}

/// The part of a picture that is not background.
pixel::Rect subjectOf(auto& canvas) {
  const std::vector<float> depths = canvas.depths();
  const int width = canvas.layout().size.width;
  pixel::Rect box;
  for (int i = 0; i < std::ssize(depths); ++i) {
    if (depths[i] < 1) box = bounds(box, {i % width, i / width, 1, 1});
  }
  return box;
}

}  // namespace readback::content::test
