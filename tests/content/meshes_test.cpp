#include <assimp/Exporter.hpp>
#include <assimp/Importer.hpp>

#include <bit>

#include "readback/base/bytes.h"
#include "stage.h"
#include "zip.h"

namespace readback::content::test {
namespace {

/// A mesh seen from +z, so that the 8x8 picture shows x and y from -4 to 4 at z = 0.
struct MeshFile {
  SceneOptions options{.eye = {{0, 0, 4}},
                       .target = {{0, 0, 0}},
                       .fov = 90,
                       .passes = kAllPasses,
                       .up = frame::UpAxis::Y};
  std::map<std::string, std::string> others;

  Result<Stage> open(const std::string& name, std::string_view text) const {
    Files files;
    for (const auto& [path, bytes] : others) files[path] = bytesOf(bytes);
    return Stage::open(options, bytesOf(text), {.size = kSize}, files, name);
  }
  /// It must have no warning.
  Stage draw(const std::string& name, std::string_view text,
             const frame::FrameTime& time = {}) const {
    Stage stage = must(open(name, text));
    CHECK_THAT(stage.content->warnings().list(), Equals(std::vector<std::string>()));
    return std::move(stage.draw(time));
  }
  std::string warning(const std::string& name, std::string_view text) const {
    const std::vector<std::string> all = must(open(name, text)).content->warnings().list();
    REQUIRE(all.size() == 1);
    return all[0];
  }
  void image(const std::string& name, pixel::Size size, const std::vector<Rgba8>& pixels) {
    others[name] = asText(png(size, pixels));
  }
};

/// 'r', 'g' or 'b' if that component is well above the others.
char hueAt(Stage& stage, int x, int y) {
  const Rgba8 color = stage.bytes()[Model::indexOf(x, y)];
  for (int i = 0; i < 3; ++i) {
    if (color[i] > std::max(color[(i + 1) % 3], color[(i + 2) % 3]) + 40) return "rgb"[i];
  }
  return '-';
}

const std::string kSquareObj =
    "v 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 2 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\n";
const std::string kPlyHeader =
    "ply\nformat ascii 1.0\nelement vertex 4\nproperty float x\nproperty float y\nproperty float "
    "z\n";
const std::string kPlyCorners = "end_header\n0 0 0\n2 0 0\n2 2 0\n0 2 0\n";
const std::string kPlyFace = "element face 1\nproperty list uchar int vertex_indices\n";
const std::string kMeshOf3mf =
    R"(<mesh><vertices><vertex x="0" y="0" z="0"/><vertex x="2" y="0" z="0"/>
  <vertex x="2" y="2" z="0"/><vertex x="0" y="2" z="0"/></vertices>
  <triangles><triangle v1="0" v2="1" v3="2"/><triangle v1="0" v2="2" v3="3"/></triangles></mesh>)";

/// What assimp's exporter makes of a file.
std::string exported(const std::string& text, const char* from, const char* to) {
  Assimp::Importer importer;
  Assimp::Exporter exporter;
  const aiExportDataBlob* blob =
      exporter.ExportToBlob(importer.ReadFileFromMemory(text.data(), text.size(), 0, from), to);
  REQUIRE(blob != nullptr);
  return {static_cast<const char*>(blob->data), blob->size};
}

TEST_CASE_METHOD(MeshFile,
                 "every format of meshes gives every pass, with normals that are computed") {
  const std::string obj = "o Square\n" + kSquareObj + "f 1 2 3\nf 1 3 4\n";
  const std::string facet = "facet normal 0 0 0\nouter loop\nvertex 0 0 0\nvertex ";
  const std::map<std::string, std::string> files{
      {"a.obj", obj},
      {"zeros.obj", "o Square\n" + kSquareObj + "vn 0 0 0\nf 1//1 2//1 3//1 4//1\n"},
      {"no-vt.obj",
       "o Square\nv 0 0 0\nv 2 0 0\nv 2 2 0\nv 0 2 0\nvn 0 0 1\nf 1/1/1 2/2/1 3/3/1 4/4/1\n"},
      {"a.STL", "solid Square\n" + facet + "2 0 0\nvertex 2 2 0\nendloop\nendfacet\n" + facet +
                    "2 2 0\nvertex 0 2 0\nendloop\nendfacet\nendsolid\n"},
      {"Square.ply", kPlyHeader + kPlyFace + kPlyCorners + "4 0 1 2 3\n"},
      {"b/Square.ply", exported(obj, "obj", "plyb")},
      {"strips/Square.ply", kPlyHeader +
                                "element tristrips 1\nproperty list int int vertex_indices\n" +
                                kPlyCorners + "5 0 1 3 2 -1\n"},
      {"Square.off", "OFF # a comment\n4 1 0\n0 0 0\n2 0 0\n2 2 0\n0 2 0\n4 0 1 2 3\n"},
      {"a.3mf",
       testing::threeMfOf(R"(<model><resources><object id="1" name="Square">)" + kMeshOf3mf +
                          R"(</object></resources><build><item objectid="1"/></build></model>)")},
      {"a.dae", exported(obj, "obj", "collada")},
      {"a.fbx", exported(obj, "obj", "fbxa")}};
  for (const auto& [name, text] : files) {
    INFO(name);
    Stage stage = draw(name, text);
    CHECK(coverageOf(stage.bytes()) == "0,0 2,2 4");
    CHECK(stage.bytes()[kOrigin][0] > 90);
    CHECK(stage.metres()[kOrigin] == Approx(4));
    checkNear(stage.normals()[kOrigin], {0, 0, 1, 1}, 1e-4);
    CHECK(stage.content->labels().at(stage.labels()[kOrigin] - 1) == "Square");
    CHECK(stage.content->modelInfo()->triangles == 2);
  }
}

TEST_CASE_METHOD(MeshFile,
                 "computed normals are smooth over a gentle fold, and not over a sharp one") {
  // A roof whose ridge runs through the middle of the pixels at x = 0.5.
  const double drop = GENERATE(0.4, 4.0);
  Stage stage =
      draw("roof.off", fmt::format("OFF\n6 2 0\n-3.55 -4 {0}\n0.45 -4 0\n0.45 4 0\n-3.55 4 "
                                   "{0}\n4.45 -4 {0}\n4.45 4 {0}\n4 0 1 2 3\n4 1 4 5 2\n",
                                   -drop));
  CHECK(stage.normals()[kOrigin][0] == Approx(drop < 1 ? 0 : std::sqrt(0.5)).margin(0.005));
}

TEST_CASE_METHOD(MeshFile, "a concave polygon keeps its notch") {
  Stage stage =
      draw("l.off", "OFF\n6 1 0\n2 0 0\n2 1 0\n1 1 0\n1 2 0\n0 2 0\n0 0 0\n6 0 1 2 3 4 5\n");
  CHECK(coverageOf(stage.bytes()) == "0,0 2,2 3");
}

TEST_CASE_METHOD(
    MeshFile,
    "an OBJ has the colours and upright textures of its materials, and a label for each object") {
  others["my materials.mtl"] =
      "newmtl green\nKd 0 1 0\nTr 1.000\nnewmtl picture\nKd 0 0 0\nmap_Kd C:\\Users\\me\\a.png\n";
  image("a.png", {1, 2}, {{255, 0, 0, 255}, {0, 0, 255, 255}});
  Stage stage = draw("m.obj", "mtllib my materials.mtl\n" + kSquareObj +
                                  "v -2 0 0\nv -2 2 0\no Right\nusemtl picture\nf 1/1 2/2 3/3 "
                                  "4/4\no Left\nusemtl green\nf 5 1 4 6\n");
  CHECK(hueAt(stage, 0, 1) == 'r');
  CHECK(hueAt(stage, 0, 0) == 'b');
  CHECK(hueAt(stage, -1, 0) == 'g');
  CHECK(stage.content->labels().at(stage.labels()[Model::indexOf(-1, 0)] - 1) == "Left");
}

TEST_CASE_METHOD(MeshFile, "an OBJ's TGA, opacity map and heights are read") {
  const std::string obj = "mtllib m.mtl\n" + kSquareObj + "usemtl m\nf 1/1 2/2 3/3 4/4\n";
  others["m.mtl"] = "newmtl m\nmap_Kd a.tga\nmap_d holes.png\nmap_bump flat.png\n";
  others["a.tga"] = std::string("\0\0\2\0\0\0\0\0\0\0\0\0\1\0\1\0\x18\0\0\xFF\0", 21);
  image("holes.png", {2, 1}, {{255, 255, 255, 255}, {0, 0, 0, 255}});
  image("flat.png", {1, 1}, {{70, 70, 70, 255}});
  Stage stage = draw("m.obj", obj);
  CHECK(coverageOf(stage.bytes()) == "0,0 1,2 2");
  CHECK(hueAt(stage, 0, 0) == 'g');
  checkNear(stage.normals()[kOrigin], {0, 0, 1, 1}, 0.01);
}

TEST_CASE_METHOD(MeshFile, "a material file or texture that is missing or damaged is a warning") {
  const std::string obj = "mtllib m.mtl\n" + kSquareObj + "usemtl m\nf 1/1 2/2 3/3 4/4\n";
  CHECK_THAT(warning("a.obj", obj), Contains(R"(material file "m.mtl" is missing)"));
  others["m.mtl"] = "newmtl other\nKd 1 0 0\n";
  CHECK_THAT(warning("a.obj", obj), Contains(R"(lacks "m")"));
  others["m.mtl"] = "newmtl m\nKd 1 0 0\nmap_Kd a.png\n";
  CHECK_THAT(warning("a.obj", obj), Contains(R"("a.png" is missing)"));
  CHECK(hueAt(must(open("a.obj", obj)).draw(), 0, 0) == 'r');
  others["a.png"] = "no picture";
  CHECK_THAT(warning("a.obj", obj), Contains(R"("a.png" is left out)"));
}

TEST_CASE_METHOD(
    MeshFile, "a cloud's points keep their colours exactly, at any size and in either byte order") {
  const bool big = GENERATE(false, true);
  std::string ply = fmt::format(
      "ply\nformat binary_{}_endian 1.0\nelement vertex 1\nproperty uchar red\nproperty uchar "
      "green\n"
      "property uchar blue\nproperty double x\nproperty double y\nproperty double z\nend_header\n",
      big ? "big" : "little");
  ply += "\n\x80\xC8";  // The data begins with a line feed.
  // A float could not tell these from their neighbours.
  for (const double coordinate : {50'000'000.5, 0.5, 0.0}) {
    auto bytes = std::bit_cast<std::array<char, 8>>(coordinate);
    if (big) std::ranges::reverse(bytes);
    ply.append(bytes.begin(), bytes.end());
  }
  options.eye = {50'000'000, 0, 4};
  options.target = {50'000'000, 0, 0};
  options.pointSize = 1;
  CHECK(coverageOf(draw("p.ply", ply).bytes()) == "0,0 1,1 1");
  options.pointSize = 3;
  Stage stage = draw("p.ply", ply);
  CHECK(coverageOf(stage.bytes()) == "-1,-1 2,2 9");
  CHECK(stage.bytes()[kOrigin] == Rgba8{10, 128, 200, 255});
}

TEST_CASE_METHOD(MeshFile, "faces have their own colours and texture coordinates") {
  const std::string colored = "property uchar red\nproperty uchar green\nproperty uchar blue\n";
  Stage ply = draw("a.ply", kPlyHeader + kPlyFace + colored + kPlyCorners + "4 0 1 2 3 0 255 0\n");
  CHECK(hueAt(ply, 0, 0) == 'g');
  Stage off =
      draw("a.off",
           "OFF\n4 2 0\n0 0 0\n2 0 0\n2 2 0\n0 2 0\n3 0 1 2 1.0 0.0 0.0\n3 0 2 3 0.0 0.0 1.0\n");
  CHECK(hueAt(off, 1, 0) == 'r');
  CHECK(hueAt(off, 0, 1) == 'b');
  image("a b.png", {1, 2}, {{255, 0, 0, 255}, {0, 0, 255, 255}});
  Stage textured = draw("a.ply", kPlyHeader + "comment TextureFile a b.png\n" + kPlyFace +
                                     "property list uchar float texcoord\n" + kPlyCorners +
                                     "4 0 1 2 3 8 0 0 1 0 1 1 0 1\n");
  CHECK(hueAt(textured, 0, 1) == 'r');
  CHECK(hueAt(textured, 0, 0) == 'b');
}

TEST_CASE_METHOD(MeshFile, "a 3MF's components may lie in other parts, and it stands on z") {
  const std::string part =
      R"(<model><resources><x:colorgroup id="5"><x:color color="#FF0000"/><x:color color="#0000FFFF"/></x:colorgroup>
    <object id="1" pid="5" pindex="1">)" +
      kMeshOf3mf + "</object></resources></model>";
  const std::string file =
      testing::threeMfOf(R"(<model><resources><object id="1" name="Cube"><components>
      <component p:path="/3D/Part.model" objectid="1" transform="1 0 0 0 1 0 0 0 1 -3 0 0"/></components></object></resources>
    <build><item objectid="1" transform="1 0 0 0 0.5 0 0 0 1 0 1 0"/></build></model>)",
                         {{"3D/part.model", part}});
  Stage stage = draw("a.3mf", file);
  CHECK(coverageOf(stage.bytes()) == "-3,1 -1,2 2");
  CHECK(hueAt(stage, -3, 1) == 'b');
  // The camera that frames it looks down on it, and so sees it flatter than it is.
  options = {};
  Stage framed = must(Stage::open(options, bytesOf(file), {.size = {{64, 64}}}, {}, "a.3mf"));
  const pixel::Rect subject = subjectOf(framed.draw());
  CHECK(subject.height < subject.width / 3);
}

