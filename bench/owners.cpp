// A light client's latency while another owner floods the server.

#include <algorithm>
#include <atomic>
#include <chrono>
#include <thread>

#include "harness.h"
#include "suite.h"

namespace readback::bench {
namespace {

using Clock = std::chrono::steady_clock;

constexpr const char* kLight = "light-0123456789abcdef";
constexpr const char* kHeavy = "heavy-0123456789abcdef";

const client::Content& waves() {
  static const auto shader = client::shaderContent(R"(void mainImage(out vec4 c, vec2 p) {
    c = vec4(p, iFrame, 1) / 99.;
    for (int i = 0; i < 8; ++i) c = sin(c.yzwx * 1.7 + c);
  })");
  return shader;
}

/// Some threads, of which each repeats the work that `prepare` has given it.
struct Flood {
  std::string name;
  int threads = 0;
  std::function<Work(const client::Client&)> prepare;
};

Work drawing(const client::Client& client) {
  const auto surface =
      std::make_shared<client::Surface>(must(client.createSurface({.size = size720p()}, &waves())));
  return [surface, frame = 0]() mutable { must(surface->render({++frame})); };
}

Work compressing(const client::Client& client) {
  const auto surface = std::make_shared<client::Surface>(must(client.openSurface("still")));
  return [surface] {
    // Each thread's rectangle differs from the others', or they would share their chunks.
    static std::atomic<int> turn = 0;
    const pixel::Rect rect{0, 0, size720p().width - turn++ % 64, size720p().height};
    auto read = must(surface->read({{.rect = rect, .type = pixel::Type::FLOAT}}, std::nullopt,
                                   {.transport = frame::Transport{frame::Compression::Zstd}}));
    must(read.next());
    must(read.receive([](std::span<const std::byte>) { return Result<>(); }));
  };
}

Work calling(const client::Client& client) {
  return [&client] { std::ignore = client.listSurfaces(); };
}

/// Of each of a light client's frames, in milliseconds and in order of size.
std::vector<double> latencies(const Flood& flood, bool ownersDiffer) {
  const testing::TempDir folder;
  const std::string tokens =
      folder.write("tokens", fmt::format("{} owner=light\n{} owner={}\n", kLight, kHeavy,
                                         ownersDiffer ? "heavy" : "light"));
  const Remote light({"--workers", "0", "--token-file", tokens},
                     {.credentials = {.token = kLight}});
  const auto heavy =
      must(client::Client::connect(light.server.address(), {.credentials = {.token = kHeavy}}));
  const client::Surface still = must(heavy.createSurface({.size = size720p()}, &waves(), "still"));
  constexpr pixel::Size kSize{320, 240};
  client::Surface surface = must(light.client.createSurface({.size = kSize}, &waves()));

  std::vector<Work> works(flood.threads);
  for (Work& work : works) work = flood.prepare(heavy);
  std::vector<std::jthread> threads;
  threads.reserve(works.size());
  for (const Work& work : works) {
    threads.emplace_back([&work](const std::stop_token& stop) {
      while (!stop.stop_requested()) work();
    });
  }

  std::vector<std::byte> pixels(rgbaBytes(kSize));
  std::vector<double> times;
  const auto end = Clock::now() + std::chrono::duration<double>(unlessQuick(3.0, 0));
  for (std::int64_t number = 0; times.empty() || Clock::now() < end; ++number) {
    std::this_thread::sleep_for(std::chrono::milliseconds(10));
    const auto start = Clock::now();
    auto read = must(surface.read({{}}, frame::FrameTime{number}));
    if (must(read.next()).value().frame != number) throw std::runtime_error("a wrong frame came");
    must(read.receive(pixels));
    must(read.next());
    times.push_back(std::chrono::duration<double, std::milli>(Clock::now() - start).count());
  }
  for (std::jthread& thread : threads) thread.request_stop();
  std::ranges::sort(times);
  return times;
}

}  // namespace

std::vector<Case> ownersSuite() {
  const auto at = [](const std::vector<double>& times, std::size_t percent) {
    return times[times.size() * percent / 100];
  };
  const std::vector<Flood> floods{{"24 surfaces that draw", unlessQuick(24, 2), drawing},
                                  {"64 compressed reads", unlessQuick(64, 2), compressing},
                                  {"64 loops of calls", unlessQuick(64, 2), calling}};
  std::vector<Case> cases;
  for (const Flood& flood : floods) {
    const std::vector<double> alone = latencies({}, true);
    const std::vector<double> apart = latencies(flood, true);
    const std::vector<double> together = latencies(flood, false);
    cases.push_back({"320x240 beside " + flood.name,
                     at(apart, 50),
                     {{"alone", at(alone, 50)}, {"same_owner", at(together, 50)}},
                     {{"p95_ms", at(apart, 95)}, {"same_owner_p95_ms", at(together, 95)}}});
  }
  return cases;
}

}  // namespace readback::bench
