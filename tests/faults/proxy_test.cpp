// Three servers behind HAProxy, with the configuration that users get.

#include <deque>

#include "streaming.h"

using namespace readback;
using namespace readback::testing;

namespace {

/// Too large to travel in a request, so that it goes through the server's cache.
std::string bulkyStripes(int variant) {
  return fmt::format("{}\n// {} {}\n", kStripes, variant, std::string(70'000, '.'));
}

class Cluster {
 public:
  Cluster() {
    ProcessOptions options{.environment = {"PROXY_LISTEN=unix@" + (folder_ / "proxy").string()}};
    for (int n = 1; n <= 3; ++n) {
      const Connected& node = nodes.emplace_back(std::vector<std::string>{"--http", "127.0.0.1:0"});
      const std::string http = must(node.client.info()).httpAddress;
      options.environment.push_back(fmt::format("NODE{}={}", n, node.server.address()));
      options.environment.push_back(
          fmt::format("NODE{}_HTTP_PORT={}", n, http.substr(http.rfind(':') + 1)));
    }
    haproxy.emplace(
        std::vector<std::string>{READBACK_HAPROXY, "-db", "-f", projectFile("deploy/haproxy.cfg")},
        options);
    eventually([&] { return !haproxy->running() || client::Client::connect(address()); });
    INFO(haproxy->err());
    REQUIRE(haproxy->running());
  }

  std::string address() const { return "unix:" + (folder_ / "proxy").string(); }

  static std::size_t surfacesOn(const Connected& node) {
    return must(node.client.listSurfaces()).size();
  }

  std::deque<Connected> nodes;
  std::optional<Process> haproxy;

 private:
  TempDir folder_;
};

}  // namespace

TEST_CASE_METHOD(Cluster, "300 frames of six clients are all there after a server is killed") {
  const std::array<std::string, 3> transports{"", "--no-shared-memory --tile 128x64",
                                              "--no-shared-memory"};
  const std::string command = "stream stripes.frag --size 128x128 -o - --frames ";
  std::deque<Piped> clients;
  Connected* victim = nullptr;
  for (int i = 0; i < 6; ++i) {
    const std::string range = fmt::format("{}-{} ", i * 50, i * 50 + 49);
    clients.emplace_back(address(), command + range + transports.at(i % 3), bulkyStripes(i));
    REQUIRE(clients.back().take(std::size_t{20} * 128 * 128 * 4));
    // The first has shared memory, so its server cannot have run ahead to the end.
    if (i == 0) victim = &*std::ranges::max_element(nodes, {}, surfacesOn);
  }
  victim->server.process().signal(SIGKILL);

  std::string frames;
  for (Piped& each : clients) {
    const Outcome outcome = each.finish();
    INFO(outcome.err << haproxy->err());
    CHECK(outcome.status == 0);
    if (frames.empty()) CHECK_THAT(outcome.err, Contains("reconnecting"));
    frames += outcome.out;
  }
  const Server alone;
  CHECK(same(frames, Piped(alone.address(), command + "300").finish().out));
  CHECK(same(frames, stripes({128, 128}, 0, 300)));
  CHECK(eventually([&] { return haproxy->err().find("is DOWN") != std::string::npos; }));
}

TEST_CASE_METHOD(Cluster, "every call finds its surface's server, whatever the name") {
  const auto connect = [&] {
    return must(client::Client::connect(address(), {.transport = {.sharedMemory = true}}));
  };
  const client::Client maker = connect();
  const pixel::Size size{128, 128};
  std::vector<std::string> names{"", "", "é, 日本", " a b ", "100%", std::string(128, ':')};
  for (int n = 0; n < 6; ++n) names.push_back(fmt::format("shot{}", n));

  int variant = 0;
  for (const std::string& name : names) {
    CAPTURE(name);
    const auto shader = client::shaderContent(bulkyStripes(++variant));
    auto surface = must(maker.createSurface({.size = size}, &shader, name));
    if (!name.empty()) surface = must(connect().openSurface(name));
    must(surface.setContent(client::shaderContent(bulkyStripes(-variant))));
    const std::string expected = stripes(size, 5, 1);

    auto stream = must(surface.read({{}}, frame::FrameTime{5}));
    CHECK(std::ranges::equal(take<char>(stream, *must(stream.next())), expected));
    CHECK(stream.traffic().sharedBytes == expected.size());

    auto buffer = must(surface.createPackBuffer(std::ssize(expected)));
    must(surface.readPixels({}, buffer));
    CHECK(std::ranges::equal(must(buffer.map()), std::as_bytes(std::span(expected))));
    Bytes dot{1, 2, 3, 4};
    must(surface.upload({pixel::Rect{0, 0, 1, 1}}, bytesOf(dot)));
    CHECK(readAll(surface, {.rect = pixel::Rect{0, 0, 1, 1}}) == dot);
  }
  for (const Connected& node : nodes) CHECK(surfacesOn(node) > 0);

  // Those without a name have ended by themselves, although their connection is still open.
  for (const std::string& name : std::span(names).subspan(2)) must(maker.deleteSurface(name));
  for (const Connected& node : nodes) CHECK(eventually([&] { return surfacesOn(node) == 0; }));
  CHECK_THAT(haproxy->err(), !Contains("DOWN"));
}

TEST_CASE_METHOD(Cluster, "a client that is killed behind the proxy leaves no surface") {
  Piped stream(address(), "stream stripes.frag --frames 1000 -o - --no-shared-memory");
  REQUIRE(stream.take(1));
  stream.process().signal(SIGKILL);
  for (const Connected& node : nodes) CHECK(eventually([&] { return surfacesOn(node) == 0; }));
}
