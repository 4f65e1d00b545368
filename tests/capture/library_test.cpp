#include <csignal>
#include <cstring>
#include <set>
#include <sstream>

#include "painted.h"
#include "readback/client/client.h"
#include "tests/support/catch.h"
#include "tests/support/process.h"
#include "tests/support/results.h"

using namespace readback;
using testing::eventually;
using testing::must;
using testing::Outcome;
using testing::painted;

namespace {

using Bytes = std::vector<int>;
using Words = std::vector<std::string>;

constexpr pixel::Size kSize{7, 3};

/// Makes a software renderer's transfers take a GPU's way, through buffers and fences.
const std::string kOverlap = "READBACK_CAPTURE_OVERLAP=1 ";

Words wordsOf(const std::string& text) {
  std::istringstream stream(text);
  Words words;
  for (std::string word; stream >> word;) words.push_back(word);
  return words;
}

Bytes bytesOf(std::string_view text) {
  Bytes bytes;
  for (const unsigned char byte : text) bytes.push_back(byte);
  return bytes;
}

/// An X server and a readbackd.
class Desk {
 public:
  explicit Desk(const std::string& depth = "24")
      : x_({"Xvfb", "-displayfd", "1", "-noreset", "-nolisten", "tcp", "-screen", "0",
            "64x64x" + depth}) {
    REQUIRE(eventually([this] { return x_.out().ends_with('\n'); }));
  }
  Desk(const Desk&) = delete;
  Desk& operator=(const Desk&) = delete;
  ~Desk() {
    x_.signal(SIGTERM);
    eventually([this] { return !x_.running(); });
  }

  /// `how` has the painter's words, and variables for its environment.
  testing::Process start(const std::string& flags, const std::string& how) const {
    Words command = wordsOf("run --timeout 20 --server " + server.address() + " " + flags + " --");
    command.insert(command.begin(), testing::program("readback"));
    command.emplace_back(PROGRAMS "/painter");
    testing::ProcessOptions options{.environment = {"DISPLAY=:" + wordsOf(x_.out())[0]}};
    for (const std::string& word : wordsOf(how)) {
      (word.find('=') == std::string::npos ? command : options.environment).push_back(word);
    }
    return testing::Process(command, options);
  }

  std::string output(const std::string& flags, const std::string& how) const {
    const Outcome outcome = start(flags, how).wait();
    INFO(flags << " -- " << how << "\n" << outcome.err);
    REQUIRE(outcome.status == 0);
    return outcome.out;
  }

  Bytes take(const std::string& flags, const std::string& how) const {
    return bytesOf(output("-o - --set PACK_ALIGNMENT=1 " + flags, how));
  }

  /// The painter's words for a multisampled window. With a newer Mesa, Xvfb's GLX has none.
  std::string multisampled() const {
    const bool lacking =
        start("-o -", "msaa").wait().err.find("no GLX config") != std::string::npos;
    return lacking ? "egl msaa" : "msaa";
  }

  client::Surface open(const std::string& name) const {
    const client::Client client = must(client::Client::connect(server.address()));
    REQUIRE(eventually([&] { return client.openSurface(name).has_value(); }, 10));
    return must(client.openSurface(name));
  }

  testing::Server server{{"--workers", "0"}};

 private:
  testing::Process x_;
};

const std::vector<pixel::ReadRequest> kEveryBuffer{
    {.format = pixel::Format::RGB, .pack = {.alignment = 1}},
    {.rect = pixel::Rect{3, 1, 1, 1}, .format = pixel::Format::DEPTH_COMPONENT},
    {.rect = pixel::Rect{3, 1, 1, 1}, .format = pixel::Format::STENCIL_INDEX}};

/// Streams a running painter's frames, and checks each of their buffers.
void checkStream(client::Surface surface, int window = 1) {
  client::PixelStream stream = must(surface.stream(kEveryBuffer, {.count = 6}));
  std::set<int> frames;
  while (const auto header = must(stream.next())) {
    std::string bytes(header->footprint.size, 0);
    must(stream.receive(std::as_writable_bytes(std::span(bytes))));
    const int frame = static_cast<int>(header->frame);
    frames.insert(frame);
    if (header->index == 0) CHECK(bytesOf(bytes) == painted(frame, frame, window));
    if (header->index == 1)
      CHECK(bytesOf(bytes)[0] == Approx(frame % 16 * 255.0 / 16).margin(0.51));
    if (header->index == 2) CHECK(bytesOf(bytes) == Bytes{(frame + 1) % 256});
  }
  REQUIRE(frames.size() == 6);
  CHECK(*frames.rbegin() - *frames.begin() == 5);
}

std::vector<std::int64_t> numbersIn(const std::string& text) {
  std::vector<std::int64_t> numbers;
  for (const std::string& word : wordsOf(text)) numbers.push_back(std::stoll(word));
  return numbers;
}

}  // namespace

