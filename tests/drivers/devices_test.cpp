// Machines with GPUs, which stand_in_egl.cpp makes up.

#include <fmt/core.h>

#include <set>

#include "readback/client/client.h"
#include "tests/support/catch.h"
#include "tests/support/process.h"
#include "tests/support/results.h"

namespace readback::testing {
namespace {

using Words = std::vector<std::string>;

class Machine {
 public:
  /// `vendor` is the library that its only vendor file names.
  explicit Machine(const std::string& gpus, const std::string& vendor = "libEGL_nvidia.so.0")
      : options_{.environment = {"__EGL_STAND_IN=" + gpus,
                                 std::string("LD_LIBRARY_PATH=") + READBACK_STAND_IN,
                                 "__EGL_VENDOR_LIBRARY_DIRS=" + vendors_.path().string(),
                                 "READBACK_SERVER=", "TMPDIR=" + temp_.path().string()}} {
    vendors_.write("10.json", fmt::format(R"({{"file_format_version": "1.0.0",
                                               "ICD": {{"library_path": "{}"}}}})",
                                          vendor));
  }

  Outcome readback(Words words, const Words& variables = {}) const {
    words.insert(words.begin(), program("readback"));
    ProcessOptions options = options_;
    options.environment.insert(options.environment.end(), variables.begin(), variables.end());
    return run(words, options);
  }

  Outcome grab(const Words& variables = {}) const {
    return readback(
        {"grab", projectFile("examples/scenes/orrery.gltf"), "--size", "32x18", "-o", "-"},
        variables);
  }

  /// What draws each of six surfaces of one server, as "NAME: RENDERER".
  std::set<std::string> devicesUsed(Words flags = {}) const {
    flags.insert(flags.end(), {"--workers", "0"});
    const Server server(flags, options_);
    const auto client = must(client::Client::connect(server.address()));
    std::set<std::string> used;
    for (const char* name : {"a", "b", "c", "d", "e", "f"}) {
      const auto device =
          must(client.createSurface({.size = {{1, 1}}}, nullptr, name)).info().device;
      used.insert(device.name + ": " + device.renderer);
    }
    return used;
  }

  bool leftNoFiles() const { return std::filesystem::is_empty(temp_.path()); }

 private:
  TempDir vendors_;
  TempDir temp_;
  ProcessOptions options_;
};

TEST_CASE("a server takes each GPU of the first kind once") {
  const Machine machine(
      ",/dev/dri/renderD128;"       // 0: a virtual display without 3D
      "Old,,,old;"                  // 1
      "Big,/dev/dri/renderD129,a;"  // 2
      "Big,,b;"                     // 3
      "Big,/dev/dri/renderD129;"    // 4: 2 again, by its node
      "Big,,b;"                     // 5: 3 again, by its UUID
      "Small,/dev/dri/renderD130;"  // 6
      "Big,,c,crashes;"             // 7
      ",/dev/dri/renderD131;");     // 8
  CHECK(machine.devicesUsed() ==
        std::set<std::string>{"/dev/dri/renderD129: Big", "device 3: Big"});

  const Outcome doctor = machine.readback({"doctor"});
  CHECK(doctor.status == 0);
  CHECK_THAT(doctor.out, !Contains("Warning"));
  for (const char* line :
       {"1, Old: not used, as it has only OpenGL 4.1", "2, /dev/dri/renderD129, Big: used",
        "3, Big: used", "4, /dev/dri/renderD129: not used, as it is the same GPU as 2",
        "5: not used, as it is the same GPU as 3", "Small: not used, as it is unlike",
        "7: not used, as the worker crashed"}) {
    CHECK_THAT(doctor.out, Contains(line));
  }
}

TEST_CASE("the user can list the devices to take") {
  const Machine machine(
      "Big,/dev/dri/renderD128,,dead;Big,/dev/dri/renderD128;"
      "Layer on Big,/dev/dri/renderD128;Small;");
  CHECK(machine.devicesUsed({"--device", "2,3"}) ==
        std::set<std::string>{"/dev/dri/renderD128: Layer on Big", "device 3: Small"});
  CHECK(machine.devicesUsed({"--device", "/dev/dri/renderD128"}) ==
        std::set<std::string>{"/dev/dri/renderD128: Big"});
  CHECK_THAT(machine.grab({"READBACK_DEVICE=2,3"}).err, Contains("frames can differ"));
  CHECK_THAT(machine.readback({"doctor"}, {"READBACK_DEVICE=software"}).out,
             Contains("in software"));
  CHECK_THAT(machine.grab({"READBACK_DEVICE=1,0"}).err, Contains("does not start"));
}

TEST_CASE("a GPU without OpenGL 4.5 gives way to software, with a warning") {
  const Machine machine("Old,/dev/dri/renderD128,,old;");
  const Outcome warned = machine.grab();
  CHECK(warned.status == 0);
  CHECK_THAT(warned.err, StartsWith("warning: frames are drawn in software") && Contains("Old") &&
                             Contains("only OpenGL 4.1") && Contains("--device software"));

  const Outcome chosen = machine.grab({"READBACK_DEVICE=software"});
  CHECK(chosen.err.empty());
  CHECK(chosen.out == warned.out);

  const Outcome refused = machine.grab({"READBACK_REQUIRE_GPU=true"});
  CHECK(refused.status == 4);
  CHECK_THAT(refused.err, Contains("--require-gpu") && Contains("only OpenGL 4.1"));
}

