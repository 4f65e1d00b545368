// The users' files that we parse ourselves. For shaders and meshes, the first byte tells the
// format.

#include "fuzzer.h"
#include "readback/image/decode.h"
#include "readback/pixel/formats.h"
#include "readback/scene/import.h"
#include "src/content/shader/project.h"
#include "tests/content/zip.h"

namespace readback::fuzz {
namespace {

using namespace std::string_literals;

/// GLSL's text is split into the files a.glsl, b.glsl and so on at each zero byte.
bool runShader(Input input) {
  const bool json = input.byte() % 2 == 1;
  source::Files files{{"a.glsl", {}}};
  std::span<const std::byte> rest = input.rest();
  for (char name = 'a'; name <= 'd' && !rest.empty(); ++name) {
    const std::size_t length = std::ranges::find(rest, std::byte{0}) - rest.begin();
    files[name + ".glsl"s] = rest.first(length);
    rest = rest.subspan(std::min(length + 1, rest.size()));
  }
  source::Folder folder(files);
  const content::MacrosOf macros = [](std::string_view) {
    return [](std::string_view) { return std::optional<int>(); };
  };
  const auto project =
      json ? content::readExport("a.json", input.rest(), folder)
           : content::readGlsl("a.glsl", folder, content::Repeats::Included, macros);
  if (!accepted(project)) return false;
  for (const content::PassSource& pass : project->passes) {
    for (const auto& [number, channel] : pass.channels) {
      expect(
          channel.kind != content::Channel::Kind::Pass || channel.pass + 1 < project->passes.size(),
          "a channel reads a buffer that exists");
      const auto sent = [&](const std::string& name) { return files.contains(name); };
      expect(channel.kind != content::Channel::Kind::Images ||
                 std::ranges::all_of(channel.files, sent),
             "a channel's files were sent");
    }
  }
  return true;
}

Strings shaderSeeds() {
  return {
      "\0#include \"b.glsl\"\n#iChannel0 \"file://c.glsl\"\n#iChannel0::WrapMode "
      "\"Clamp\"\n#iKeyboard\n"
      "\0#pragma once\n#if A\n#include <d.glsl>\n#endif\n#iUniform color3 c = color3(1) in {0, 1}\0#iChannel1 \"self\""s,
      "\1"
      R"({"Shader": {"renderpass": [{"type": "common", "code": "//"}, {"type": "buffer", "name": "A", "outputs": [{"id": 1}]},
            {"type": "image", "inputs": [{"channel": 0, "ctype": "buffer", "id": 1, "sampler": {"filter": "mipmap"}},
                                         {"channel": 1, "type": "cubemap", "src": "/media/a/b.png"}]}]}})"};
}

Strings shaderWords() {
  return {"\n#include \"", ".glsl\"", "\n#iChannel2 \"", "self",       "file://",    "{}.png",
          "::MinFilter ",  "\\\n",    "\n#ifndef ",      "\n#endif\n", "\"volume\"", "\"shaders\""};
}

bool runMesh(Input input) {
  const char* name = std::array{"a.ply", "a.off", "a.3mf"}[input.byte() % 3];
  const std::string text = textOf(input.rest());
  const std::string file = name == "a.3mf"s ? testing::threeMfOf(text) : text;
  const source::Files files{{"a.png", {}}};
  source::Folder folder(files);
  Warnings warnings;
  const auto model = scene::importModel({name, bytesOf(file), folder, {}}, warnings);
  if (!accepted(model)) return false;
  for (const scene::Mesh& mesh : model->scene.meshes) {
    for (const scene::Primitive& primitive : mesh) {
      expect(primitive.material < std::ssize(model->scene.materials), "a material exists");
      for (const scene::SharedArray& attribute : primitive.attributes) {
        expect(!attribute || attribute->size() == primitive.attributes[scene::kPosition]->size(),
               "each vertex has every attribute");
      }
    }
  }
  return true;
}

Strings meshSeeds() {
  const std::string vertices =
      "element vertex 3\nproperty uchar x\nproperty uchar y\nproperty uchar z\nproperty uchar "
      "red\nproperty uchar green\nproperty uchar blue\n";
  const std::string faces =
      "element face 1\nproperty list uchar uchar vertex_indices\nproperty list uchar uchar "
      "texcoord\nend_header\n";
  return {
      "\0ply\nformat ascii 1.0\ncomment TextureFile a.png\n"s + vertices + faces +
          "0 0 0 1 2 3\n1 0 0 1 2 3\n0 1 0 1 2 3\n4 0 1 2 0 8 0 0 1 0 1 1 0 1\n",
      "\0ply\nformat binary_big_endian 1.0\n"s + vertices + faces + "abcdefghijklmnopqr\3\0\1\2\0"s,
      "\1CNOFF\n3 2 0\n0 0 0 0 0 1 9 9 9\n1 0 0 0 0 0 9 9 9\n0 1 0 0 0 1 9 9 9\n3 0 1 2 1 0 0\n2 0 "
      "1\n",
      "\2"
      R"(<model><resources><colorgroup id="2"><color color="#102030"/></colorgroup><texture2d id="3" path="/a.png"/>
            <texture2dgroup id="4" texid="3"><tex2coord u="0" v="1"/></texture2dgroup>
            <object id="1" pid="2"><mesh><vertices><vertex x="1" y="2" z="3"/></vertices>
            <triangles><triangle v1="0" v2="0" v3="0"/><triangle pid="4" p1="0"/></triangles></mesh></object>
            <object id="5"><components><component objectid="1" transform="1 0 0 0 1 0 0 0 1 0 0 0"/></components></object>
            </resources><build><item objectid="5"/></build></model>)"};
}

Strings meshWords() {
  return {"\nproperty float nx",
          "\nproperty double ",
          "\nproperty list int int ",
          "\nelement tristrips 1",
          "\nelement edge 1",
          "vertex1",
          "texnumber",
          "f_dc_0",
          " nan",
          " -1",
          " 1e39"};
}

bool runImage(Input input) {
  Warnings warnings;
  const auto image =
      image::decodeImage(input.rest(), {.warnings = &warnings, .shown = true, .maxBytes = 1 << 22});
  if (!accepted(image)) return false;
  expect(image->bytes.size() ==
             pixel::bytesPerPixel(image->format) * image->size.width * image->size.height,
         "an image has all its pixels");
  return true;
}

Strings imageSeeds() {
  std::string tiff = "II*\0\x0A\0\0\0ab\x08\0"s;
  // The width, height, bits, colours, the strip's place, the samples, and the strip's rows and
  // bytes.
  for (const auto& [tag, value] :
       {std::pair(256, 2), {257, 1}, {258, 8}, {262, 1}, {273, 8}, {277, 1}, {278, 1}, {279, 2}})
    tiff += octets({static_cast<std::size_t>(tag), 1, 3, 0, 1, 0, 0, 0,
                    static_cast<std::size_t>(value), 0, 0, 0});
  return {
      "#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 1 +X 8\n\2\2\0\x08\x01\x40\x87\x80\x88\0\x88\0\x88\x81"s,
      tiff + "\0\0\0\0"s};
}

Strings imageWords() {
  return {"+Y ", "-X ", "\x42\1\3\0\1\0\0\0\x10\0\0\0"s, "\x1C\1\3\0\1\0\0\0\2\0\0\0"s};
}

}  // namespace

const Fuzzer kShader{"shader", runShader, shaderSeeds, shaderWords};
const Fuzzer kMesh{"mesh", runMesh, meshSeeds, meshWords};
const Fuzzer kImage{"image", runImage, imageSeeds, imageWords};

}  // namespace readback::fuzz
