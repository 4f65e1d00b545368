// Sources of several files, and what they hold.

#include "user.h"

namespace readback::cli {
namespace {

const std::string kSquare =
    "mtllib M.mtl\nv -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nusemtl m\nf 1/1 2/1 3/1 4/1\n";
const std::string kMiddle = " --size 16x16 --rect 8,8,1,1 -o -";

TEST_CASE("the server asks for a source's files, and gets those in its folder") {
  testing::Server server({"--workers", "0"});
  const User user(server.address());
  user.write("part/m.obj", kSquare);
  user.write("part/m.mtl", std::string_view("newmtl m\nmap_Kd Maps\\Green.PNG\n"));
  user.write("part/maps/green.png", writePng({{1, 1}, PngColor::Rgb, 8, {0, 255, 0}}));
  const std::vector<int> color = user.values("readback grab part/m.obj" + kMiddle);
  CHECK(color[1] > color[0] + 80);
  user.text("readback open part/m.obj --name m && readback close m");
  CHECK(testing::eventually([&] { return server.workers().empty(); }, 3));

  user.write("part/m.mtl", std::string_view("newmtl m\nmap_Kd ../3x2.png\n"));
  user.refused(
      "readback grab part/m.obj -o a.png", 2,
      "outside its folder; move the file there, or allow outside files with --allow-outside-files");
  user.text("readback grab part/m.obj --allow-outside-files -o a.png");
  user.write("part/m.mtl", std::string_view("newmtl m\nmap_Kd ../gone.png\n"));
  CHECK_THAT(user.warning("readback grab part/m.obj -o a.png"),
             Contains(R"("../gone.png" is missing)"));
  user.write("part/a.frag", std::string_view("#include \"../count.frag\"\n"));
  user.refused("readback grab part/a.frag -o a.png", 2, "outside its folder");
}

TEST_CASE_METHOD(User, "info lists what a model holds") {
  const std::string orrery = testing::projectFile("examples/scenes/orrery.gltf");
  CHECK_THAT(text("readback info " + orrery),
             Contains("\nclips     0 ") && Contains("\nwarnings  none\n"));
  write("m.obj", kSquare);
  CHECK_THAT(
      text("readback info m.obj --json | tr -d ' \\n'"),
      StartsWith(
          R"({"size":[2.0,2.0,0.0],"cameras":[],"clips":[],"variants":[],"warnings":["m.obj:thematerialfile)") &&
          Contains(R"("triangles":2)"));
  CHECK(text("readback info 3x2.png") == "size      3x2\nwarnings  none\n");
  refused("readback grab m.obj --up x -o a.png", 2, "is not y or z");
  refused("readback grab count.frag --shadows -o a.png", 2, "is not a model");
}

TEST_CASE_METHOD(User, "studio lighting works with passes, tiles and a panorama") {
  write("sky.hdr", std::string_view("#?RADIANCE\n\n-Y 1 +X 2\n\x80\x40\x20\x80\x80\x40\x20\x80"));
  const std::string grab = "readback grab " +
                           testing::projectFile("examples/scenes/orrery.gltf").string() +
                           " --size 64x48 --lighting studio ";
  text(grab + "--pass color,depth -o {pass}.exr");
  text(grab + "-o whole.png && " + grab + "--tile 20x20 --expect whole.png --tolerance 1");
  // 0.5, 0.25 and 0.125, less the tone map's 0.04, in sRGB.
  CHECK(values(grab + "--environment sky.hdr --background environment --rect 0,47,1,1 -o -") ==
        Samples{181, 126, 82, 255});
}

TEST_CASE("the render timeout is for each frame that feedback needs") {
  testing::Server server({"--render-timeout", "3", "--workers", "0"});
  const User user(server.address());
  user.write("sum.frag", std::string_view("#iChannel0 \"self\"\nvoid mainImage(out vec4 c, vec2 p) "
                                          "{ c = texture(iChannel0, p) + 1.; }"));
  // However fast the machine is, one of these takes longer than a frame may.
  using Clock = std::chrono::steady_clock;
  bool outlasted = false;
  for (int frame = 100; !outlasted; frame *= 3) {
    const auto before = Clock::now();
    CHECK(user.values<float>(fmt::format("readback grab sum.frag --size 512x512 --buffer R32F "
                                         "--rect 0,0,1,1 --format RED --type FLOAT --frame {} -o -",
                                         frame)) == Samples{frame + 1});
    outlasted = Clock::now() - before > std::chrono::seconds(4);
  }
}

TEST_CASE_METHOD(User, "no program is linked with JBIG-KIT, which is under the GPL") {
  for (const char* name : {"readback", "readbackd", "readback-worker"}) {
    CHECK_THAT(
        text(fmt::format("ldd {0}; nm {0} | grep jbg_; true", testing::program(name).string())),
        Contains("libc.so") && !Contains("jbig") && !Contains("jbg_"));
  }
}

}  // namespace
}  // namespace readback::cli