TEST_CASE_METHOD(MeshFile,
                 "with z up, the eye, the normals and the size are still in the file's axes") {
  options.up = frame::UpAxis::Z;
  options.eye = {0, -4, 0};
  Stage stage = draw("wall.off", "OFF\n4 1 0\n0 0 0\n2 0 0\n2 0 3\n0 0 3\n4 0 1 2 3\n");
  CHECK(coverageOf(stage.bytes()) == "0,0 2,3 6");
  checkNear(stage.normals()[kOrigin], {0, -1, 0, 1}, 1e-5);
  CHECK(stage.content->modelInfo()->high == std::array<double, 3>{2, 0, 3});
}

TEST_CASE_METHOD(MeshFile, "a DAE's clip plays") {
  std::string dae = exported("o Square\n" + kSquareObj + "f 1 2 3 4\n", "obj", "collada");
  const auto source = [](const char* id, int count, const char* numbers, const char* param) {
    return fmt::format(
        R"(<source id="{0}"><float_array id="{0}s" count="{1}">{2}</float_array><technique_common>
      <accessor source="#{0}s" count="2" stride="{3}"><param {4}/></accessor></technique_common></source>)",
        id, count, numbers, count / 2, param);
  };
  dae.insert(
      dae.find("<library_visual_scenes"),
      "<library_animations><animation name=\"Slide\">" +
          source("in", 2, "0 2", R"(name="TIME" type="float")") +
          source("out", 32, "1 0 0 0 0 1 0 0 0 0 1 0 0 0 0 1 1 0 0 -4 0 1 0 0 0 0 1 0 0 0 0 1",
                 R"(type="float4x4")") +
          R"(<sampler id="s"><input semantic="INPUT" source="#in"/><input semantic="OUTPUT" source="#out"/></sampler>
         <channel source="#s" target="Square/matrix"/></animation></library_animations>)");
  Stage stage = draw("a.dae", dae, {1, 1});
  CHECK(coverageOf(stage.bytes()) == "-2,0 0,2 4");
  CHECK(stage.content->modelInfo()->clips.at(0).seconds == Approx(2));
}

