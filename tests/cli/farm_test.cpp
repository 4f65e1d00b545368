#include <fmt/format.h>

#include <cmath>
#include <limits>

#include "user.h"

namespace readback::cli {
namespace {

using Doubles = std::vector<double>;
using Floats = std::vector<float>;
using testing::Server;

constexpr double kInfinity = std::numeric_limits<double>::infinity();

/// Its camera is at z = 5 and sees x from -2 to 2, so each of 4x1 pixels shows one metre: nothing,
/// an opaque square at z = 1, a half-transparent one at z = 0, and nothing.
constexpr std::string_view kModel = R"({
  "asset": {"version": "2.0"}, "extensionsUsed": ["KHR_materials_unlit"],
  "scenes": [{"nodes": [0, 1, 2, 3]}],
  "nodes": [{"name": "wall \"é\"", "mesh": 0, "translation": [-1, 0, 1]},
            {"name": "glass", "mesh": 1},
            {"name": "front", "camera": 0, "translation": [0, 0, 5]},
            {"name": "aside", "camera": 0, "translation": [1, 0, 7]}],
  "cameras": [{"type": "orthographic",
               "orthographic": {"xmag": 2, "ymag": 0.5, "znear": 1, "zfar": 9}}],
  "meshes": [{"primitives": [{"attributes": {"POSITION": 0}, "mode": 5, "material": 0}]},
             {"primitives": [{"attributes": {"POSITION": 0}, "mode": 5, "material": 1}]}],
  "materials": [{"pbrMetallicRoughness": {"baseColorFactor": [0.5, 0.25, 0, 1]},
                 "extensions": {"KHR_materials_unlit": {}}},
                {"pbrMetallicRoughness": {"baseColorFactor": [0, 0.25, 1, 0.6]},
                 "alphaMode": "BLEND", "extensions": {"KHR_materials_unlit": {}}}],
  "accessors": [{"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3",
                 "min": [0, -0.5, 0], "max": [1, 0.5, 0]}],
  "bufferViews": [{"buffer": 0, "byteLength": 48}],
  "buffers": [{"uri": "squ%C3%A4re%201.BIN", "byteLength": 48}]})";

double srgb(double light) { return 1.055 * std::pow(light, 1 / 2.4) - 0.055; }

template <class Value>
bool near(const std::vector<Value>& actual, const Doubles& expected, double margin) {
  UNSCOPED_INFO(fmt::format("got {}", fmt::join(actual, ", ")));
  return std::ranges::equal(
      actual, expected, [&](double a, double b) { return a == b || std::abs(a - b) <= margin; });
}

Doubles times(double scale, Doubles values) {
  for (double& value : values) value *= scale;
  return values;
}

struct Farm {
  Farm() {
    user.text("mkdir 'mö dels' out");
    user.write("mö dels/Two Squares.GLTF", kModel);
    user.write("mö dels/squäre 1.BIN", bytesOf(Floats{0, -.5, 0, 1, -.5, 0, 0, .5, 0, 1, .5, 0}));
  }

  Png png(const std::string& line) const {
    user.text(line + " -o a.png");
    return readPng(user.read("a.png"));
  }
  Exr exr(const std::string& line) const {
    user.text(line + " -o a.exr");
    return readExr(user.read("a.exr"));
  }

  const Server server;
  const User user{server.address()};
  const std::string model = "'mö dels/Two Squares.GLTF' ";
  const std::string grab = "readback grab " + model + "--size 4x1 ";
  const std::string orrery = testing::projectFile("examples/scenes/orrery.gltf").string() + " ";
};