TEST_CASE("software behind a layer does not pass for a GPU") {
  const Outcome zink = run({program("readback"), "doctor"},
                           {.environment = {"GALLIUM_DRIVER=zink", "LIBGL_ALWAYS_SOFTWARE=1",
                                            "READBACK_DEVICE=surfaceless",
                                            "READBACK_SERVER=", "READBACK_REQUIRE_GPU=true"}});
  CHECK(zink.status == 4);
  CHECK_THAT(zink.err, Contains("zink") && Contains("which is software"));

  const Words required{"READBACK_REQUIRE_GPU=true"};
  CHECK(Machine("virgl (LLVMPIPE (LLVM 15.0.7));").grab(required).status == 4);
  CHECK(Machine("D3D12 (Microsoft Basic Render Driver);").grab(required).status == 4);
  CHECK(Machine("zink Vulkan 1.3(AMD Radeon RX 6600 (MESA_RADV));").grab(required).status == 0);
}

TEST_CASE("doctor says that NVIDIA's vendor file is missing") {
  const Outcome doctor = Machine("Big;", "libEGL_mesa.so.0").readback({"doctor"});
  if (doctor.out.find("in software") == std::string::npos) {
    WARN("SKIPPED: Mesa has a GPU on this machine");
    return;
  }
  CHECK_THAT(doctor.out, Contains("vendor file is missing") && Contains("10_nvidia.json") &&
                             Contains(R"("library_path":"libEGL_nvidia.so.0")"));
  // A driver alone is no sign of a GPU.
  if (!std::filesystem::exists("/proc/driver/nvidia")) CHECK(Machine("").grab().err.empty());
}

TEST_CASE("a driver gets to create its device nodes, and then draws in the sandbox") {
  const std::string setting =
      GENERATE("READBACK_REQUIRE_GPU=false", "READBACK_REQUIRE_GPU=true", "READBACK_DEVICE=0");
  const TempDir dev;
  const Outcome doctor = Machine(fmt::format("Big,,,nodes,{};", (dev / "nvidiactl").string()))
                             .readback({"doctor"}, {setting});
  CHECK(doctor.status == 0);
  CHECK_THAT(doctor.out, Contains("Renderer     Big\n") && !Contains("Sandbox      off"));
}

TEST_CASE("a driver that the sandbox stops is named, with the way out") {
  const TempDir home;
  const std::string file = home.write("licence", "text");
  if (Machine("Big;").readback({"doctor"}).out.find("Sandbox      on") == std::string::npos) {
    WARN("SKIPPED: this kernel has no Landlock");
    return;
  }
  const std::string flaw = GENERATE("needs", "wants");
  const Machine machine(fmt::format("Big,,,{},{};", flaw, file));
  const Outcome stopped = machine.grab();
  CHECK(stopped.status == (flaw == "needs" ? 4 : 0));
  CHECK_THAT(stopped.err, Contains("Big starts only outside") && Contains("--sandbox off"));
  CHECK(machine.grab({"READBACK_SANDBOX=off"}).err.empty());
}

TEST_CASE("a worker that dies under the sandbox says so") {
  const Machine machine("Big,,,crashes;");
  CHECK_THAT(machine.grab().err, Contains("crashed (SIGABRT) under the sandbox") &&
                                     Contains("--sandbox off") &&
                                     Contains("stand-in: cannot start"));
  CHECK_THAT(machine.grab({"READBACK_SANDBOX=off"}).err,
             Contains("crashed") && !Contains("sandbox"));
  CHECK(machine.leftNoFiles());
}

TEST_CASE("a driver has a folder for temporary files while it starts") {
  const Machine machine("Big,,,scratch;");
  CHECK(machine.grab().status == 0);
  CHECK(machine.leftNoFiles());
}

TEST_CASE("a model is drawn by a driver that refuses uniforms that it has removed") {
  const Machine machine("Big;");
  const Outcome strict = machine.grab();
  CHECK(strict.err.empty());
  CHECK(strict.out == machine.grab({"READBACK_DEVICE=software"}).out);
}

TEST_CASE("doctor --check passes a right driver, and shows where another loses a bit") {
  const Outcome right = Machine("Big;").readback({"doctor", "--check"});
#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
  if (right.out.find("Result       INCOMPLETE") != std::string::npos) {
    WARN("SKIPPED: with a sanitizer, the check does not fit in its time");
    return;
  }
#endif
  CHECK(right.status == 0);
  CHECK_THAT(right.out, Contains("(pinned, persistent, copy)") && Contains("Result       passed"));

  const Outcome wrong = Machine("Big,,,rounds;").readback({"doctor", "--check"});
  CHECK(wrong.status == 1);
  CHECK_THAT(wrong.out, Contains("Uploads      FAILED") && Contains("PBOs         ok") &&
                            Contains("R16 as RED UNSIGNED_SHORT: from byte 0 "));
}

}  // namespace
}  // namespace readback::testing
