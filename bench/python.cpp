// The Python package beside the C++ client, and beside pyrender if that is installed.

#include <fcntl.h>
#include <fmt/format.h>
#include <sys/wait.h>
#include <unistd.h>

#include "commands.h"
#include "harness.h"
#include "readback/base/files.h"
#include "readback/base/pipe.h"

namespace readback::bench {
namespace {

/// python_side.py, which stays running so that its work can take turns with ours.
class PythonSide {
 public:
  explicit PythonSide(const std::string& server) {
    const bool able =
        testing::run({"python3", "-c", "import grpc, numpy, google.protobuf"}).status == 0;
    Pipe in = must(Pipe::create());
    Pipe out = must(Pipe::create());
    questions_ = std::move(in.writeEnd);
    answers_ = std::move(out.readEnd);
    process_ = spawn({"env", "PYTHONPATH=" + testing::projectFile("client/python").string(),
                      able ? "python3" : "/usr/bin/python3", "-B",
                      testing::projectFile("bench/python_side.py"), server},
                     in.readEnd, out.writeEnd);
  }
  PythonSide(const PythonSide&) = delete;
  PythonSide& operator=(const PythonSide&) = delete;
  ~PythonSide() {
    questions_ = {};
    ::waitpid(process_, nullptr, 0);
  }

  bool ask(const Words& words) const {
    const std::string line = fmt::format("{}\n", fmt::join(words, "\t"));
    must(writeAll(questions_.get(), std::as_bytes(std::span(line)), "Python"));
    std::array<char, 2> answer{};
    for (char& each : answer) {
      if (::read(answers_.get(), &each, 1) != 1) throw std::runtime_error("Python has failed");
    }
    return answer[0] == '1';
  }

  Work work(const Words& words) const {
    return [=, this] {
      if (!ask(words))
        throw std::runtime_error(fmt::format("{} went wrong", fmt::join(words, " ")));
    };
  }

 private:
  Descriptor questions_;
  Descriptor answers_;
  pid_t process_ = -1;
};

/// Nothing is drawn, so that the clients' own cost shows. C++ fills one buffer again and again.
std::vector<Case> framesOfNoise(const Remote& remote, const PythonSide& python) {
  constexpr int kFrames = 40;
  client::Surface surface = remote.noise(size1080p());
  python.work({"open", "noise", '@' + surface.info().name})();
  std::vector<std::byte> pixels(rgbaBytes(size1080p()));
  const auto inCpp = [&] {
    auto stream = must(surface.stream({{}}, {.count = kFrames}));
    while (must(stream.next())) must(stream.receive(pixels));
    if (stream.traffic().sharedBytes == 0) throw std::runtime_error("no memory was shared");
  };
  const auto into = [&](std::string_view memory, const std::string& word) {
    return measure(fmt::format("1080p RGBA, stream of {}, shared memory, {}", kFrames, memory),
                   python.work({"stream", "noise", std::to_string(kFrames), word}),
                   {{"cpp", inCpp}}, 3);
  };
  return {into("one array", "reuse"), into("new arrays", "new")};
}

void newPoses(std::vector<Case>& cases, const PythonSide& python) {
  const std::string model = sampleModel();
  const std::string size = unlessQuick("640x480", "160x120");
  const std::string count = unlessQuick("20", "2");
  std::vector<Peer> peers;
  for (const std::string samples : {"0", "4"})
    python.work({"open", samples, model, size, samples})();
  if (python.ask({"pyrender", "peer", model, size})) {
    peers.push_back({"pyrender", python.work({"render", "peer", count})});
  } else {
    skip("pyrender", "the first python3 on the PATH cannot run it");
  }
  for (const std::string samples : {"0", "4"}) {
    for (const std::string how : {"render", "poses"}) {
      cases.push_back(measure(fmt::format("640x480 colour and depth, 20 poses {}{}",
                                          how == "render" ? "one by one" : "as a stream",
                                          samples == "0" ? "" : ", 4 samples"),
                              python.work({how, samples, count}), peers, 3));
      if (!peers.empty()) python.work({"agree", samples, "peer"})();
    }
  }
}

}  // namespace

std::vector<Case> pythonSuite() {
  const Remote remote({}, {.transport = {.sharedMemory = true}});
  const PythonSide python(remote.server.address());
  std::vector<Case> cases = framesOfNoise(remote, python);
  newPoses(cases, python);
  return cases;
}

}  // namespace readback::bench