TEST_CASE_METHOD(Farm, "camera flags reach the model", "[farm]") {
  const auto depths = [&](const std::string& flags) {
    return user.values<float, double>("readback grab --size 4x1 --pass depth -o - " + flags);
  };
  CHECK(near(depths(model), {kInfinity, 4, 5, kInfinity}, 1e-4));
  CHECK(near(depths(model + "--camera aside"), {6, 7, kInfinity, kInfinity}, 1e-4));
  CHECK(near(depths(model + "--near 4.5"), {kInfinity, kInfinity, 5, kInfinity}, 1e-4));
  CHECK(near(depths(model + "--far 4.5"), {kInfinity, 4, kInfinity, kInfinity}, 1e-4));

  // So narrow a view sees only the square that is straight ahead.
  const std::string narrow = "--eye -.5,-0.1,3 --target -0.5,-.1,1 --fov 1 ";
  CHECK(near(depths(narrow + model), Doubles(4, 2), 1e-4));
  // A sixth of a turn later, a ray at the angle a from the axis meets it 2 / (1 ± tan a tan 60°)
  // away.
  const Doubles turned = depths(narrow + "--frame 100 --turntable " + model);
  CHECK(near(turned, Doubles(4, 2), 0.11));
  const auto slant = [](double depth) { return std::abs(2 / depth - 1); };
  CHECK(slant(turned[0]) == Approx(3 * std::tan(M_PI / 360) * std::sqrt(3)).epsilon(0.01));
  CHECK(near(depths(narrow + "--frame 10 --turntable 1 " + model), turned, 1e-5));
  CHECK(near(depths(narrow + model + "--frame 100 --turntable"), turned, 0));
}

TEST_CASE_METHOD(Farm, "backgrounds are named or given in numbers", "[farm]") {
  const auto [text, expected] =
      GENERATE(table<std::string, Samples>({{"White", {255, 255, 255, 255}},
                                            {"black", {0, 0, 0, 255}},
                                            {"'#1a2B3c'", {26, 43, 60, 255}},
                                            {"'#ff000033'", {51, 0, 0, 51}},
                                            {"0,.2,1", {0, 51, 255, 255}},
                                            {"0,1,0,.4", {0, 102, 0, 102}}}));
  CHECK(user.values(grab + "--rect 0,0,1,1 -o - --background " + text) == expected);
}

TEST_CASE_METHOD(Farm, "uniforms and channels reach the shader", "[farm]") {
  user.write("in.frag",
             "uniform vec2 shift; uniform sampler2D photo;\n"
             "void mainImage(out vec4 c, in vec2 p) {\n"
             "  c = vec4(shift, round(255. * texelFetch(iChannel2, ivec2(2, 0), 0).r),\n"
             "           round(255. * texelFetch(photo, ivec2(0), 0).r)); }");
  user.write("out/3x2.png", writePng({{1, 1}, PngColor::Grey, 8, {77}}));
  CHECK(user.values<float, float>(
            "readback grab --uniform shift=1,1 --uniform shift=-.5,2 --channel 2=3x2.png in.frag "
            "--channel photo=out/3x2.png --size 1x1 --buffer RGBA32F --type FLOAT -o -") ==
        Floats{-.5, 2, 16, 77});
}

TEST_CASE_METHOD(Farm, "passes go to arrays, to pictures and into one EXR", "[farm]") {
  const std::string passes = grab + GENERATE("", "--samples 4 ");
  user.text(passes + "--pass depth,normal --pass label -o 'out/{pass}.npy'");
  const auto arrays = describeNpy(
      {user.path("out/depth.npy"), user.path("out/normal.npy"), user.path("out/label.npy")});
  CHECK_THAT(arrays[0], StartsWith("float32 (1, 4) [[inf, "));
  CHECK_THAT(arrays[1], StartsWith("float32 (1, 4, 3) [[[0.0, 0.0, 0.0], "));
  CHECK(arrays[2] == "uint32 (1, 4) [[0, 1, 2, 0]]");
  CHECK(user.text("python3 -c 'import json, sys; t = json.load(sys.stdin.buffer); "
                  "print(ascii(t[\"1\"]), t[\"2\"], len(t))' < out/label.labels.json") ==
        "'wall \"\\xe9\"' glass 4\n");

  const Exr all = exr(passes + "--pass label,colour,depth,normal --type HALF_FLOAT");
  using enum ExrType;
  CHECK(all.types == decltype(all.types){{"R", Half},
                                         {"G", Half},
                                         {"B", Half},
                                         {"A", Half},
                                         {"Z", Float},
                                         {"N.X", Float},
                                         {"N.Y", Float},
                                         {"N.Z", Float},
                                         {"label", Uint}});
  CHECK(all.channels.at("R")[1] == 0.5);
  CHECK(near(all.channels.at("Z"), {kInfinity, 4, 5, kInfinity}, 1e-4));
  CHECK(near(all.channels.at("N.Z"), {0, 1, 1, 0}, 1e-6));
  CHECK(all.channels.at("label") == Doubles{0, 1, 2, 0});
  CHECK(all.texts.at("labels") == user.text("cat a.labels.json"));

  CHECK(png(passes + "--pass label").samples == Samples{0, 1, 2, 0});
  CHECK(near(png(passes + "--pass normal --rect 0,0,2,1").samples,
             {127.5, 127.5, 127.5, 0, 127.5, 127.5, 255, 255}, 0.5));
}

