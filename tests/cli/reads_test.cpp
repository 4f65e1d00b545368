#include <fmt/core.h>

#include "user.h"

// Profiles, transfer operations, statistics and kinds of surface. The picture 3x2.png has the rows
// (1 2 3) (4 5 6) (7 8 9) above (10 11 12) (13 14 15) (16 17 18).

namespace readback::cli {
namespace {

using Floats = std::vector<float>;
using testing::Server;

/// A filter that prints a Python expression for each line of JSON, which it calls `s`.
std::string each(const std::string& expression) {
  return " | python3 -c 'import json, sys\nfor s in map(json.loads, sys.stdin): print(" +
         expression + ")'";
}

/// Every case runs through a server, and again without one.
struct EitherWay {
  Server server;
  User user{server.address()};
  std::string readback = GENERATE("readback grab ", "readback convert ");
};

TEST_CASE_METHOD(EitherWay, "clamping, WebGL's names and its arrays") {
  const std::string snorm =
      "printf '\\x81' | " + readback +
      "- --raw 1x1:RED:BYTE --buffer R8_SNORM --format RED --type FLOAT -o - ";
  CHECK(user.values<float, float>(snorm + "--set CLAMP_READ_COLOR=FALSE") == Floats{-1});
  CHECK(user.values<float, float>(snorm + "--set CLAMP_READ_COLOR=TRUE") == Floats{0});

  const std::string pixel = readback + "3x2.png --rect 0,0,1,1 -o - --profile ";
  for (const std::string profile : {"webgl1", "webgl2"}) {
    user.refused(pixel + profile + " --format DEPTH_COMPONENT", 3, "INVALID_ENUM");
    const std::string floats = pixel + profile + " --buffer RGBA32F --type FLOAT --array-type ";
    user.refused(floats + "Uint8Array", 3, "INVALID_OPERATION: type FLOAT");
    CHECK(user.text(floats + "float32array").size() == 16);
  }
  CHECK(user.values(pixel + "webgl2 --dst-offset 2") == Samples{0, 0, 10, 11, 12, 255});
  user.refused(pixel + "webgl2 --dst-offset 2 --buf-size 5", 3, "INVALID_OPERATION");
  user.refused(pixel + "webgl2 --dst-offset -1", 3, "INVALID_VALUE");
  user.refused(pixel + "webgl2 --set PACK_SKIP_PIXELS=1", 3, "PACK_ROW_LENGTH");
  user.refused(pixel + "gles3 --format RGB", 3, "RGBA UNSIGNED_BYTE");
}

TEST_CASE_METHOD(EitherWay, "an incomplete framebuffer") {
  const std::string read = readback + "3x2.png --rect 0,0,1,1 -o out.png ";
  user.refused(read + "--buffer NONE", 3, "INVALID_FRAMEBUFFER_OPERATION");
  user.refused(read + "--buffer RGB32F --kind framebuffer --profile gles3", 3,
               "INVALID_FRAMEBUFFER_OPERATION");
  user.refused(read + "--buffer none --buffer RGBA8", 2, "alone");
  user.refused(read + "--buffer NONE --kind window", 2, "--kind framebuffer");
  user.refused(read + "--kind pbuffer", 2, "neither window nor framebuffer");
  user.text(read + "--buffer RGB32F --kind framebuffer");
}

TEST_CASE_METHOD(EitherWay, "luminance and transfer operations reach files") {
  const std::string column = readback + "3x2.png --rect 0,0,1,2 ";
  user.text(column + "--format LUMINANCE -o l.png");
  CHECK(readPng(user.read("l.png")).samples == Samples{6, 33});
  const std::string withAlpha = column + "--format LUMINANCE_ALPHA -o la.";
  user.text(withAlpha + "png && " + withAlpha + "exr && " + withAlpha + "jpg");
  CHECK(readPng(user.read("la.png")).samples == Samples{6, 255, 33, 255});
  CHECK(readExr(user.read("la.exr")).channels.at("Y").at(1) == Approx(33. / 255));
  CHECK(readExr(user.read("la.exr")).channels.at("A") == std::vector<double>{1, 1});
  const Samples grey = readJpeg(user.read("la.jpg")).samples;
  CHECK(Samples(grey.end() - 3, grey.end()) == Samples(3, grey.back()));
  CHECK(grey.back() == Approx(33).margin(3));

  CHECK(user.values(column + "--set RED_SCALE=2 GREEN_BIAS=.2 -o -") ==
        Samples{20, 62, 12, 255, 2, 53, 3, 255});
  CHECK(user.values(column + "--format ALPHA --set MAP_COLOR=1 PIXEL_MAP_A_TO_A=1,.2 -o -") ==
        Samples{51, 0, 0, 0, 51});

  // Each result is the sum of two neighbours, so a column is lost.
  user.text(readback + "3x2.png --format RED --set CONVOLUTION_2D=2x1:1,1 -o sums.png");
  CHECK(readPng(user.read("sums.png")).size == pixel::Size{2, 2});
  CHECK(readPng(user.read("sums.png")).samples == Samples{5, 11, 23, 29});
}

TEST_CASE_METHOD(EitherWay, "colour indices and bitmaps") {
  user.write("indices", bytesOf(std::vector<std::uint8_t>{1, 0, 3, 2, 5, 4}));
  const std::string read = readback + "indices --raw 3x2:COLOR_INDEX:UNSIGNED_BYTE ";
  const std::string bitmap = read + "--format COLOR_INDEX --type BITMAP ";
  user.text(read + "-o index.png && " + read + "-o index.npy && " + bitmap + "-o bits.npy");
  CHECK(readPng(user.read("index.png")).samples == Samples{2, 5, 4, 1, 0, 3});
  CHECK(describeNpy({user.path("index.npy"), user.path("bits.npy")}) ==
        std::vector<std::string>{"uint8 (2, 3) [[2, 5, 4], [1, 0, 3]]",
                                 "uint8 (2, 1) [[64], [160]]"});
  user.refused(bitmap + "-o bits.png", 2, ".npy or .raw");

  const std::string skipped = bitmap + "--rect 0,0,3,1 -o - --set PACK_SKIP_PIXELS=3";
  CHECK(user.values(skipped) == Samples{0x14});
  CHECK(user.values(skipped + " PACK_LSB_FIRST=1") == Samples{0x28});

  user.text(read + "--rect 0,0,2,1 --format RGB --set PIXEL_MAP_I_TO_G=.2,1 -o palette.png");
  CHECK(readPng(user.read("palette.png")).samples == Samples{0, 255, 0, 0, 51, 0});
}

TEST_CASE_METHOD(EitherWay, "statistics go where the pixels do not") {
  user.write("two", bytesOf(Floats{0, 0.25F, 1, 1, 0.75F, 0.25F, 0, 1}));
  const std::string plain = readback + "two --raw 2x1:RGBA:FLOAT ";
  const std::string read = plain + "--set MINMAX=1 ";
  const std::string range =
      R"({"frame":0,"width":2,"height":1,"min":[0,0.25,0,1],"max":[0.75,0.25,1,1]})"
      "\n";
  CHECK(user.text(read) == range);
  CHECK(user.text(read + "-o out.png") == range);
  CHECK(readPng(user.read("out.png")).size == pixel::Size{2, 1});
  CHECK(user.text(read + "--stats stats.json -o - | wc -c && cat stats.json") == "8\n" + range);
  const Outcome both = user.run(read + "-o -");
  CHECK(both.out.size() == 8);
  CHECK(both.err == range);

  const std::string counts = "{'red': [1, 1], 'green': [2, 0], 'blue': [1, 1], 'alpha': [0, 2]}";
  CHECK(user.text(plain + "--set HISTOGRAM=2" + each(R"(s["histogram"], "max" in s)")) ==
        counts + " False\n");
  CHECK(user.text(read + "--set HISTOGRAM=2" + each(R"(s["histogram"], s["max"])")) ==
        counts + " [0.75, 0.25, 1, 1]\n");

  user.refused(plain + "--stats new.json -o new.png", 2, "MINMAX");
  user.refused(read + "--stats - -o -", 2, "its own");
  user.refused(read + "--stats nowhere/new.json", 2, "folder does not exist");
  user.refused(read + "--set MINMAX_SINK=1 -o new.png", 2, "sink");
  user.refused(readback + "two --raw 8x1:DEPTH_COMPONENT:FLOAT --set MINMAX=1 -o new.npy", 2,
               "colours");
  user.refused(read + "--stats new.json --set PACK_ALIGNMENT=3", 3, "INVALID_VALUE");
}

TEST_CASE("a stream has a line of statistics for each frame") {
  const User user;
  CHECK(user.text("readback stream count.frag --size 1x1 --frames 3-5 --set MINMAX=1" +
                  each(R"(s["frame"], round(s["max"][2] * 255), s["min"] == s["max"])")) ==
        "3 3 True\n4 4 True\n5 5 True\n");
}

TEST_CASE("pictures are written under the profiles that allow few pairs") {
  const User user;
  // Magenta, which every buffer holds exactly, above black.
  user.write("two", bytesOf(Floats{0, 0, 0, 1, 1, 0, 1, 1}));
  for (const std::string profile : {"gles3", "webgl1", "webgl2"}) {
    for (const std::string buffer :
         {"RGBA8", "RGB8", "RGB565", "RGBA4", "RGB10_A2", "RGBA16", "RGBA16F", "R11F_G11F_B10F"}) {
      CAPTURE(profile, buffer);
      user.text(
          fmt::format("for kind in png exr jpg npy; do readback convert two --raw 1x2:RGBA:FLOAT "
                      "--profile {} --buffer {} -o out.$kind || exit; done",
                      profile, buffer));
      const Png png = readPng(user.read("out.png"));
      const int full = (1 << png.bits) - 1;
      CHECK(Samples(png.samples.begin(), png.samples.begin() + 3) == Samples{full, 0, full});
      CHECK(readExr(user.read("out.exr")).channels.at("B") == std::vector<double>{1, 0});
    }
  }
  user.text("readback grab 3x2.png --profile gles3 --buffer RGB10_A2 -o deep.png");
  CHECK(readPng(user.read("deep.png")).bits == 16);
  user.text("readback grab 3x2.png --rect 0,0,1,2 --profile webgl2 --dst-offset 4 -o offset.png");
  CHECK(readPng(user.read("offset.png")).samples == Samples{1, 2, 3, 255, 10, 11, 12, 255});
  user.text(
      "readback convert two --raw 1x2:RGBA:FLOAT --buffer RGBA16F --profile webgl1 "
      "--type HALF_FLOAT_OES -o half.exr");
  CHECK(readExr(user.read("half.exr")).type == ExrType::Half);
}

TEST_CASE("a multisampled framebuffer is read once it is resolved") {
  const Server server;
  const User user(server.address());
  const std::string surface = " count.frag --size 1x1 --kind framebuffer --samples 4 ";
  user.refused("readback grab" + surface + "-o -", 3, "INVALID_OPERATION");
  user.refused("readback grab" + surface + "-o -", 3, "--resolve");
  CHECK(user.values("readback grab" + surface + "--frame 7 --resolve -o -") ==
        Samples{0, 0, 7, 255});

  user.text("readback open" + surface + "--name smooth");
  user.refused("readback grab @smooth -o -", 3, "INVALID_OPERATION");
  CHECK(user.values("readback resolve smooth && readback grab @smooth -o -") ==
        Samples{0, 0, 0, 255});
  user.text("readback grab @smooth -o smooth.png");
  user.refused("readback resolve nobody", 2, "nobody");
}

TEST_CASE("a swap brings the back buffer to the front") {
  const Server server;
  const User user(server.address());
  const std::string grab = "readback grab count.frag --size 1x1 --frame 7 -o - ";
  CHECK(user.values(grab + "--double-buffered --read-buffer FRONT") == Samples{0, 0, 0, 0});
  CHECK(user.values(grab + "--double-buffered --read-buffer FRONT --swap") ==
        Samples{0, 0, 7, 255});
  CHECK(user.values(grab + "--stereo --read-buffer LEFT") == Samples{0, 0, 7, 255});
  CHECK(user.values("readback grab 3x2.png --stereo --read-buffer RIGHT --rect 0,0,1,1 -o -") ==
        Samples{10, 11, 12, 255});
  user.refused(grab + "--read-buffer RIGHT", 3, "INVALID_OPERATION");
  user.refused(grab + "--read-buffer NONE", 3, "INVALID_OPERATION");
  user.refused(grab + "--kind framebuffer --stereo", 2, "only a window");

  const std::string picture = " 3x2.png --double-buffered ";
  const std::string front = " --rect 0,0,1,1 --read-buffer FRONT -o -";
  CHECK(user.values("readback grab" + picture + "--swap" + front) == Samples{10, 11, 12, 255});
  user.text("readback open" + picture + "--name window");
  CHECK(user.values("readback grab @window" + front) == Samples{0, 0, 0, 0});
  CHECK(user.values("readback swap window && readback grab @window" + front) ==
        Samples{10, 11, 12, 255});
  user.refused("readback grab @window --stereo -o -", 2, "readback open");
}

TEST_CASE("formats tells what a profile allows, without a server") {
  const User user("unix:/nonexistent");
  const auto json = [&](const std::string& flags, const std::string& expression) {
    return user.text("readback formats --json " + flags + " | tr -d '\\n'" + each(expression));
  };
  CHECK(json("--profile gles3 --buffer RGB10_A2", R"(s["formats"], s["implementation"])") ==
        "{'RGBA': ['UNSIGNED_BYTE', 'UNSIGNED_INT_2_10_10_10_REV']} "
        "{'format': 'RGBA', 'type': 'UNSIGNED_INT_2_10_10_10_REV'}\n");
  CHECK(json("--profile webgl2 --buffer DEPTH24_STENCIL8",
             R"(s["formats"], s["implementation"])") == "{} None\n");
  CHECK(json("", R"(s["formats"]["DEPTH_STENCIL"], "BITMAP" in s["formats"]["COLOR_INDEX"])") ==
        "['UNSIGNED_INT_24_8', 'FLOAT_32_UNSIGNED_INT_24_8_REV'] True\n");
  CHECK_THAT(user.text("readback formats --profile gles3 --buffer R32UI"),
             Contains("RGBA_INTEGER RED_INTEGER\n    UNSIGNED_INT\n") ||
                 Contains("RED_INTEGER RGBA_INTEGER\n    UNSIGNED_INT\n"));
  CHECK_THAT(user.text("readback formats --profile gles3 --buffer RGB32F"),
             Contains("IMPLEMENTATION_COLOR_READ_TYPE    FLOAT") && Contains("incomplete"));
  CHECK_THAT(user.text("readback formats --profile gl3"), !Contains("LUMINANCE"));
  user.refused("readback formats --profile vulkan", 2, "--profile");
  user.refused("readback formats --buffer 0x1234", 2, "sized");
}

TEST_CASE("a model's outside files need a flag, which the refusal names") {
  const User user;
  user.write("triangle.bin", bytesOf(Floats{0, 0, 0, 1, 0, 0, 0, 1, 0}));
  user.text("mkdir model");
  user.write("model/triangle.gltf", R"({"asset": {"version": "2.0"},
    "scenes": [{"nodes": [0]}], "nodes": [{"mesh": 0}],
    "meshes": [{"primitives": [{"attributes": {"POSITION": 0}}]}],
    "accessors": [{"bufferView": 0, "componentType": 5126, "count": 3, "type": "VEC3",
                   "min": [0, 0, 0], "max": [1, 1, 0]}],
    "bufferViews": [{"buffer": 0, "byteLength": 36}],
    "buffers": [{"uri": "../triangle.bin", "byteLength": 36}]})");
  const std::string grab = "readback grab model/triangle.gltf --size 32x32 --set MINMAX=1";
  user.refused(grab, 2, "--allow-outside-files");
  CHECK(user.text(grab + " --allow-outside-files" + each(R"(s["min"] != s["max"])")) == "True\n");
}

TEST_CASE("the crash of a private server's worker is told with what it printed") {
  const User user;
  auto stream =
      user.start("exec readback stream count.frag --size 1x1 --frames 100000 --latest -o -");
  REQUIRE(testing::eventually([&] { return !stream.out().empty(); }));
  // The command's child is the server, whose children are the workers.
  user.text(
      "children() { cat /proc/$1/task/*/children; }\n"
      "workers=$(children $(children " +
      std::to_string(stream.id()) +
      "))\n"
      "echo 'the driver is unwell' >> /proc/${workers%% *}/fd/2; kill -ABRT $workers");
  const Outcome outcome = stream.wait();
  CHECK(outcome.status == 4);
  CHECK_THAT(outcome.err, Contains("SIGABRT") && Contains("printed: the driver is unwell") &&
                              !Contains("server's log"));
}

TEST_CASE("the transport flags leave the bytes as they are, but for JPEG") {
  const testing::Server server({"--workers", "0"});
  const User user(server.address());
  user.text("readback open count.frag --size 256x128 --name shown");
  const std::string stream = "readback stream @shown --frames 3 --format RGB -o - ";
  const std::string plain = user.text(stream + "--no-shared-memory");
  REQUIRE(plain.size() == std::size_t{3} * 256 * 128 * 3);
  CHECK((user.text(stream) == plain));
  CHECK((user.text(stream + "--no-shared-memory --compress lz4 --changed-tiles") == plain));
  const std::string preview = user.text(stream + "--compress jpeg:30");
  CHECK(preview.size() == plain.size());
  CHECK((preview != plain));
  CHECK(user.values("readback stream @shown --viewing --frames 1 --rect 5,6,1,1 -o -") ==
        std::vector{5, 6, 2, 255});

  // While it waits for the pipe, it has the server's memory mapped.
  const auto mapsMemory = [&](const std::string& flags) {
    return user.text("mkfifo pipe; readback stream @shown --frames 40 -o - " + flags +
                     " >pipe & { head -c1 >first; "
                     "grep -c memfd:readback /proc/$!/maps; cat >rest; } <pipe; rm pipe") != "0\n";
  };
  CHECK(mapsMemory(""));
  CHECK_FALSE(mapsMemory("--no-shared-memory"));

  user.refused(stream + "--compress gzip", 2, "lz4, zstd");
  user.refused(stream + "--compress jpeg --type FLOAT", 2, "UNSIGNED_BYTE");
  user.refused("readback grab count.frag --viewing -o -", 2, "@NAME");
}

}  // namespace
}  // namespace readback::cli