TEST_CASE("the libraries need only libc, and the capture library exports only its hooks") {
  const std::string library = testing::program("libreadback-capture.so");
  for (const std::string& each : {library, testing::program("libreadback-clock.so").string()}) {
    const Words words = wordsOf(testing::run({"objdump", "-p", each}).out);
    REQUIRE(std::ranges::count(words, "NEEDED") > 0);
    for (std::size_t i = 1; i < words.size(); ++i) {
      if (words[i - 1] != "NEEDED") continue;
      CHECK_THAT(words[i], Matches(R"((libc|libm|ld-linux.*)\.so\.\d)"));
    }
  }
  CHECK(wordsOf(testing::run({"env", "LC_ALL=C", "nm", "-Dj", "--defined-only", library}).out) ==
        wordsOf("OSMesaDestroyContext OSMesaGetProcAddress OSMesaMakeCurrent XCloseDisplay "
                "XDestroyWindow clock_nanosleep dlsym eglCreatePlatformWindowSurface "
                "eglCreateWindowSurface eglDestroyContext eglDestroySurface eglGetProcAddress "
                "eglMakeCurrent eglReleaseThread eglSwapBuffers eglTerminate glFinish glFlush "
                "glGetError glReadPixels glReadnPixels glReadnPixelsARB glXCreateWindow "
                "glXDestroyContext glXDestroyPbuffer glXDestroyWindow glXGetProcAddress "
                "glXGetProcAddressARB glXMakeContextCurrent glXMakeCurrent glXSwapBuffers "
                "nanosleep pause sleep usleep xcb_destroy_window"));
}

TEST_CASE("a swap is caught however it is found, in any kind of context") {
  const Desk desk;
  for (const std::string how :
       {"linked", "proc core alpha", "sdl", "single", "single flush", "flush", "egl linked",
        "egl es proc alpha", "egl es damage",
        "egl es MESA_GLES_VERSION_OVERRIDE=2.0 READBACK_CAPTURE_OVERLAP=1",
        "MESA_GL_VERSION_OVERRIDE=1.4 READBACK_CAPTURE_OVERLAP=1", "list", "child", "fork"}) {
    INFO(how);
    CHECK(desk.take("--frames 0-3 --format RGB", how) == painted(0, 3));
  }
}

TEST_CASE("the program's state and errors stay, and do not change the pixels") {
  const Desk desk;
  for (const std::string& how :
       Words{"", desk.multisampled() + " core alpha", "egl es", "egl es msaa", kOverlap,
             kOverlap + "core", kOverlap + "egl es"}) {
    INFO(how);
    testing::Process painter = desk.start("--name p", "awkward slow " + how);
    checkStream(desk.open("p"));
    painter.signal(SIGTERM);
    CHECK_THAT(painter.wait().err, !Contains("painter:"));
  }
}

TEST_CASE("a frame whose pixel state cannot be set aside is refused, not read wrongly") {
  CHECK_THAT(Desk().start("-o -", "list scaled").wait().err, Contains("glNewList"));
}

TEST_CASE("a program without GL finds none through the library") {
  const Outcome outcome = testing::run(
      {"/usr/bin/python3", "-c",
       "import ctypes; me = ctypes.CDLL(None); print(hasattr(me, 'eglSwapBuffers'), end=' ');"
       "ctypes.CDLL('libEGL.so.1', ctypes.RTLD_GLOBAL); print(hasattr(me, 'eglSwapBuffers'))"},
      {.environment = {"LD_PRELOAD=" + testing::program("libreadback-capture.so").string()}});
  CHECK(outcome.out == "False True\n");
  CHECK(outcome.err.empty());
}

TEST_CASE("a multisampled window is resolved") {
  const Desk desk;
  const Bytes pixels =
      desk.take("--frame 0 --format RED --rect 0,1,3,1", desk.multisampled() + " edge");
  CHECK(pixels.at(0) == 255);
  CHECK(pixels.at(1) == Approx(127.5).margin(1));
  CHECK(pixels.at(2) == 0);
}

TEST_CASE("windows of 16 and 30 bits are read exactly") {
  // Frame 0 has 0.2 of green: 13 of 63, and 205 of 1023.
  const std::string pixel = " --frame 0 --rect 1,1,1,1 --format GREEN --type UNSIGNED_SHORT";
  for (const auto& [depth, green] : {std::pair{"16", 13 / 63.0}, {"30", 205 / 1023.0}}) {
    const Bytes bytes = Desk(depth).take(pixel, "");
    CHECK(bytes.at(0) + 256 * bytes.at(1) == Approx(green * 65535).margin(0.5));
  }
}