TEST_CASE_METHOD(Farm, "a named surface's passes are found by name", "[farm]") {
  user.text("readback open " + model + "--size 4x1 --samples 4 --pass label,color --name two");
  CHECK(user.values<std::uint32_t>("readback grab @two --pass label --labels names.json -o -") ==
        Samples{0, 1, 2, 0});
  CHECK_THAT(user.text("cat names.json"), Contains(R"("2": "glass")"));
  CHECK(near(exr("readback grab @two --pass color --rect 1,0,1,1").channels.at("R"), {0.5}, 0.005));
  user.refused("readback grab @two --pass depth -o d.npy", 2, "no depth pass");
  user.refused("readback grab @two --lighting studio -o d.png", 2, "readback open");
}

TEST_CASE_METHOD(Farm, "each kind of file gets its own alpha and colour space", "[farm]") {
  const std::string clear = grab + "--background transparent --rect 1,0,3,1 ";
  const Doubles straight{srgb(.5), srgb(.25), 0, 1, 0, srgb(.25), 1, .6, 0, 0, 0, 0};
  CHECK(near(png(clear).samples, times(255, straight), 1.5));
  CHECK(near(png(clear + "--buffer RGBA32F --type UNSIGNED_BYTE").samples, times(255, straight),
             .51));
  for (const std::string deep : {"--type UNSIGNED_SHORT", "--buffer RGBA16", "--buffer RGBA32F"})
    CHECK(near(png(clear + deep).samples, times(65535, straight), 4));

  CHECK(near(user.values(clear + "-o -"),
             times(255, {srgb(.5), srgb(.25), 0, 1, 0, .6 * srgb(.25), .6, .6, 0, 0, 0, 0}), 1));
  user.text(clear + "--buffer RGBA32F -o a.npy");
  CHECK_THAT(describeNpy({user.path("a.npy")})[0], Contains("[[[0.5, 0.25, 0.0, 1.0], [0.0, 0.15"));

  const auto [flags, type, margin] =
      GENERATE(table<std::string, ExrType, double>({{"", ExrType::Half, 1e-3},
                                                    {"--type FLOAT", ExrType::Float, 1e-6},
                                                    {"--buffer RGBA8", ExrType::Float, 5e-3}}));
  const Exr linear = exr(clear + flags);
  CHECK(linear.type == type);
  CHECK(near(linear.channels.at("G"), {.25, .15, 0}, margin));
  CHECK(near(linear.channels.at("A"), {1, .6, 0}, margin));
}

