#include <csignal>
#include <fstream>

#include "fixture.h"

using namespace readback;
using namespace readback::testing;

namespace {

/// What a server holds that a client could make it leak.
struct Holdings {
  std::size_t workers = 0;
  std::ptrdiff_t descriptors = 0;
  int sharedMappings = 0;

  bool operator==(const Holdings&) const = default;
};

Holdings holdingsOf(Server& server) {
  const std::filesystem::path proc = "/proc/" + std::to_string(server.process().id());
  Holdings holdings{server.workers().size(),
                    std::distance(std::filesystem::directory_iterator(proc / "fd"), {})};
  std::ifstream maps(proc / "maps");
  for (std::string line; std::getline(maps, line);) {
    holdings.sharedMappings += line.find("memfd:readback") != std::string::npos;
  }
  return holdings;
}

/// After one surface has come and gone, which uses up the worker that the server started with.
Holdings idleHoldingsOf(Connected& c) {
  c.blank({1, 1});
  REQUIRE(eventually([&] { return c.server.workers().empty(); }));
  return holdingsOf(c.server);
}

bool isRunning(pid_t id) {
  std::ifstream stat("/proc/" + std::to_string(id) + "/stat");
  std::string number;
  std::string name;
  char state = 'Z';
  stat >> number >> name >> state;
  return state != 'Z';
}

/// An older llvmpipe ends a loop after 65535 rounds, so it takes many pixels to run for minutes.
client::Surface endless(const client::Client& client, const std::string& name = {}) {
  const auto shader = client::shaderContent(
      "void mainImage(out vec4 c, vec2 p) { c = p.xyxy; while (iTime > -1.) c = sin(c * 3. + p.x); "
      "}");
  return must(client.createSurface({.size = pixel::Size{4096, 4096}}, &shader, name));
}

}  // namespace

TEST_CASE_METHOD(Connected,
                 "a named surface outlives its client, and one without a name does not") {
  {
    const Connected& c = *this;
    const auto kept = c.counter({2, 2}, "kept é");
    const auto passing = c.counter({2, 2});
    CHECK(must(client.listSurfaces()).size() == 2);
    CHECK(errorOf(client.createSurface({}, nullptr, "kept é")).code == ErrorCode::AlreadyExists);
  }
  CHECK(eventually([&] { return server.workers().size() == 1; }));
  const auto listed = must(client.listSurfaces());
  REQUIRE(listed.size() == 1);
  CHECK(listed[0].name == "kept é");
  CHECK(listed[0].layout.colors == std::vector{pixel::InternalFormat::RGBA32F});
  CHECK(listed[0].content->kind == frame::ContentKind::Shader);

  must(client.deleteSurface("kept é"));
  CHECK(errorOf(client.openSurface("kept é")).code == ErrorCode::NotFound);
  CHECK(eventually([&] { return server.workers().empty(); }));
}

TEST_CASE_METHOD(Connected, "cancelled streams leave no process, descriptor or memory behind") {
  const Holdings idle = idleHoldingsOf(*this);
  for (int round = 0; round < 3; ++round) {
    auto surface = counter({512, 512});
    for (int taken = 0; taken < 6; ++taken) {
      auto stream = must(surface.stream({kFloats, {}}, {}));
      for (int n = 0; n < taken; ++n) must(stream.next());
    }
    CHECK(holdingsOf(server).sharedMappings > 0);
  }
  CHECK(eventually([&] { return holdingsOf(server) == idle; }));
}

TEST_CASE_METHOD(Connected, "a client that is killed mid-stream leaves nothing behind") {
  const Holdings idle = idleHoldingsOf(*this);
  const TempDir dir;
  const auto shader = dir.write("a.frag", "void mainImage(out vec4 c, vec2 p) { c = p.xyxy; }");
  Process cli({program("readback"), "--server", server.address(), "stream", shader, "--size",
               "64x64", "--frames", "100000000", "-o", "-"});
  REQUIRE(eventually([&] { return !cli.out().empty(); }));
  cli.signal(SIGKILL);
  CHECK(eventually([&] { return holdingsOf(server) == idle; }));
  CHECK(must(client.listSurfaces()).empty());
}

TEST_CASE_METHOD(Connected, "a reader that stops holds back its own stream and nothing else") {
  auto surface = counter({2048, 1024}, "held");
  auto stalled = must(surface.stream({kFloats}, {}));
  auto other = counter({8, 8});
  auto busy = must(other.stream({kFloats}, {.count = 500}));
  int frames = 0;
  while (must(busy.next())) ++frames;
  CHECK(frames == 500);
  // Frames of 32 MiB: the ring holds two, and the network at most one more.
  CHECK(must(client.openSurface("held")).info().frame <= 3);
}

