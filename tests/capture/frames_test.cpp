// What ends a frame, which framebuffer it is of, and programs that rest.

#include <fmt/format.h>

#include <csignal>

#include "painted.h"
#include "tests/cli/user.h"

namespace readback::cli {
namespace {

using testing::eventually, testing::kAsRgb, testing::kRunHeadless, testing::painted;
using Values = std::vector<int>;

const std::string kAtRead = kRunHeadless + "--frame-at read ";
const std::string kAtFlush = kRunHeadless + "--frame-at flush ";
const std::string kOnePixel = " --rect 3,1,1,1 -o - ";
const std::string kDepth = kOnePixel + "--format DEPTH_COMPONENT --type FLOAT ";
const std::string kStencil = kOnePixel + "--format STENCIL_INDEX ";
const std::string kLabel = kOnePixel + "--format RED_INTEGER --type UNSIGNED_INT --read-buffer ";

/// A program as @p on a server, once it has drawn all that it draws by itself.
struct Published {
  explicit Published(const std::string& line) : run(user.start("exec " + line)) {
    REQUIRE(eventually([&] { return !run.out().empty() || !run.running(); }));
  }
  Published(const Published&) = delete;
  Published& operator=(const Published&) = delete;
  ~Published() {
    run.signal(SIGTERM);
    eventually([&] { return !run.running(); });
  }