TEST_CASE_METHOD(Farm, "a JPEG is over black, and other sources keep their alpha", "[farm]") {
  user.text(grab + "--background transparent --rect 2,0,1,1 --quality 100 -o a.jpg");
  CHECK(near(readJpeg(user.read("a.jpg")).samples, {0, 153 * srgb(.25), 153}, 2));
  const std::string pattern = "readback grab count.frag --size 256x256 ";
  user.text(pattern + "--quality 10 -o low.jpg; " + pattern + "-o high.jpg");
  CHECK(user.read("low.jpg").size() < user.read("high.jpg").size());

  const Png veiled{{2, 1}, PngColor::Rgba, 8, {200, 100, 50, 0, 20, 10, 5, 60}};
  user.write("veiled.png", writePng(veiled));
  CHECK(png("readback grab veiled.png").samples == veiled.samples);
  user.write("veiled.frag", "void mainImage(out vec4 c, in vec2 p) { c = vec4(.2); }");
  CHECK(png("readback grab veiled.frag --size 1x1 --buffer RGBA32F --format RGBA").samples ==
        Samples(4, 13107));
}

TEST_CASE_METHOD(Farm, "a resumed sequence draws only what is missing", "[farm]") {
  const std::string stream = "readback stream count.frag --size 1x1 --resume -o out/##.png " +
                             std::string(GENERATE("", "--tile 2x2 "));
  user.text("cd out; echo kept | tee 10.png 13.png 14.png; touch 12.png");
  CHECK(user.run(stream + "--frames 10-16").err == "readback: frames written: 4, skipped: 3\n");
  CHECK(user.text("cd out; cat 10.png 13.png 14.png") == "kept\nkept\nkept\n");
  for (const int frame : {11, 12, 15, 16})
    CHECK(readPng(user.read(fmt::format("out/{}.png", frame))).samples[2] == frame);
  CHECK(user.run(stream + "--frames 10-16").err == "readback: frames written: 0, skipped: 7\n");
  CHECK(user.files("out").size() == 7);
}

TEST_CASE_METHOD(Farm, "a frame is the same alone, in a range and resumed", "[farm]") {
  const std::string scene = orrery + "--size 48x32 --turntable 1 --pass color,label ";
  const std::string stream = "readback stream " + scene + "--frames 5-7 -o 'out/{pass}.#.png'";
  user.text(stream + "; readback grab " + scene + "--frame 6 -o '{pass}.png'");
  CHECK(user.files("out").contains("label.labels.json"));
  CHECK(user.read("out/color.6.png") == user.read("color.png"));
  CHECK(user.read("out/color.5.png") != user.read("color.png"));
  CHECK_THAT(user.run("rm out/label.6.png; " + stream + " --resume").err, Contains("written: 1,"));
  CHECK(user.read("out/label.6.png") == user.read("label.png"));
}

TEST_CASE_METHOD(Farm, "frames wait for a slow disk, and stop in order at a full one", "[farm]") {
  const std::string stream = "readback stream count.frag --size 1x2 --frames 12 -o out/#.png";
  user.text(
      "mkfifo out/3.png; (for i in $(seq 3000); do [ -e out/2.png ] || sleep .01; done; sleep .2; "
      "ls out > early; cat out/3.png > 3.png) & " +
      stream + " && wait && mv 3.png out");
  CHECK(user.text("cat early") == "0.png\n1.png\n2.png\n3.png\n");
  for (int frame = 0; frame < 12; ++frame)
    CHECK(readPng(user.read(fmt::format("out/{}.png", frame))).samples[2] == frame);

  user.refused("rm out/*; ln -s /dev/full out/2.png; " + stream, 2, "No space left");
  CHECK(user.files("out") == Names{"0.png", "1.png", "2.png"});
  CHECK(user.values("readback stream count.frag --size 1x2 --frames 7-8 --top-down -o -") ==
        Samples{0, 1, 7, 255, 0, 0, 7, 255, 0, 1, 8, 255, 0, 0, 8, 255});
}

