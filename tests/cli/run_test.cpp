// readback run with real programs, and the other commands on the surfaces that it publishes.

#include <fmt/format.h>

#include <csignal>

#include "user.h"

namespace readback::cli {
namespace {

using testing::eventually;

/// Whatever the machine has, the tests use a private Xvfb.
const std::string kRun = "env -u DISPLAY -u WAYLAND_DISPLAY readback run ";
/// Spares an Xvfb for programs that draw nothing.
const std::string kRunBlind = "env DISPLAY=unused readback run ";

/// Resizes every window of the display to 200x120.
constexpr std::string_view kResize =
    R"(from ctypes import CDLL, POINTER, byref, c_uint, c_ulong, c_void_p
x = CDLL("libX11.so.6")
x.XOpenDisplay.restype = c_void_p
display = c_void_p(x.XOpenDisplay(None))
other, windows, count = c_ulong(), POINTER(c_ulong)(), c_uint()
root = c_ulong(x.XDefaultRootWindow(display))
x.XQueryTree(display, root, byref(other), byref(other), byref(windows), byref(count))
for window in windows[:count.value]:
    x.XResizeWindow(display, c_ulong(window), 200, 120)
x.XSync(display, 0)
)";

bool exists(const User& user, std::string_view name) {
  return std::filesystem::exists(user.path(name));
}

/// Whether the process whose id is in that file runs. A zombie does not.
bool alive(const User& user, std::string_view file) {
  return user.run(fmt::format("grep -q '^State:.[^Z]' /proc/$(cat {})/status", file)).status == 0;
}

/// The share of the pixels that have this channel alone, as each of the three gears does.
double shareOf(const Png& png, std::size_t channel) {
  const std::size_t pixels = static_cast<std::size_t>(png.size.width) * png.size.height;
  const std::size_t step = png.samples.size() / pixels;
  double count = 0;
  for (std::size_t at = 0; at < png.samples.size(); at += step) {
    const int others =
        std::max(png.samples[at + (channel + 1) % 3], png.samples[at + (channel + 2) % 3]);
    count += png.samples[at + channel] > 2 * others ? 1 : 0;
  }
  return count / static_cast<double>(pixels);
}

void checkGears(const Png& png) {
  CHECK(png.size == pixel::Size{300, 300});
  for (const std::size_t channel : {0, 1, 2}) CHECK(shareOf(png, channel) > 0.03);
}

/// glxgears as @demo on a server. Its id is in the file "pid", and its display in "display".
struct Demo {
  Demo() {
    REQUIRE(eventually([&] { return exists(user, "pid"); }));
  }

  std::int64_t frame() const {
    return std::stoll(user.text("readback list | awk '/^demo/ {print $5}'"));
  }

