#include <fmt/core.h>

#include <csignal>

#include "user.h"

namespace readback::cli {
namespace {

using testing::eventually;
using testing::Server;

/// Runs a line on a pseudo-terminal, and prints what appeared on it.
std::string onTerminal(const std::string& line) {
  return "python3 -c 'import os, pty, sys; "
         "sys.exit(os.waitstatus_to_exitcode(pty.spawn(sys.argv[1:])))' bash -c \"" +
         line + "\"";
}

TEST_CASE("pictures are upright and true, whatever the read") {
  const User user;
  const auto convert = [&](const std::string& flags, const std::string& file) {
    user.text("readback convert 3x2.png --rect 0,0,1,2 " + flags + " -o " + file);
    return user.read(file);
  };
  const Samples column{1, 2, 3, 255, 10, 11, 12, 255};
  CHECK(readPng(convert("--format BGRA", "a.png")).samples == column);
  CHECK(readPng(convert("--set PACK_ROW_LENGTH=9 PACK_SKIP_ROWS=2 PACK_INVERT_MESA=1", "a.png"))
            .samples == column);
  CHECK(readPng(convert("--format RED --type UNSIGNED_SHORT --set PACK_SWAP_BYTES=1", "a.png"))
            .samples == Samples{257, 2570});
  // Five bits make 0 or 1/31 of these, and six bits 0 or 3/63.
  CHECK(readPng(convert("--type UNSIGNED_SHORT_5_6_5", "a.png")).samples ==
        Samples{0, 0, 0, 8, 12, 8});
  CHECK(readPng(convert("--rect -1,1,2,1 --format GREEN", "a.png")).samples == Samples{0, 2});
  CHECK(readJpeg(convert("", "a.JPEG")).size == pixel::Size{1, 2});
  CHECK(readExr(convert("", "a.exr")).channels.at("R") ==
        std::vector<double>{1.F / 255, 10.F / 255});
  CHECK(readExr(convert("--buffer RGBA16F", "a.exr")).type == ExrType::Half);
  CHECK(valuesOf<std::uint8_t>(convert("", "a.RAW")) == Samples{10, 11, 12, 255, 1, 2, 3, 255});
  user.refused("readback convert 3x2.png --rect 0,0,0,0 -o b.png", 2, "0x0");
}

TEST_CASE("a stream writes each frame under its number") {
  const Server server;
  const User user(server.address());
  const std::string stream = "readback stream count.frag --size 1x2 ";
  user.text("mkdir 'C#'; " + stream + "--frames 98-101 -o 'C#/%s.###.png'");
  user.text(stream + "--frames 2 -o 'C#/take#1_%04d.raw'");
  CHECK(user.files("C#") == Names{"%s.098.png", "%s.099.png", "%s.100.png", "%s.101.png",
                                  "take#1_0000.raw", "take#1_0001.raw"});
  CHECK(readPng(user.read("C#/%s.099.png")).samples == Samples{0, 1, 99, 255, 0, 0, 99, 255});
  CHECK(valuesOf<std::uint8_t>(user.read("C#/take#1_0001.raw")) ==
        Samples{0, 0, 1, 255, 0, 1, 1, 255});

  Samples blues;
  for (int frame = 0; frame < 200; ++frame) blues.insert(blues.end(), 2, frame);
  const std::string blue = stream + "--frames 200 --format BLUE --set PACK_ALIGNMENT=1 -o ";
  CHECK(user.values(blue + "-") == blues);
  CHECK(user.values(blue + "all.raw && cat all.raw") == blues);
  user.refused(stream + "--frames 2 -o out.png", 2, "####");
  user.refused(stream + "--frames 2 -o out.%n.png", 2, "####");
}

TEST_CASE("a stream of latest frames tells what it skipped, and keeps to its range") {
  const User user;
  const Outcome outcome = user.run(
      "mkdir out; readback stream count.frag --size 1024x1024 --frames 10-209 --fps 1000 --latest "
      "-o out/###.png");
  REQUIRE(outcome.status == 0);
  const Names files = user.files("out");
  CHECK(*files.begin() >= "010.png");
  CHECK(*files.rbegin() <= "209.png");
  CHECK(outcome.err == fmt::format("readback: frames written: {}, skipped: {}\n", files.size(),
                                   200 - files.size()));
  CHECK(readPng(user.read("out/" + *files.rbegin())).samples[2] == std::stoi(*files.rbegin()));
}

TEST_CASE("the output is checked before anything else") {
  const User user;
  const std::string grab = "readback grab missing.glb -o ";
  user.text("mkdir folder.png");
  user.refused(grab + "out.tiff", 2, ".png, .jpg");
  user.refused(grab + "nowhere/out.png", 2, "folder does not exist");
  user.refused(grab + "folder.png", 2, "directory");
  user.refused(grab + std::string(300, 'a') + ".png", 2, "too long");
  user.refused("readback stream missing.glb --frames 9 -o nowhere/#.png", 2, "nowhere/0.png");

  const Outcome terminal = user.run(onTerminal(grab + "-"));
  CHECK(terminal.status == 2);
  CHECK_THAT(terminal.out, Contains("is a terminal"));
}

TEST_CASE("a file is replaced whole, or not at all") {
  const Server server;
  const User user(server.address());
  const std::string name = GENERATE("out.raw", "out.png", "out.jpg", "out.exr", "out.npy");
  user.write(name, "old");
  // The limit on a file's size fails a write as a full disk does.
  user.refused("ulimit -f 1; readback grab count.frag --size 512x512 -o " + name, 2,
               "cannot write");
  CHECK(user.text("cat " + name) == "old");

  user.text("chmod 600 " + name + "; ln -s " + name + " link." + name);
  const Names before = user.files();
  user.text("readback convert 3x2.png -o link." + name);
  CHECK(user.read(name).size() >= 24);
  CHECK(user.text("stat -c %a " + name) == "600\n");
  CHECK(user.files() == before);
}

TEST_CASE("a kill leaves no part of a file") {
  const Server server;
  const User user(server.address());
  const Names before = user.files();
  auto stream =
      user.start("exec readback stream count.frag --size 8x8 --frames 100000 --latest -o all.raw");
  const std::string written =
      fmt::format("find -L /proc/{}/fd -type f -links 0 -size +0", stream.id());
  REQUIRE(eventually([&] { return !user.run(written).out.empty(); }));
  stream.signal(SIGKILL);
  stream.wait();
  CHECK(user.files() == before);
}

TEST_CASE("pipes and devices are written to, not replaced") {
  const User user;
  const std::string convert = "readback convert 3x2.png -o ";
  user.text(convert + "/dev/null && test -c /dev/null");
  user.refused(convert + "/dev/full", 2, "No space left");
  user.text("mkfifo pipe.exr; cat pipe.exr > piped & " + convert +
            "pipe.exr && wait && test -p pipe.exr");
  CHECK(readExr(user.read("piped")).channels.size() == 4);
  CHECK(user.text("readback stream count.frag --frames 1000000 -o - | head -c 4 | wc -c") == "4\n");
}

TEST_CASE("a read of 1 GiB passes through in little memory") {
  const Server server;
  const User user(server.address());
  user.write("peak.py",
             "import resource, subprocess, sys\n"
             "subprocess.run(sys.argv[1:], check=True)\n"
             "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss >> 10)");
  const std::string output = GENERATE("/dev/null", "null.npy");
  const std::string grab =
      "ln -sf /dev/null null.npy; python3 peak.py readback grab 3x2.png --type FLOAT -o " + output;
  const int small = std::stoi(user.text(grab));
  // Sanitizers hold on to 256 MiB of freed memory.
  CHECK(std::stoi(user.text(grab + " --rect 0,0,8192,8192")) - small < 512);
}

TEST_CASE("long work shows a bar on a terminal, and only there") {
  const User user;
  const std::string stream =
      "readback stream count.frag --size 1x1 --frames 8 --fps 8 --latest -o /dev/null";
  CHECK_THAT(user.text(onTerminal(stream)), Contains("[####") && Contains("%  frame "));
  CHECK_THAT(user.run(stream).err, StartsWith("readback: frames written: 8"));
}

}  // namespace
}  // namespace readback::cli