TEST_CASE_METHOD(MeshFile, "a broken mesh is refused in one line that names the fault") {
  const std::string holdsItself =
      R"(<model><resources><object id="1"><components><component objectid="1"/><component objectid="1"/>
    </components></object></resources><build><item objectid="1"/></build></model>)";
  const auto [name, text, fault] = GENERATE_COPY(table<std::string, std::string, std::string>({
      {"a.obj", kSquareObj + "f 1 2 9\n", "out of range"},
      {"a.stl", std::string(90, 'x'), "damaged"},
      {"a.fbx", "version https://git-lfs.github.com/spec/v1\n", "git lfs pull"},
      {"a.ply", kPlyHeader + kPlyFace + kPlyCorners + "3 0 1 4\n",
       "index 4 is beyond its 4 vertices"},
      {"a.ply", kPlyHeader + "end_header\n0 0 0\n1 1 1\n", "truncated"},
      {"a.ply", "ply\nelement vertex 4000000000\n", "the limit is"},
      {"a.ply", kPlyHeader, "header does not end"},
      {"a.off", "OFF\n3 1 0\n0 0 0\n1 0\n", "vertex 1 has too few"},
      {"a.3mf", "PK", "ZIP"},
      {"a.3mf", testing::threeMfOf("<model><build>"), "not valid XML"},
      {"a.3mf", testing::threeMfOf(holdsItself), "holds itself"},
  }));
  CHECK_THAT(errorOf(open(name, text)).message,
             StartsWith(name + ": ") && Contains(fault) && !Contains("\n"));
}

}  // namespace
}  // namespace readback::content::test
