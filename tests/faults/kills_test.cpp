// Processes that die at the worst moment.

#include "streaming.h"

using namespace readback;
using namespace readback::testing;

namespace {

/// The state letter of /proc/ID/stat; that of a zombie if the process has gone.
char stateOf(pid_t id) {
  std::ifstream stat("/proc/" + std::to_string(id) + "/stat");
  std::string skipped;
  char state = 'Z';
  stat >> skipped >> skipped >> state;
  return state;
}

/// Its lowest rows are quick, and the rest take minutes.
constexpr std::string_view kSlowAbove =
    "void mainImage(out vec4 c, vec2 p) { c = p.xyxy; while (p.y > 64.) c = sin(c * 3. + p.x); }";

}  // namespace

TEST_CASE_METHOD(Connected, "a worker that is killed in the middle of a read spoils no byte") {
  const bool shared = GENERATE(false, true);
  const pixel::Size size{4096, 2048};
  const auto shader = client::shaderContent(kStripes);
  auto surface = must(client.createSurface({.size = size}, &shader));
  const pid_t worker = server.workers().at(0);
  // BGRA is converted and lent piece by piece, so most of it is still to do at the kill.
  const pixel::Format format = GENERATE(pixel::Format::RGBA, pixel::Format::BGRA);
  auto stream = must(surface.read({{.format = format}}, frame::FrameTime{7},
                                  {.transport = frame::Transport{.sharedMemory = shared}}));
  must(stream.next());

  std::string received;
  const Result<> outcome = stream.receive([&](std::span<const std::byte> piece) {
    if (received.empty()) {
      ::kill(worker, SIGKILL);
      REQUIRE(eventually([&] { return !surface.render({8}); }));
      // It would get the dead one's memory, if that were free.
      auto successor = must(client.createSurface({.size = size}, &shader));
      must(must(successor.read({{}}, frame::FrameTime{9})).next());
    }
    received.append(reinterpret_cast<const char*>(piece.data()), piece.size());
    return Result<>();
  });

  std::string expected = stripes(size, 7, 1);
  if (format == pixel::Format::BGRA) {
    for (char* p = expected.data(); p != expected.data() + expected.size(); p += 4)
      std::swap(p[0], p[2]);
  }
  CHECK((stream.traffic().sharedBytes > 0) == shared);
  if (!outcome) expected.resize(received.size());
  CHECK(same(received, expected));
}

TEST_CASE_METHOD(Connected, "a grab whose worker is killed leaves the old file as it was") {
  const std::string flags = GENERATE("", "--tile 4096x64", "--tile 4096x64 --no-shared-memory");
  const TempDir out;
  const std::string file = out.write("old.raw", "old");
  Piped grab(server.address(), "grab stripes.frag --size 4096x4096 -o " + file + " " + flags,
             kSlowAbove);
  const auto bytesWritten = [&] {
    std::ifstream io("/proc/" + std::to_string(grab.process().id()) + "/io");
    std::string skipped;
    std::size_t count = 0;
    io >> skipped >> skipped >> skipped >> count;
    return count;
  };
  REQUIRE(eventually([&] { return must(client.listSurfaces()).size() == 1; }));
  if (!flags.empty()) REQUIRE(eventually([&] { return bytesWritten() >= (1U << 20); }));

  ::kill(server.workers().at(0), SIGKILL);
  const Outcome outcome = grab.finish();
  CHECK(outcome.status == 4);
  CHECK_THAT(outcome.err, Contains("SIGKILL"));
  CHECK(readBytes(file).size() == 3);
  CHECK(std::distance(std::filesystem::directory_iterator(out.path()), {}) == 1);
}

TEST_CASE_METHOD(Connected, "a dead surface's pack buffer is not one of its successor's") {
  auto stale = must(counter({1, 1}, "reused").createPackBuffer(16));
  ::kill(server.workers().at(0), SIGKILL);
  REQUIRE(eventually([&] { return !must(client.openSurface("reused")).info().failure.empty(); }));
  auto others = must(counter({1, 1}, "reused").createPackBuffer(16));
  CHECK(errorOf(stale.map()).code == ErrorCode::NotFound);
  CHECK(must(others.map()).size() == 16);
}

TEST_CASE("kill -9 of a server leaves no worker, whether spare, idle, busy or stopped") {
  Server server({"--workers", "2"});
  const auto client = must(client::Client::connect(server.address()));
  const auto shader = client::shaderContent(kSlowAbove);
  const auto idle = must(client.createSurface({}, nullptr, "idle"));
  auto busy = must(client.createSurface({.size = pixel::Size{4096, 4096}}, &shader));
  Bytes pixel(4);
  auto read = busy.readPixelsAsync({.rect = pixel::Rect{0, 0, 1, 1}}, bytesOf(pixel));
  REQUIRE(read.wait_for(std::chrono::milliseconds(300)) == std::future_status::timeout);
  REQUIRE(eventually([&] { return server.workers().size() == 4; }));
  const std::vector<pid_t> workers = server.workers();
  // A stopped process cannot notice that its socket has closed.
  ::kill(workers.front(), SIGSTOP);
  REQUIRE(eventually([&] { return stateOf(workers.front()) == 'T'; }));

  server.process().signal(SIGKILL);
  CHECK(errorOf(read.get()).code == ErrorCode::Unavailable);
  for (const pid_t worker : workers) CHECK(eventually([=] { return stateOf(worker) == 'Z'; }));
}
