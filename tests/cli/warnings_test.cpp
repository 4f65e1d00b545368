// Warnings as a user meets them, and the flags that they name.

#include <fmt/format.h>

#include "user.h"

namespace readback::cli {
namespace {

struct Warned : User {
  explicit Warned(const std::string& server = {}) : User(server) {
    write("clear.frag", "void mainImage(out vec4 c, vec2 p) { c = vec4(1, 0, 0, p.x > 1.); }");
    write("gain.frag", "uniform float gain; void main() { gl_FragColor = vec4(gain); }");
    write(
        "light.exr",
        writeExr({{0, 0, 2, 1}, ExrType::Float, {{"R", {0.2, 1}}, {"G", {0, 0}}, {"B", {0, 0}}}}));
  }

  /// The line must give this one warning and succeed. With --strict, it must write nothing.
  void warns(const std::string& line, const std::string& cause) const {
    const Names before = files();
    std::string strictLine = line;
    const Outcome strict = run(strictLine.insert(line.find("readback ") + 9, "--strict "));
    INFO(line << "\n" << strict.err);
    CHECK(strict.status == 2);
    CHECK_THAT(strict.err, Contains(cause) && Contains("\nreadback: --strict"));
    CHECK(strict.out.empty());
    CHECK(files() == before);
    CHECK_THAT(warning(line), Contains(cause));
  }

  Samples png(const std::string& line) const {
    text(line + " --strict -o out.png");
    return readPng(read("out.png")).samples;
  }
};

TEST_CASE("a surface's warning is told once by each command, and is in the list") {
  testing::Server server({"--workers", "0"});
  const Warned user(server.address());
  user.warns("readback stream gain.frag --size 4x4 --tile 2x2 --frames 3 -o f#.png",
             "--uniform gain=");
  user.warns("readback grab gain.frag --size 2x2 -o -", "--uniform gain=");
  // The strict attempt leaves no surface, or the name would be taken.
  user.warns("readback open gain.frag --size 2x2 --name g", "--uniform gain=");
  user.warns("readback grab @g -o g.png", "--uniform gain=");
  CHECK_THAT(user.text("readback list --json | tr -d ' \\n'"),
             Contains(R"("warnings":["gain.frag:nothingsetstheuniform\"gain\")"));
  CHECK_THAT(user.text("readback list"), Contains("gain.frag (1 warning)"));
  CHECK(user.png("readback grab gain.frag --size 1x1 --uniform gain=1") ==
        Samples{255, 255, 255, 255});
}

TEST_CASE_METHOD(Warned, "a mainImage shader that leaves a picture see-through is warned of") {
  const std::string grab = "readback grab clear.frag --size 2x1 ";
  warns(grab + "-o a.png", "--opaque");
  CHECK(readPng(read("a.png")).samples == Samples{255, 0, 0, 0, 255, 0, 0, 255});
  warns(grab + "-o a.exr", "--opaque");
  warns(grab + "-o b.jpg --expect a.png", "--opaque");
  warns("readback stream clear.frag --size 2x1 --frames 3 -o f#.png", "--opaque");

  const Samples opaque{255, 0, 0, 255, 255, 0, 0, 255};
  CHECK(png(grab + "--opaque") == opaque);
  CHECK(png(grab + "--opaque --profile webgl1") == opaque);
  CHECK(values(grab + "--opaque -o -") == opaque);
  CHECK(png(grab + "--format RGBA") == Samples{255, 0, 0, 0, 255, 0, 0, 255});
  // What lies outside the surface is not the shader's doing.
  CHECK(png(grab + "--rect 1,0,2,2") ==
        Samples{0, 0, 0, 0, 0, 0, 0, 0, 255, 0, 0, 255, 0, 0, 0, 0});
  for (const char* output : {"a.jpg", "a.npy", "a.raw"}) text(grab + "--strict -o " + output);
  refused(grab + "--buffer RGBA8UI --opaque -o c.png", 2, "--opaque cannot");
}

TEST_CASE_METHOD(Warned, "linear light in a PNG or JPEG is warned of, or encoded") {
  const std::string command = GENERATE("readback convert ", "readback grab ");
  warns(command + "light.exr -o a.png", "--to-srgb");
  warns(command + "light.exr --buffer RGBA8 -o a.jpg", "--to-srgb");
  // 1.055 × 0.2^(1 / 2.4) − 0.055 is 0.48453.
  CHECK(png(command + "light.exr --format RGB --to-srgb") == Samples{31754, 0, 0, 65535, 0, 0});
  CHECK(png(command + "light.exr --format RED --type UNSIGNED_BYTE --to-srgb") ==
        Samples{124, 255});
  text(command + "light.exr --strict -o b.exr");
  refused(command + "light.exr --to-srgb -o c.exr", 2, "--to-srgb is for .png");
}

TEST_CASE_METHOD(Warned, "float colour that a PNG or JPEG clips is warned of") {
  const std::string grab = "readback grab gain.frag --size 1x1 --buffer RGBA16F --uniform gain=";
  warns(grab + "1.5 -o a.png", "clips");
  warns(grab + "-0.5 -o a.jpg", "clips");
  warns(grab + "1.5 --to-srgb -o b.png", "clips");
  CHECK(png(grab + "0.25") == Samples(4, 16384));
  CHECK(png(grab + "0.25 --to-srgb --type UNSIGNED_BYTE") == Samples{137, 137, 137, 64});
  CHECK(png(grab + "1.5 --set CLAMP_READ_COLOR=TRUE") == Samples(4, 65535));
  text(grab + "0.5 --strict --compress jpeg -o c.jpg");
}

TEST_CASE_METHOD(Warned, "a golden image of one colour is warned of when it is stored") {
  const std::string grab = "readback grab gain.frag --size 2x2 --uniform gain=1 ";
  warns(grab + "-o frame.png --expect a.png --update", "'a.png' is all one colour");
  text(grab + "--expect a.png --strict");
  warns("readback compare a.png b.png --update --junit results.xml", "'b.png' is all one colour");
  text("mkdir new && cp 3x2.png new/1.png && cp a.png new/2.png");
  warns("readback compare new golden --update", "'golden/2.png' is all one colour");
  text("readback grab count.frag --size 2x2 --expect c.png --update --strict");
}

TEST_CASE_METHOD(Warned, "an image's own warnings name its file") {
  write("ink.jpg", writeJpeg({{1, 1}, {255, 0, 0, 255}}));
  warns("readback convert ink.jpg -o a.png", "ink.jpg: it is CMYK");
  warns("readback grab ink.jpg -o b.png", "ink.jpg: it is CMYK");
  warns("readback grab count.frag --size 2x2 --channel 0=ink.jpg -o c.png", "ink.jpg: it is CMYK");
}

}  // namespace
}  // namespace readback::cli