TEST_CASE("capture follows a window through resizes, new contexts and its successor") {
  const Desk desk;
  const testing::TempDir folder;
  for (const std::string& way : Words{"", kOverlap}) {
    INFO(way);
    const std::string pattern = folder / "#.raw";
    desk.output("--frames 2-4 --format RGB --set PACK_ALIGNMENT=1 -o " + pattern, way + "resize");
    for (const int frame : {2, 3, 4}) {
      const auto bytes = testing::readBytes(folder / (std::to_string(frame) + ".raw"));
      CHECK(bytesOf({reinterpret_cast<const char*>(bytes.data()), bytes.size()}) ==
            painted(frame, frame, 1, frame < 3 ? kSize : pixel::Size{9, 5}));
    }
    CHECK(desk.take("--frames 1-3 --format RGB", way + "contexts") == painted(1, 3));
    CHECK(desk.take("--frames 1-4 --format RGB", way + "reopen") == painted(1, 4));
    CHECK(desk.take("--frames 3-5 --format RGB", way + "brief egl es") == painted(3, 5));
  }
}

TEST_CASE("each window is a surface, be it current or not, on any thread and in any process") {
  const Desk desk;
  for (const auto& [how, second] : {std::pair{kOverlap + "two", 2},
                                    {"two apart", 2},
                                    {"threads", 1},
                                    {"twin LP_NUM_THREADS=0", 2}}) {
    INFO(how);
    testing::Process painter = desk.start("--name p", "slow " + how);
    checkStream(desk.open("p"));
    checkStream(desk.open("p.2"), second);
    painter.signal(SIGTERM);
    painter.wait();
  }
}

TEST_CASE("the program carries on while its server is stopped, and when it is dead") {
  Desk desk;
  testing::Process painter = desk.start("--name p", "slow count");
  checkStream(desk.open("p"));
  for (const int signal : {SIGSTOP, SIGKILL}) {
    desk.server.process().signal(signal);
    const std::size_t before = painter.out().size();
    CHECK(eventually([&] { return painter.out().size() > before + 50; }));
  }
  painter.signal(SIGTERM);
  painter.wait();
}

TEST_CASE("a fixed clock advances by one frame with each swap") {
  const Desk desk;
  const auto times = numbersIn(desk.output("--fixed-clock 2.5", "brief time pace"));
  REQUIRE(times.size() == 18);
  for (std::size_t frame = 0; frame < 6; ++frame) {
    const auto elapsed = static_cast<std::int64_t>(frame) * 400'000;
    CHECK(times[frame * 3] - times[0] == elapsed);
    CHECK(times[frame * 3 + 1] - times[1] == elapsed);
    CHECK(times[frame * 3 + 2] - times[2] == elapsed / 1'000'000 * 1'000'000);
  }

  // Each frame waits 30 ms for the clock, by spinning, sleeping or polling.
  const auto waits = numbersIn(desk.output("--fixed-clock 60", "brief time wait"));
  REQUIRE(waits.size() == 18);
  CHECK(waits[16] - waits[1] >= 150'000);
  CHECK(numbersIn(desk.output("--fixed-clock 60", "brief time wait")) == waits);
}

TEST_CASE("a window that is opaque on screen is opaque in a picture, and only there") {
  const Desk desk;
  const testing::TempDir folder;
  const std::string png = folder / "frame.png";
  const auto alphaInPicture = [&](const std::string& flags, const std::string& how) {
    const Outcome outcome = desk.start("-o " + png + flags, how).wait();
    const Outcome read = testing::run({testing::program("readback"), "convert", png, "-o", "-"});
    return std::pair(bytesOf(read.out).back(), outcome.err);
  };
  using Seen = std::pair<int, std::string>;
  for (const char* api : {"", "egl", "egl platform", "egl es"}) {
    const std::string how = std::string("alpha glassy ") + api;
    INFO(how);
    CHECK(alphaInPicture("", how) == Seen{255, ""});
    CHECK(desk.take("", how).back() == 0);
  }
  CHECK(alphaInPicture(" --format RGBA", "alpha glassy") == Seen{0, ""});

  // A window of 32 bits has asked to be see-through.
  const auto [alpha, said] = alphaInPicture("", "alpha argb glassy");
  CHECK(alpha == 0);
  CHECK_THAT(said, StartsWith("warning: ") && Contains("--opaque"));
  CHECK(alphaInPicture(" --opaque", "alpha argb glassy") == Seen{255, ""});
}

TEST_CASE("a captured frame of one colour or one depth is warned of, once") {
  const Desk desk;
  const auto said = [&](const std::string& flags) {
    return desk.start("-o - " + flags, "late").wait();
  };
  // Three bytes a pixel leave padding between the rows.
  const std::string blank = said("--frames 4 --format RGB").err;
  CHECK_THAT(blank, StartsWith("warning: frame 0 is all one colour"));
  CHECK(std::ranges::count(blank, '\n') == 1);
  CHECK(said("--frame 2").err.empty());
  CHECK(said("--frame 0 --rect 2,0,4,2").err.empty());
  CHECK_THAT(said("--frame 2 --format DEPTH_COMPONENT").err, Contains("frame 2 has one depth"));
  CHECK(said("--frame 2 --format STENCIL_INDEX").err.empty());

  const Outcome strict = said("--strict");
  CHECK(strict.status == 2);
  CHECK(strict.out.empty());
}
