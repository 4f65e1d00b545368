#include <csignal>
#include <fstream>
#include <numeric>

#include "user.h"

namespace readback::cli {
namespace {

using Floats = std::vector<float>;
using testing::eventually;
using testing::Server;

/// The processes whose environment has this variable.
int processesWith(const std::string& text) {
  int count = 0;
  for (const auto& entry : std::filesystem::directory_iterator("/proc")) {
    std::ifstream file(entry.path() / "environ");
    for (std::string variable; std::getline(file, variable, '\0');)
      count += variable == text ? 1 : 0;
  }
  return count;
}

TEST_CASE("the cases that people get wrong, through a server and without one") {
  const Server server;
  const User user(server.address());
  const std::string readback = GENERATE("readback grab ", "readback convert ");

  const std::string rgb = readback + "3x2.png --format RGB -o - ";
  CHECK(user.values(rgb + "--buf-size 21") ==
        Samples{10, 11, 12, 13, 14, 15, 16, 17, 18, 0, 0, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9});
  user.refused(rgb + "--buf-size 18", 3, "INVALID_OPERATION");
  user.refused(rgb + "--buf-size 18", 3, "21");

  user.write("half", bytesOf(Floats{0.5F}));
  user.write("two", bytesOf(Floats(4, 2)));
  CHECK(user.values<float, float>(readback +
                                  "half --raw 1x1:RED:FLOAT --buffer R32F --type FLOAT -o -") ==
        Floats{0.5F, 0, 0, 1});
  CHECK(user.values<float, float>(readback + "two --raw 1x1:RGBA:FLOAT --type FLOAT -o -") ==
        Floats(4, 2));
  CHECK(user.values(readback + "- --raw 1x1:RGBA:FLOAT -o - < two") == Samples(4, 255));
  CHECK(user.values("printf abc | " + readback + "- --raw 1x1:BGR:UNSIGNED_BYTE -o -") ==
        Samples{'c', 'b', 'a', 255});

  Png png{{5, 7}, PngColor::Rgba, GENERATE(8, 16), Samples(140)};
  std::iota(png.samples.begin(), png.samples.end(), png.bits == 8 ? 100 : 1000);
  user.write("in put é.PNG", writePng(png));
  user.text(readback + "'in put é.PNG' -o OUT.PNG");
  CHECK(readPng(user.read("OUT.PNG")).samples == png.samples);
}

TEST_CASE("read flags reach the read") {
  const Server server;
  const User user(server.address());
  const std::string read = GENERATE("readback grab ", "readback convert ") + std::string("-o - ");
  CHECK(user.values(read + "3x2.png --rect -1,-1,2,2 --format gl_red --set pack_alignment=1") ==
        Samples{0, 0, 0, 10});
  CHECK(user.values(read + "--set PACK_ALIGNMENT=1 PACK_SKIP_PIXELS=1 PACK_INVERT_MESA=1 3x2.png "
                           "--rect 2,0,1,2 --format 0x1905") == Samples{0, 9, 18});
  CHECK(user.values(read + "3x2.png --rect 0,0,1,1 --read-buffer COLOR_ATTACHMENT0") ==
        Samples{10, 11, 12, 255});
  CHECK(user.values(read + "3x2.png --rect 0,0,0,5").empty());
  user.write("quarter", bytesOf(Floats{0.25F}));
  const std::string quarter = read + "quarter --raw 1x1:RED:FLOAT --format RED --type BYTE";
  CHECK(user.values(quarter) == Samples{32});
  CHECK(user.values(quarter + " --profile gl2") == Samples{31});
}

TEST_CASE("surface flags shape the surface") {
  const Server server;
  const User user(server.address());
  user.write("two.frag",
             "#version 330\nlayout(location = 0) out vec4 a; layout(location = 1) out ivec4 b;\n"
             "void main() { a = vec4(1); b = ivec4(-5); }");
  user.write("depth", bytesOf(Floats{0.25F, 0.75F}));
  user.text(
      "readback grab two.frag --size 2x1 --buffer RGBA8 --buffer DEPTH24_STENCIL8 --buffer R16I "
      "--read-buffer COLOR_ATTACHMENT1 -o label.npy");
  user.text("readback grab depth --raw 1x2:DEPTH_COMPONENT:FLOAT -o depth.npy");
  CHECK(describeNpy({user.path("label.npy"), user.path("depth.npy")}) ==
        std::vector<std::string>{"int16 (1, 2) [[-5, -5]]", "float32 (2, 1) [[0.75], [0.25]]"});
  CHECK(user.values("readback grab count.frag --size 1x1 --samples 4 --frame 010 -o -") ==
        Samples{0, 0, 10, 255});

  user.write("time.frag", "void mainImage(out vec4 c, in vec2 p) { c = vec4(iTime); }");
  CHECK(user.values<float>("readback grab time.frag --size 1x1 --buffer R32F --frame 72 --fps 24 "
                           "--format RED --type FLOAT -o -") == Samples{3});
}

TEST_CASE("bad input gets one line and its exit code") {
  const Server server;
  const User user(server.address());
  user.write("cut.png", std::span<const std::byte>(user.read("3x2.png")).first(50));
  user.write("huge.png", claimPngSize(user.read("3x2.png"), 100000, 100000));
  user.write("typo.frag", "void mainImage(out vec4 c, in vec2 p) {\n\n  c = nonesuch;\n}");

  for (const std::string command : {"readback grab -o out.png ", "readback convert -o out.raw "}) {
    user.refused(command + "3x2.png --format RGBAA", 2, "did you mean RGBA");
    user.refused(command + "3x2.png --set PACK_ALINGMENT=1", 2, "PACK_ALIGNMENT");
    user.refused(command + "3x2.png --buffer RGBA9", 2, "RGBA9");
    user.refused(command + "3x2.png --rect 1,2,3", 2, "--rect");
    user.refused(command + "3x2.png --fromat RGB", 2, "--fromat");
    user.refused(command + "missing.png", 2, "missing.png");
    user.refused(command + "cut.png", 2, "truncated");
    user.refused(command + "huge.png", 2, "limit");
    user.refused(command + "3x2.png --raw 1x1", 2, "WxH:FORMAT:TYPE");
    user.refused(command + "cut.png --raw 4x4:RGBA:UNSIGNED_BYTE", 2,
                 "64 bytes, but 'cut.png' has 50");
    user.refused(command + "/dev/zero --raw 4x4:RGBA:UNSIGNED_BYTE", 2, "has more");
    user.refused(command + "/dev/zero --raw 2000000000x2000000000:RGBA:FLOAT", 2, "limit");
    user.refused(command + "3x2.png --rect 0,0,-1,1", 3, "INVALID_VALUE");
    user.refused(command + "3x2.png --set PACK_ALIGNMENT=3", 3, "INVALID_VALUE");
    user.refused(command + "3x2.png --format 0x1234", 3, "INVALID_ENUM");
    user.refused(command + "3x2.png --type 7", 3, "INVALID_ENUM");
    user.refused(command + "3x2.png --buf-size 23", 3, "INVALID_OPERATION");
    user.refused(command + "3x2.png --format DEPTH_COMPONENT", 3, "INVALID_OPERATION");
    user.refused(command + "3x2.png --format RGBA --type UNSIGNED_SHORT_5_6_5", 3,
                 "INVALID_OPERATION");
    user.refused(command + "3x2.png --rect 0,0,2000000000,100000", 2, "rectangle");
  }
  const std::string grab = "readback grab -o out.png ";
  user.refused(grab + "count.frag --size -4x4", 2, "--size");
  user.refused(grab + "count.frag --size 1000000x1000000", 2, "1000000");
  user.refused(grab + "count.frag --frame -1", 2, "--frame");
  user.refused(grab + "count.frag --fps nan", 2, "--fps");
  user.refused(grab + "count.frag --buffer DEPTH_COMPONENT16 --buffer STENCIL_INDEX8", 2,
               "DEPTH24_STENCIL8");
  user.refused(grab + "typo.frag", 2, "typo.frag:3");
  user.refused(grab + "-", 2, "--raw");
  user.refused(grab + "/etc/passwd", 2, "--raw");
  user.refused(grab + "@nobody", 2, "nobody");
  user.refused(grab + "@nobody --size 4x4", 2, "--size");
  user.refused("readback grab count.frag", 2, "--output");
  user.refused("readback", 2, "grab, stream");
  user.refused("readback $'gr\\e[2Jab\\n'", 2, "'gr\\x1b[2Jab\\x0a' is not a command");
  for (const std::string frames : {"0", "-3", "5-4", "1-", "x"}) {
    user.refused("readback stream count.frag -o - --frames " + frames, 2, "--frames");
  }
}

TEST_CASE("a dead server is exit 4") {
  const std::string stopped = Server().address();
  const User user(stopped);
  user.refused("readback grab count.frag -o out.png", 4, stopped);
  user.refused("readback doctor --server unix:$PWD/socket", 4, "socket");
}

TEST_CASE("a server that dies during a stream is exit 4, and the frames written are whole") {
  Server server;
  const User user(server.address());
  auto stream = user.start(
      "mkdir out; readback stream count.frag --size 640x480 --frames 1000000 --reconnect 0 "
      "-o out/#.png");
  REQUIRE(eventually([&] { return std::filesystem::exists(user.path("out/2.png")); }));
  server.process().signal(SIGKILL);
  CHECK(stream.wait().status == 4);
  for (const std::string& name : user.files("out")) {
    REQUIRE(readPng(user.read("out/" + name)).size == pixel::Size{640, 480});
  }
}

TEST_CASE("named surfaces are opened, listed, read and closed") {
  const Server server;
  const User user;
  const std::string readback = "readback --server " + server.address() + " ";
  user.text(readback + "open count.frag --size 2x1 --name 'my \"frag\"'");
  user.text("printf abcd | readback open - --raw 1x1:RGBA:UNSIGNED_BYTE --name raw --server " +
            server.address());
  user.refused(readback + "open 3x2.png --name raw", 2, "raw");
  user.refused(readback + "open @raw --name again", 2, "takes a file");
  user.refused("printf abcd | " + readback + "open - --raw 4x1:RED:BYTE --size 1x1 --name spills",
               3, "INVALID_VALUE");

  CHECK(user.text(readback + "grab @raw -o -") == "abcd");
  CHECK(user.values(readback + "grab '@my \"frag\"' --frame 7 -o -") ==
        Samples{0, 0, 7, 255, 1, 0, 7, 255});
  CHECK(user.text(readback + "list --json | python3 -c 'import json, sys\n"
                             "for s in json.load(sys.stdin): print(s[\"name\"], s[\"width\"], "
                             "s[\"buffers\"][0], s[\"frame\"])'") ==
        "my \"frag\" 2 RGBA8 7\nraw 1 RGBA8 0\n");
  CHECK_THAT(user.text(readback + "list"),
             Contains("NAME") && Contains("2x1") && Contains("count.frag"));

  user.text(readback + "close raw && " + readback + "close '@my \"frag\"'");
  user.refused(readback + "close raw", 2, "raw");
  CHECK(user.text(readback + "list --json") == "[]\n");
  for (const std::string line : {"list", "close raw", "open 3x2.png --name a", "grab @raw -o -"}) {
    user.refused("readback " + line, 2, "--server");
  }
}

TEST_CASE("a private server leaves nothing behind") {
  const User user;
  const Names before = user.files();
  // Workers inherit only the drivers' variables.
  const std::string mark = "MESA_MARK=" + user.path("").string();
  const std::string readback = "exec env --default-signal " + mark + " readback ";
  CHECK(user.values(readback + "grab count.frag --size 1x1 -o -") == Samples{0, 0, 0, 255});
  CHECK(processesWith(mark) == 0);

  // While the server starts, and while it works.
  for (const auto& [signal, processes] : {std::pair(SIGINT, 2), {SIGINT, 3}, {SIGKILL, 0}}) {
    auto stream =
        user.start(readback + "stream count.frag --size 1x1 --frames 100000 --latest -o -");
    const int awaited = processes;
    REQUIRE(eventually(
        [&] { return awaited > 0 ? processesWith(mark) >= awaited : !stream.out().empty(); }));
    stream.signal(signal);
    CHECK(stream.wait().status == 128 + signal);
    CHECK(eventually([&] { return processesWith(mark) == 0; }));
    CHECK(user.files() == before);
  }
}

TEST_CASE("a private server is found on PATH, and starts whatever TMPDIR is") {
  const User user;
  user.text(
      "cp \"$(command -v readback)\" alone; d=$PWD/$(printf %0120d 0); mkdir $d; TMPDIR=$d ./alone "
      "doctor");
  user.refused("PATH=/nowhere ./alone doctor", 4, "--server");
}

TEST_CASE("doctor works where /tmp is read-only, as in a container") {
  const User user;
  const std::string inside =
      "cd / && unshare --map-root-user --mount sh -ec 'mount -t tmpfs -o ro none /tmp; unset "
      "TMPDIR; ";
  if (user.run(inside + "test -x \"$(command -v readback)\"'").status != 0) {
    WARN("SKIPPED: this user cannot mount, or readback lies in /tmp");
    return;
  }
  CHECK_THAT(user.text(inside + "readback doctor'"), Contains("Test render  ok"));
}

TEST_CASE("doctor names the device, and what is missing") {
  const User user;
  CHECK_THAT(user.text("readback doctor"), Contains("EGL device") && Contains("Renderer") &&
                                               Contains("SIMD target") &&
                                               Contains("Test render  ok"));
  // With this, the EGL loader finds no driver, as in a container without one.
  user.refused("__EGL_VENDOR_LIBRARY_DIRS=$PWD readback doctor", 4, "libegl-mesa0");
}

TEST_CASE("help and version") {
  const User user;
  CHECK_THAT(user.text("readback --version"), StartsWith("readback 0."));
  for (const std::string command : {"grab", "stream", "open", "swap", "resolve", "close", "list",
                                    "convert", "formats", "doctor"}) {
    CHECK_THAT(user.text("readback --help"), Contains("\n  " + command));
    CHECK_THAT(user.text("readback " + command + " --help"),
               Contains("Examples:") && Contains("--server"));
  }
}

TEST_CASE("the truck is grabbed and streamed over TCP") {
  const auto truck = testing::sampleOrSkip("models/CesiumMilkTruck.glb");
  if (!truck) return;
  const Server server;
  const User user(server.address());
  user.text("readback grab '" + truck->string() + "' --size 1920x1080 -o truck.png");
  const Png png = readPng(user.read("truck.png"));
  CHECK(png.size == pixel::Size{1920, 1080});
  CHECK(std::set(png.samples.begin(), png.samples.end()).size() > 100);
  CHECK(user.text(
            "readback stream '" + truck->string() +
            "' --size 160x90 --frames 300 --format RGB --type UNSIGNED_SHORT_5_6_5 -o - | wc -c") ==
        std::to_string(300 * 160 * 90 * 2) + "\n");
}

TEST_CASE("the Python example reads a 4K float frame with stock grpcio") {
  const Server server;
  const User user(server.address());
  user.write("check.py",
             "import numpy\n"
             "frame = numpy.load('frame.npy')\n"
             "y, x = numpy.ogrid[2159.5:0:-1, 0.5:3840]\n"
             "print([bool((frame[..., i] == v).all()) for i, v in enumerate((x, y, 1.5, 1))])");
  const std::string printed =
      user.text("set -e; project='" + testing::projectFile("").string() +
                "'\n"
                "protoc -I \"$project\"proto --python_out=. --grpc_out=. "
                "\"$project\"proto/readback/v1/*.proto"
                "  --plugin=protoc-gen-grpc=$(command -v grpc_python_plugin)\n"
                "PYTHONPATH=. python3 \"$project\"examples/python/read_frame.py $READBACK_SERVER "
                "--frame 90 -o frame.npy\n"
                "python3 check.py");
  CHECK(printed ==
        "float32 (2160, 3840, 4), top left pixel [0.5, 2159.5, 1.5, 1.0]\n[True, True, True, "
        "True]\n");
}

}  // namespace
}  // namespace readback::cli