TEST_CASE_METHOD(Connected, "a worker that crashes costs only its own surface") {
  const std::string name = GENERATE("", "doomed");
  auto doomed = counter({256, 256}, name);
  const pid_t worker = server.workers().at(0);
  auto bystander = counter({1, 1});
  auto stream = must(doomed.stream({kFloats}, {}));

  ::kill(worker, SIGABRT);
  const Error error = drain(stream);
  CHECK(error.code == ErrorCode::Unavailable);
  CHECK_THAT(error.message, Contains("crashed (SIGABRT)"));
  CHECK(errorOf(doomed.render({1})).message == error.message);
  CHECK(readAll<float>(bystander, kFloats).size() == 4);
  if (name.empty()) return;
  CHECK(must(client.openSurface(name)).info().failure == error.message);
  CHECK(counter({1, 1}, name).info().failure.empty());
}

TEST_CASE("a worker that passes the render timeout is ended, and its client told why") {
  Connected c({"--render-timeout", "3"});
  auto bystander = c.blank({1, 1});
  auto slow = endless(c.client);
  const Error error = errorOf(slow.read({{}}));
  CHECK(error.code == ErrorCode::Timeout);
  CHECK_THAT(error.message, Contains("3 s") && Contains("--render-timeout"));
  CHECK(eventually([&] { return c.server.workers().size() == 1; }));
  CHECK(readAll(bystander) == Bytes{0, 0, 0, 0});
}

TEST_CASE_METHOD(Connected, "closing a surface tells its readers") {
  auto surface = counter({256, 256}, "brief");
  auto stream = must(surface.stream({kFloats}, {}));
  must(client.deleteSurface("brief"));
  CHECK_THAT(drain(stream).message, Contains("closed"));
}

TEST_CASE("a server that stops takes its workers with it, busy ones too") {
  Connected c({"--drain-timeout", "0.1"});
  auto& [server, client] = c;
  const int signal = GENERATE(SIGTERM, SIGKILL);
  auto surface = endless(client, "busy");
  Bytes pixel(4);
  auto read = surface.readPixelsAsync({.rect = pixel::Rect{0, 0, 1, 1}}, bytesOf(pixel));
  const pid_t worker = server.workers().at(0);
  REQUIRE(read.wait_for(std::chrono::milliseconds(300)) == std::future_status::timeout);

  server.process().signal(signal);
  CHECK(errorOf(read.get()).code == ErrorCode::Unavailable);
  CHECK(server.process().wait().status == (signal == SIGTERM ? 0 : 128 + SIGKILL));
  CHECK(eventually([=] { return !isRunning(worker); }));
  CHECK_THAT(errorOf(client::Client::connect(server.address())).message, Contains("cannot reach"));
}

TEST_CASE("the pool keeps workers ready, and replaces those that are taken or die") {
  Server server({"--workers", "2"});
  const auto client = must(client::Client::connect(server.address()));
  REQUIRE(eventually([&] { return server.workers().size() == 2; }));
  ::kill(server.workers()[0], SIGKILL);
  REQUIRE(eventually([&] { return server.workers().size() == 1; }));
  auto surface = must(client.createSurface({}));
  CHECK(surface.info().layout.size == pixel::Size{1280, 720});
  CHECK(eventually([&] { return server.workers().size() == 3; }));
}

TEST_CASE("localhost is both loopback addresses") {
  if (std::ifstream("/proc/net/if_inet6").peek() == EOF) {
    WARN("SKIPPED: this machine has no IPv6");
    return;
  }
  const Server server({"--listen", "localhost:0", "--workers", "0"});
  const std::string port = server.address().substr(server.address().rfind(':'));
  for (const std::string host : {"127.0.0.1", "[::1]"}) CHECK(client::Client::connect(host + port));
}

TEST_CASE("a second server does not take the address of the first") {
  const TempDir dir;
  const std::string listen = GENERATE(false, true) ? "unix:" + (dir / "s").string() : "127.0.0.1:0";
  Connected c({"--listen", listen});
  const Outcome second = run({program("readbackd"), "--listen", c.server.address()});
  CHECK(second.status == 4);
  CHECK_THAT(second.err, Contains(c.server.address()));
  CHECK(must(must(client::Client::connect(c.server.address())).info()).ringDepth == 2);
}