  testing::Server server{{"--workers", "0"}};
  User user{server.address()};
  testing::Process run;
};

TEST_CASE("each read or flush ends a frame, with every attachment, in any kind of context") {
  const User user;
  for (const std::string how : {"", "core", "es", "srgb", "pbuffer", "pbuffer es", "flush",
                                "flush pbuffer", "flush msaa", "flush msaa es"}) {
    INFO(how);
    const auto line = [&](const std::string& flags) {
      return fmt::format("{}{} -- offscreen {}", how.starts_with("flush") ? kAtFlush : kAtRead,
                         flags, how);
    };
    CHECK(user.values(line("--frames 1-4" + kAsRgb)) == painted(1, 4));
    CHECK(user.values<float, float>(line("--frame 4" + kDepth)).at(0) == Approx(0.25));
    CHECK(user.values(line("--frame 4" + kStencil)) == Values{5});
    if (how.find("pbuffer") == how.npos && how.find("msaa") == how.npos)
      CHECK(user.values<unsigned>(line("--frame 4" + kLabel + "COLOR_ATTACHMENT1")) ==
            Values{1004});
  }
  CHECK(user.values("READBACK_CAPTURE_OVERLAP=1 " + kAtRead + "--frames 6" + kAsRgb +
                    "-- offscreen core") == painted(0, 5));
}

TEST_CASE("an attachment keeps its number behind an empty one, which is warned of") {
  const Outcome outcome = User().run(kAtRead + kLabel + "COLOR_ATTACHMENT2 -- offscreen gap");
  CHECK(valuesOf<unsigned>(std::as_bytes(std::span(outcome.out))) == Values{1000});
  CHECK_THAT(outcome.err, StartsWith("warning: framebuffer 1 has no COLOR_ATTACHMENT1"));
}

TEST_CASE("a picture has the alpha that its program reads") {
  const User user;
  CHECK_THAT(user.warning(kAtRead + "-o a.png -- offscreen glassy"), Contains("--opaque"));
  CHECK(user.values("readback convert a.png -o -").back() == 0);
  user.text(kAtRead + "-o a.png -- offscreen glassy rgb");
  CHECK(user.values("readback convert a.png -o -").back() == 255);
}

TEST_CASE("framebuffers are listed, and taken by number or label") {
  const User user;
  for (const char* how : {"", "es"}) {
    CHECK(user.text(kAtRead + "--list-framebuffers -- offscreen " + how) ==
          "FRAMEBUFFER  SIZE  BUFFERS                       SAMPLES  LABEL\n"
          "1            7x3   RGBA8,R16UI,DEPTH24_STENCIL8  0        scene\n"
          "2            5x5   DEPTH_COMPONENT32F            0        shadow map\n");
  }
  CHECK_THAT(user.text(kAtRead + "--list-framebuffers -- offscreen hostile"),
             Contains("<b> [2J") && !Contains("\x1B"));
  for (const char* choice : {"2", "'shadow map'"}) {
    const std::string line = kAtRead + kDepth + "--framebuffer " + choice;
    CHECK(user.values<float, float>(line + " --frame 4 -- offscreen late") ==
          std::vector{4.F / 1024});
    CHECK(user.values<float, float>(line + " --frame last -- offscreen") ==
          std::vector{5.F / 1024});
    user.refused(line + " --frame 2 -- offscreen late", 4,
                 "at frame 2, the program has no framebuffer");
  }
  user.refused(kAtRead + "--framebuffer sky --frame last -o a.png -- offscreen", 4,
               "no framebuffer 'sky'; choose 1 'scene' or 2 'shadow map'");
  user.refused(kAtFlush + "-o a.png -- offscreen flush unbound", 4, "with --framebuffer, choose 1");
  CHECK(user.values(kAtFlush + "--framebuffer scene" + kAsRgb + "-- offscreen flush unbound") ==
        painted(0, 0));
}

TEST_CASE("a published program's framebuffers are surfaces too") {
  const Published it("sh -c 'echo; exec \"$@\"' sh " + kAtRead + "--name p -- offscreen endless");
  const User& user = it.user;
  REQUIRE(eventually([&] { return user.run("readback info @p").status == 0; }));
  CHECK_THAT(user.text("readback info @p"),
             Contains("DEPTH_COMPONENT32F") && Contains("shadow map"));
  CHECK_THAT(user.text("readback info @p --json"), Contains(R"("label": "shadow map")"));

  // The frames have the program's numbers.
  user.text(
      "readback stream @p --framebuffer 'shadow map' --frames 3 --rect 0,0,1,1 --format "
      "DEPTH_COMPONENT --type FLOAT -o '#.raw'");
  REQUIRE(user.text("ls *.raw | wc -l") == "3\n");
  for (const std::string& name : user.files()) {
    if (name.ends_with(".raw"))
      CHECK(valuesOf<float, float>(user.read(name)).at(0) * 1024 == std::stoi(name) % 1024);
  }
  // The names with leading zeros are surfaces of their own, more than may be open at once.
  user.text(
      "for zeros in '' 0 00 000 0000 00000 000000 0000000 00000000; do readback grab @p:${zeros}1 "
      "-o a.png || exit; done");
  CHECK(user.text("readback list | grep -c ^p:") == "8\n");
  CHECK(user.values("readback grab @p:1" + kAsRgb).size() == 63);
  user.refused("readback grab @p:9 -o a.png", 2, "choose 1 'scene' or 2 'shadow map'");
  user.refused("readback grab count.frag --framebuffer 1 -o a.png", 2, "captured program");
}

TEST_CASE("the last frame is taken when the program ends, or draws nothing new") {
  const User user;
  CHECK(user.values(kAtRead + "--frame last" + kAsRgb + "-- offscreen") == painted(5, 5));
  CHECK(user.values(testing::kRun + "--frame LAST" + kAsRgb + "-- painter brief resize") ==
        painted(5, 5, 1, {9, 5}));
  CHECK(user.values(kAtRead + "--frame last" + kAsRgb + "-- offscreen burst") ==
        painted(599, 599, 1, {640, 480}));
  const std::string settled = kAtRead + "--settle 1" + kAsRgb + "-- offscreen ";
  for (const char* how : {"", "repeat", "block 2>/dev/null"})
    CHECK(user.values(settled + how) == painted(5, 5));
  const Values blinking = user.values(settled + "blink");
  CHECK((blinking == painted(4, 4) || blinking == painted(5, 5)));

  user.text(kAtRead + "--frame last --expect a.png --update -- offscreen");
  CHECK(user.run(kAtRead + "--frame 4 --expect a.png -- offscreen").status == 1);
  CHECK_THAT(user.warning(kAtRead + "--frame last --expect a.png -- offscreen killed"),
             Contains("killed by signal 9"));
  user.refused(kAtRead + "--strict --frame last -o b.png -- offscreen killed 2>&1 | tail -1 >&2", 2,
               "--strict");
  user.refused(kAtRead + "--settle 9 --timeout 2 -o b.png -- offscreen endless", 4,
               "had not settled");
  user.refused(kAtRead + "--frame last --timeout 2 -o b.png -- offscreen endless", 4,
               "--settle for its rest");
}

TEST_CASE("a program that rests is read without drawing again") {
  const Published it(kAtRead + "--name p -- offscreen block");
  for (int i = 0; i < 2; ++i) CHECK(it.user.values("readback grab @p" + kAsRgb) == painted(5, 5));
  CHECK(it.user.values("readback grab @p --frame 5" + kStencil) == Values{6});
  CHECK(it.user.values("readback stream @p --viewing --frames 1" + kAsRgb) == painted(5, 5));
  it.user.refused("readback grab @p --frame 3 -o a.png", 2, "has passed");
}

TEST_CASE("the last frame of a long burst is read too") {
  const pixel::Size size{640, 480};
  const auto last = [](const std::string& line) {
    return Published(line).user.values("readback grab @p" + kAsRgb);
  };
  CHECK(last(kAtRead + "--name p -- offscreen burst sleep") == painted(599, 599, 1, size));
  CHECK(last(kAtRead + "--name p --keep-frames -- offscreen burst block") ==
        painted(599, 599, 1, size));
  for (const char* api : {"", "egl"})
    CHECK(last(testing::kRun + "--name p -- painter burst sleep " + api) ==
          painted(599, 599, 1, size));

  // This one is asked to draw again, unless its last frame happens to be kept.
  const Values redrawn = last(testing::kRun + "--name p -- painter burst");
  CHECK((redrawn == painted(600, 600, 1, size) || redrawn == painted(599, 599, 1, size)));
}

TEST_CASE("a resting program's older frame is never given for its last") {
  const Published it(kAtRead + "--name p -- offscreen burst block");
  const Outcome outcome = it.user.run("readback grab @p" + kStencil);
  if (outcome.status == 0) {
    CHECK(outcome.out == std::string(1, 600 % 256));  // It happened to be kept.
  } else {
    CHECK_THAT(outcome.err, Contains("rests at frame 599") && Contains("--keep-frames"));
  }
}

TEST_CASE("a failure says what the program did, and which flag captures that") {
  const User user;
  const std::string run = kRunHeadless + "-o a.png ";
  user.refused(run + "-- offscreen", 4,
               "read a framebuffer with glReadPixels; capture that with --frame-at read");
  user.refused(run + "-- offscreen flush pbuffer", 4,
               "glFinish; capture that with --frame-at flush");
  user.refused(run + "-- offscreen silent", 4, "made an OpenGL context, but finished no frame");
  user.refused(run + "-- true", 4, "made no OpenGL context");
  user.refused(testing::kRun + "-o a.png --frame-at read -- painter brief", 4,
               "never read, but it swapped a window; capture that with --frame-at swap");
  user.refused(run + "--frame-at often -- true", 2, "swap, read or flush");
  user.refused(run + "--frame soon -- true", 2, "or say last");
  user.refused(run + "--settle 1 --frame 3 -- true", 2, "--settle chooses the frame");
  user.refused(run + "--list-framebuffers -- true", 2, "only prints a list");
}

TEST_CASE("a fixed clock advances once for each frame that a flush ends") {
  const User user;
  testing::Server server({"--workers", "0"});
  const auto times = [&](const std::string& flags) {
    return user.text(testing::kRun + "--name p --fixed-clock 10 --server " + server.address() +
                     flags + " -- painter brief time flush | cut -d ' ' -f 2 | xargs");
  };
  CHECK(times(" --frame-at flush") == "1000000 1100000 1200000 1300000 1400000 1500000\n");
}

}  // namespace
}  // namespace readback::cli