  testing::Server server{{"--workers", "0"}};
  User user{server.address()};
  testing::Process run = user.start(
      "exec " + kRun + "--name demo -- sh -c 'export -p >display; echo $$ >pid; exec glxgears'");
};

TEST_CASE("run takes a frame of glxgears and of es2gears, and leaves nothing else") {
  const User user;
  Names files = user.files();
  const std::string program = GENERATE("glxgears", "es2gears_x11");
  user.text(kRun + "--frame 60 -o gears.png -- " + program);
  checkGears(readPng(user.read("gears.png")));
  files.insert("gears.png");
  CHECK(user.files() == files);
}

TEST_CASE("run takes frames of glmark2, whose chatter stays out of the pixels") {
  const User user;
  const std::string program = GENERATE("glmark2", "glmark2-es2");
  const Outcome outcome =
      user.run(kRun + "--frames 3-4 --format RED -o - -- " + program + " -s 64x48 -b build");
  INFO(outcome.err);
  CHECK(outcome.status == 0);
  CHECK_THAT(outcome.err, Contains("GL_RENDERER"));
  REQUIRE(outcome.out.size() == 2UL * 64 * 48);
  CHECK(outcome.out.front() == 0);        // The background is black,
  CHECK(outcome.out[24 * 64 + 32] != 0);  // and the horse is in the middle.
}

TEST_CASE("with a fixed clock, a frame is the same on every run") {
  const User user;
  const std::string run = kRun + "--fixed-clock 60 ";
  user.text(run + "--frames 59-61 -o gears.##.png -- glxgears");
  CHECK(user.read("gears.59.png") != user.read("gears.60.png"));
  CHECK_FALSE(exists(user, "gears.62.png"));

  user.text(run + "--frame 60 --expect gears.60.png -- glxgears");
  const Outcome other =
      user.run(run + "--frame 60 --expect gears.61.png --diff diff.png --json - -- glxgears -info");
  CHECK(other.status == 1);
  CHECK_THAT(other.out, StartsWith("{") && !Contains("GL_RENDERER"));
  CHECK(exists(user, "diff.png"));

  // The depth buffer is clear exactly where the colour buffer is.
  const auto depth = user.values<float, float>(
      run + "--frame 60 --format DEPTH_COMPONENT --type FLOAT --top-down -o - -- glxgears");
  const Samples color = readPng(user.read("gears.60.png")).samples;
  REQUIRE(depth.size() == 300UL * 300);
  const std::size_t step = color.size() / depth.size();
  int disagreeing = 0;
  for (std::size_t i = 0; i < depth.size(); ++i) {
    const bool black = color[i * step] + color[i * step + 1] + color[i * step + 2] == 0;
    disagreeing += black == (depth[i] == 1) ? 0 : 1;
  }
  CHECK(disagreeing == 0);
}

TEST_CASE("a program is read by name right after it is started") {
  testing::Server server({"--workers", "0"});
  const User user(server.address());
  const Outcome outcome = user.run(
      kRun +
      "--name demo -- glmark2 --run-forever >/dev/null & "
      "readback grab @demo --format DEPTH_COMPONENT --type FLOAT -o depth.npy && readback list && "
      "readback list --json; kill $!; wait $!");
  CHECK(outcome.err.empty());
  CHECK(outcome.status == 128 + SIGTERM);
  CHECK_THAT(outcome.out, Contains("800x600") && Contains("program glmark2") &&
                              Contains(R"("program": "glmark2")"));
  CHECK(user.text("python3 -c 'import numpy; d = numpy.load(\"depth.npy\"); print(d.shape, d[0, "
                  "0], 0 < d[300, 400] < 1)'") == "(600, 800) 1.0 True\n");
  CHECK_THAT(user.text("readback list"), !Contains("demo"));
}

TEST_CASE_METHOD(Demo, "grab and stream follow a running program") {
  user.text("readback grab @demo --format RGB --top-down -o same.raw --expect same.png --update");
  const Png png = readPng(user.read("same.png"));
  checkGears(png);
  CHECK((valuesOf<std::uint8_t>(user.read("same.raw")) == png.samples));

  REQUIRE(eventually([&] { return frame() > 5; }));
  for (const char* frames : {"0-3", "2-3", "0-3 --latest"})
    user.refused(fmt::format("readback stream @demo --frames {} -o a#.png", frames), 2,
                 "has passed");
  user.refused("readback grab @demo --frame 1 -o a.png", 2, "has passed");
  user.refused("readback stream @demo --frames 3 --resume -o a#.png", 2, "leave out --resume");
  user.refused(kRunBlind + "--name demo -- true", 2, "demo");
  CHECK(user.text("readback stream @demo --frames 3 -o - | wc -c") == "1080000\n");
}

TEST_CASE_METHOD(Demo, "a resize changes the next file, and stops a single output") {
  user.write("resize.py", kResize);
  auto files = user.start("mkdir out; exec readback stream @demo --frames 1000000 -o out/%08d.png");
  REQUIRE(eventually([&] { return user.run("ls out/*").status == 0; }));
  user.refused(
      "readback stream @demo --frames 1000000 -o - | "
      "{ head -c 1; . ./display; python3 resize.py; cat; } >/dev/null",
      2, "is 200x120, and those before it in '-' are 300x300");
  const auto sizeOf = [&](std::string_view end) {
    return readPng(user.read(user.text(fmt::format("ls out/* | sed -n '{}p' | tr -d '\\n'", end))))
        .size;
  };
  CHECK(eventually([&] { return sizeOf("$") == pixel::Size{200, 120}; }));
  CHECK(sizeOf("1") == pixel::Size{300, 300});
}

TEST_CASE_METHOD(Demo, "a program's death reaches its readers, and run's caller") {
  // A reader with a folder of its own: the run clears up in the user's as it ends.
  const User reader(server.address());
  const std::string pid = std::to_string(std::stoi(user.text("cat pid")));
  reader.refused("readback stream @demo --frames 1000000 -o - | { head -c 1; kill -KILL " + pid +
                     "; cat; } >/dev/null",
                 4, "was killed by signal 9");
  const Outcome outcome = run.wait();
  CHECK(outcome.status == 128 + SIGKILL);
  CHECK(outcome.err.empty());
}

TEST_CASE_METHOD(Demo, "a program outlives its server") {
  user.text("readback grab @demo -o a.png");
  server.process().signal(SIGKILL);
  REQUIRE(eventually([&] { return !run.err().empty(); }));
  const auto ticks = [&] {
    return std::stoll(user.text("cut -d ' ' -f 14 /proc/$(cat pid)/stat"));
  };
  CHECK(eventually([&, before = ticks()] { return ticks() > before + 5; }));
  run.signal(SIGTERM);
  const Outcome outcome = run.wait();
  CHECK(outcome.status == 128 + SIGTERM);
  CHECK(outcome.err == "readback: the server has gone; sh carries on without capture\n");
}

TEST_CASE("the private display wants its cookie, and nothing outlives a killed run") {
  const User user;
  Names files = user.files();
  auto run = user.start(
      "exec " + kRun +
      "--frame 2000000000 -o a.png -- sh -c 'echo $DISPLAY >display; echo $$ >pid; exec glxgears'");
  REQUIRE(eventually([&] { return exists(user, "pid"); }));
  CHECK_THAT(user.run("XAUTHORITY=/dev/null DISPLAY=$(cat display) timeout 5 glxgears").err,
             Contains("Authorization required"));

  user.text(
      fmt::format("tr ' ' '\\n' </proc/{0}/task/{0}/children | split -l 1 - child", run.id()));
  run.signal(GENERATE(SIGKILL, SIGTERM));
  CHECK(run.wait().status > 128);
  // The sweeper, the server, Xvfb and the keeper.
  for (const char* file : {"childaa", "childab", "childac", "childad", "pid"}) {
    REQUIRE(exists(user, file));
    CHECK(eventually([&] { return !alive(user, file); }));
    files.insert(file);
  }
  files.insert("display");
  CHECK(user.files() == files);
}

TEST_CASE("once the frames are taken, the program and all that it started are ended") {
  const User user;
  user.write(
      "stubborn.sh",
      "trap '' TERM; (setsid sleep 100 & echo $! >orphan); echo $$ >pid; glxgears; sleep 100");
  user.text("sleep 100 & echo $! >bystander; exec " + kRun +
            "-o a.png -- sh stubborn.sh 2>/dev/null");
  CHECK(exists(user, "a.png"));
  CHECK_FALSE(alive(user, "orphan"));
  CHECK_FALSE(alive(user, "pid"));
  CHECK(alive(user, "bystander"));
  user.text("kill $(cat bystander)");
}

TEST_CASE("arguments, streams, signals and the exit code pass through") {
  testing::Server server({"--workers", "0"});
  const User user(server.address());
  const std::string run = kRunBlind + "--name it -- ";

  const Outcome outcome = user.run(
      "echo in | LD_PRELOAD=libm.so.6 " + run +
      R"(sh -c 'cat; printf "<%s>" "$@" "${LD_PRELOAD##*:}"; echo err >&2; exit 7' sh --set A=1 B=2 '[a,b]' '' -- --help)");
  CHECK(outcome.status == 7);
  CHECK(outcome.out == "in\n<--set><A=1><B=2><[a,b]><><--><--help><libm.so.6>");
  CHECK_THAT(outcome.err, StartsWith("err\nreadback: sh exited with code 7, and never swapped"));

  // The same signals are blocked and ignored as without run, and the same descriptors are open.
  for (const std::string probe :
       {"grep -E '^Sig(Blk|Ign)' /proc/self/status", "ls /proc/self/fd"}) {
    for (const std::string end : {"; true", " & wait"}) {
      const std::string line = probe + end;
      CHECK(user.run(run + line).out == user.text("env " + line));
    }
  }

  for (const int signal : {SIGHUP, SIGINT, SIGTERM, SIGUSR1}) {
    auto process =
        user.start(fmt::format("exec env --default-signal {}sh -c 'trap \"exit 42\" {}; echo "
                               "ready; while :; do sleep 0.02; done'",
                               run, signal));
    REQUIRE(eventually([&] { return process.out() == "ready\n"; }));
    process.signal(signal);
    CHECK(process.wait().status == 42);
  }
}

TEST_CASE("run works from a folder whose name LD_PRELOAD cannot hold") {
  const User user;
  user.text(
      "mkdir 'a b:c'; cd \"$(dirname $(which readback))\"; cp -L readback libreadback-*.so "
      "\"$OLDPWD/a b:c\"");
  user.text("env -u DISPLAY -u WAYLAND_DISPLAY './a b:c/readback' run -o gears.png -- glxgears");
  checkGears(readPng(user.read("gears.png")));
}

TEST_CASE("run says why there is no frame") {
  const User user;
  const std::string run = kRunBlind + "-o a.png ";
  user.refused(run + "-- false", 4, "false exited with code 1, and never swapped");
  user.refused(run + "--timeout 0.2 -- sleep 100", 4,
               "sleep was ended by --timeout 0.2, and never swapped");
  user.refused(run + "-- /sbin/ldconfig -p >/dev/null", 4,
               "ldconfig cannot be preloaded: it is linked statically");
  user.refused(kRun + "-o a.png --frame 60 -- glmark2 -s 64x64 -b build:nframes=10 >/dev/null", 4,
               "glmark2 exited with code 0 after 10 frames, before frame 60");
  user.refused(kRun + "-o a.png --window 2 --timeout 0.5 -- glxgears", 4,
               "never swapped a window 2");
  user.refused(kRun + "-o a.raw --format RGB --type UNSIGNED_SHORT_4_4_4_4 -- glxgears", 3,
               "INVALID_OPERATION");
  user.refused(
      "r=$(which readback); env -u DISPLAY -u WAYLAND_DISPLAY PATH=/none $r run -o a.png -- "
      "/bin/true",
      4, "no Xvfb");
}

TEST_CASE("the program has the terminal, and Ctrl-C reaches it once") {
  testing::Server server({"--workers", "0"});
  const User user(server.address());
  user.write("program.py", R"(import signal, sys
signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
print("got", input(), sys.stdout.isatty())
print("from the terminal:", signal.sigwait([signal.SIGINT]) == 2)
print("again:", signal.sigtimedwait([signal.SIGINT], 0.3))
)");
  const std::string shown = user.text(
      "(echo word; until grep -qs got log; do sleep 0.02; done; printf '\\3'; until grep -qs again "
      "log; do sleep 0.02; done) | SHELL=/bin/sh script -qfec 'exec " +
      kRunBlind + "-- python3 program.py' log");
  CHECK_THAT(shown, Contains("got word True") && Contains("from the terminal: True") &&
                        Contains("again: None"));
}

TEST_CASE("run refuses what cannot work before it starts the program") {
  const User user;
  const std::string program = " -- touch started";
  user.refused("readback run" + program, 2, "take some with -o FILE or --expect FILE");
  user.refused("readback run -o a.png", 2, "name a program after --");
  user.refused("readback run -o a.png glxgears -info", 2, "put -- before it");
  user.refused("readback run -o a.png -- no-such-program", 2, "it is not on PATH");
  user.refused("readback run -o a.png -- ./count.frag", 2, "Permission denied");
  user.refused("readback run -o no/a.png" + program, 2, "its folder does not exist");
  user.refused("readback run --frames 3 -o a.png" + program, 2, "no place for the frame number");
  user.refused("readback run --frames 3 --frame 1 -o -" + program, 2, "not both");
  user.refused("readback run --frames 3 --expect a.png" + program, 2, "readback compare");
  user.refused("readback run --window 0 -o a.png" + program, 2, "the first is 1");
  user.refused("readback run --timeout 0 -o a.png" + program, 2, "seconds above 0");

  const testing::Server off({"--workers", "0", "--capture-socket", "off"});
  user.refused("readback --server " + off.address() + " run" + program, 4, "does not capture");
  user.refused("readback --server " + off.address() + " run --profile gl2" + program, 2,
               "--output is required");

  // From here, another machine's socket is missing, or is some other server's.
  const testing::TempDir folder;
  const std::vector<std::string> flags{"--workers", "0", "--capture-socket", folder / "capture"};
  const testing::Server distant(flags);
  const std::string line = "readback --server " + distant.address() + " run" + program;
  std::filesystem::remove(folder / "capture");
  user.refused(line, 4, "on another machine");
  const testing::Server near(flags);
  user.refused(line, 4, "a different one listens");
}

}  // namespace
}  // namespace readback::cli
