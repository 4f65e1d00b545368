// Other people's toolkits and programs.

#include <fmt/format.h>

#include "painted.h"
#include "tests/cli/user.h"

namespace readback::cli {
namespace {

using testing::kRun, testing::kRunHeadless;
using Values = std::vector<int>;

bool lacks(const User& user, const std::string& program) {
  if (user.run("which " + program).status == 0) return false;
  WARN("SKIPPED: " << program << " is not installed");
  return true;
}

TEST_CASE("a single-buffered GLUT window is captured at its flush, with no flag") {
  const User user;
  const std::string middle = " --rect 99,50,2,1 -o - -- single_buffered";
  CHECK(user.values(kRun + "--format RGB" + middle) == Values{255, 0, 0, 0, 0, 255});
  CHECK(user.values(kRun + "--settle 0.3 --format DEPTH_COMPONENT" + middle) == Values{64, 255});
  user.refused(kRun + "--frame-at swap --timeout 3" + middle, 4, "--frame-at flush");
}

TEST_CASE("moderngl is captured on GLX and on EGL, and its reads are made fast") {
  const User user;
  user.write("draw.py", R"(import moderngl, sys
context = moderngl.create_standalone_context(**dict(word.split("=") for word in sys.argv[1:]))
target = context.framebuffer(context.texture((400, 300), 4), context.depth_texture((400, 300)))
target.clear(0.2, 0.4, 0.6, 1, depth=0.75)
target.clear(1, 0, 0, 1, depth=0.25, viewport=(0, 0, 1, 1))
assert target.read()[:6] == bytes([255, 0, 0, 51, 102, 153])
)");
  for (const std::string backend : {"", "backend=egl"}) {
    const std::string program = " -- /usr/bin/python3 draw.py " + backend;
    const std::string line = kRun + "--frame-at read --frame last --rect 0,0,2,1 -o - ";
    CHECK(user.values(fmt::format("{}--format RGB{}", line, program)) ==
          Values{255, 0, 0, 51, 102, 153});
    CHECK(user.values(fmt::format("{}--format DEPTH_COMPONENT{}", line, program)) ==
          Values{64, 191});
    CHECK(user.text(fmt::format("READBACK_CAPTURE_TALLY=1 {}--fast-reads{} 2>&1", kRun, program)) ==
          "fast reads: 1 of 1\n");
  }
}

TEST_CASE("OSMesa is captured, also beside the system's OpenGL") {
  const User user;
  user.write("draw.py", R"(import sys
from ctypes import CDLL, c_float, c_void_p, create_string_buffer
for name in sys.argv[1:]:
    CDLL(name)
gl = CDLL("libOSMesa.so.8")
gl.OSMesaCreateContextExt.restype = c_void_p
RGBA, UNSIGNED_BYTE, COLOR_AND_STENCIL = 0x1908, 0x1401, 0x4400
context = c_void_p(gl.OSMesaCreateContextExt(RGBA, 24, 8, 0, None))
pixels, read = create_string_buffer(8), create_string_buffer(8)
gl.OSMesaMakeCurrent(context, pixels, UNSIGNED_BYTE, 2, 1)
gl.glClearColor(*map(c_float, (0.2, 0.4, 0.6, 1)))
gl.glClearStencil(9)
gl.glClear(COLOR_AND_STENCIL)
gl.glReadPixels(0, 0, 2, 1, RGBA, UNSIGNED_BYTE, read)
gl.glFinish()
assert pixels.raw == read.raw == bytes([51, 102, 153, 255] * 2)
)");
  for (const char* end : {"read", "flush"}) {
    for (const std::string others : {"", "libGL.so.1"}) {
      const std::string line = kRunHeadless + "--frame last --rect 1,0,1,1 -o - --frame-at " + end;
      const std::string program = " -- /usr/bin/python3 draw.py " + others;
      CHECK(user.values(line + program) == Values{51, 102, 153, 255});
      CHECK(user.values(fmt::format("{} --format STENCIL_INDEX{}", line, program)) == Values{9});
    }
  }
}

TEST_CASE("a program that presents with Vulkan is told so while it runs") {
  const User user;
  const Outcome outcome = user.run(kRun + "-o a.png -- vkcube");
  CHECK(outcome.status == 4);
  CHECK_THAT(outcome.err, Contains("vkcube presents with Vulkan") && !Contains("--timeout"));
}

TEST_CASE("f3d gives its finished picture, and has framebuffers") {
  const User user;
  if (lacks(user, "f3d")) return;
  user.write("a.obj", "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nf 1 2 3 4\n");
  const std::string program = " -- f3d --dry-run --resolution 200,100 --bg-color 0,0,1 a.obj";
  const std::string run = kRun + "--settle 2 ";
  const Values row = user.values(run + "--format BLUE --rect 0,50,200,1 -o -" + program);
  CHECK(row.at(0) == 255);
  CHECK(user.values(run + "--format RED --rect 100,50,1,1 -o -" + program).at(0) > 100);
  CHECK_THAT(user.text(run + "--list-framebuffers" + program),
             Contains("200x100") && Contains("DEPTH"));
}

TEST_CASE("OpenSCAD's export and its window give its model") {
  const User user;
  if (lacks(user, "openscad")) return;
  user.write("a.scad", "color([1, 0, 0]) cube(30, center = true);");
  user.text(kRun +
            "--frame-at read --frame last -o ours.png -- openscad -o own.png a.scad 2>/dev/null");
  user.text("readback compare ours.png own.png");

  // Its cursor blinks for ever.
  const Values window = user.values("HOME=$PWD " + kRun + "--settle 3" + testing::kAsRgb +
                                    "-- openscad a.scad 2>/dev/null");
  int red = 0;
  for (std::size_t at = 0; at < window.size(); at += 3)
    red += window[at] > 100 && window[at + 1] + window[at + 2] == 0 ? 1 : 0;
  CHECK(red > 1000);
}

}  // namespace
}  // namespace readback::cli