TEST_CASE_METHOD(Farm, "tiles give the bytes of one piece", "[farm]") {
  for (const std::string flags :
       {"-o a.png", "-o a.jpg", "-o a.exr", "--rect -3,5,50,9 -o a.npy", "--format RGB -o a.raw",
        "--rect 90,0,2,2 -o a.raw", "--top-down --rect 7,-2,9,30 --set RED_SCALE=.5 -o a.raw",
        "--format RGB --type UNSIGNED_SHORT_5_6_5 --set PACK_SWAP_BYTES=1 -o a.raw",
        "--set PACK_ROW_LENGTH=41 PACK_SKIP_ROWS=2 PACK_SKIP_PIXELS=3 PACK_ALIGNMENT=8 -o a.raw",
        "--profile webgl2 --dst-offset 5 -o a.raw"}) {
    INFO(flags);
    const std::string line = "readback grab count.frag --size 37x23 --frame 9 " + flags;
    const std::string file = flags.substr(flags.size() - 5);
    user.text(line);
    const Bytes whole = user.read(file);
    user.text(line + " --tile 15x7");
    CHECK(user.read(file) == whole);
  }

  const std::string stretched = "readback grab 3x2.png --size 9x7 ";
  CHECK(png(stretched + "--tile 4x2").samples == png(stretched).samples);

  const std::string passes = "readback grab " + model + "--size 40x10 --pass color,depth,label ";
  const Exr whole = exr(passes);
  const Exr tiled = exr(passes + "--tile 14x4");
  CHECK(tiled.channels.at("G") == whole.channels.at("G"));
  CHECK(tiled.channels.at("label") == whole.channels.at("label"));
  CHECK(near(tiled.channels.at("Z"), whole.channels.at("Z"), 1e-5));
}

TEST_CASE_METHOD(Farm, "a picture may be wider than any framebuffer", "[farm]") {
  user.write("place.frag",
             "void mainImage(out vec4 c, in vec2 p) {\n"
             "  c = vec4(floor(p), iResolution.xy) / 65535.; }");
  Samples expected;
  for (int y = 7; y >= 0; --y) {
    for (int x = 0; x < 20000; ++x) expected.insert(expected.end(), {x, y, 20000, 8});
  }
  const bool same =
      png("readback grab place.frag --size 20000x8 --buffer RGBA16 --format RGBA").samples ==
      expected;
  CHECK(same);
}

TEST_CASE_METHOD(Farm, "farm flags that cannot work are refused", "[farm]") {
  const std::string shader = "readback grab count.frag -o a.png ";
  const std::string stream = "readback stream count.frag --frames 2 --resume ";
  const std::vector<std::pair<std::string, std::string>> cases{
      {grab + "--eye 1,2 -o a.png", "X,Y,Z"},
      {grab + "--fov wide -o a.png", "not a number"},
      {grab + "--background 255,0,0 -o a.png", "from 0 to 1"},
      {grab + "--background '#12345' -o a.png", "#rrggbb"},
      {grab + "--pass dept -o a.npy", "depth"},
      {grab + "--pass color,depth -o a.npy", "{pass}"},
      {grab + "--pass depth -o a.png", ".exr or .npy"},
      {grab + "--pass label -o a.jpg", ".exr or .npy"},
      {grab + "--pass depth --read-buffer BACK -o a.npy", "--read-buffer"},
      {grab + "--labels a.json -o a.png", "--pass label"},
      {grab + "--uniform a=1 -o a.png", "not a shader"},
      {shader + "--pass depth", "not a model"},
      {shader + "--uniform a", "NAME=NUMBERS"},
      {shader + "--channel 4=3x2.png", "0 to 3"},
      {shader + "--channel 0=missing.png", "missing.png"},
      {shader + "--quality 0", "1 to 100"},
      {shader + "--quality 50", ".jpg"},
      {shader + "--tile 64x64 --set MINMAX=1", "MINMAX does not work in tiles"},
      {shader + "--size 20000x8 --set PACK_ROW_LENGTH=9", "PACK_ROW_LENGTH"},
      {"readback grab 3x2.png --tile 2x2 -o a.png", "--tile"},
      {stream + "-o -", "####"},
      {stream + "--latest -o a#.png", "--latest"}};
  for (const auto& [line, cause] : cases) user.refused(line, 2, cause);
}

}  // namespace
}  // namespace readback::cli
