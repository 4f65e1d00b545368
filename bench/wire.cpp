#include "harness.h"
#include "suite.h"
#include "tcp_peer.h"

namespace readback::bench {
namespace {

constexpr pixel::Size k1080p{1920, 1080};
constexpr pixel::Size k4K{3840, 2160};

constexpr std::size_t rgbaBytes(pixel::Size size) {
  return std::size_t{4} * size.width * size.height;
}

/// Each frame, alone or in a stream, is a transfer of its own out of the driver.
void wholeFrames(std::vector<Case>& cases, const Remote& remote, const TcpPeer& tcp,
                 const std::string& label, pixel::Size size, frame::Transport transport = {}) {
  client::Surface surface = remote.noise(size);
  const std::string how = transport.sharedMemory ? ", shared memory" : "";
  const auto takeAll = [&](client::PixelStream stream, std::span<std::byte> pixels) {
    while (must(stream.next())) must(stream.receive(pixels));
    if (transport.sharedMemory && stream.traffic().sharedBytes == 0)
      throw std::runtime_error("no memory was shared");
  };
  std::vector<std::byte> pixels(rgbaBytes(size));
  const Peer raw{"tcp", [&] { tcp.fetch(pixels); }};

  std::int64_t frame = 0;
  const auto readOne = [&] {
    takeAll(must(surface.read({{}}, frame::FrameTime{++frame}, {transport})), pixels);
  };
  cases.push_back(measure(label + " RGBA, one read" + how, readOne, {raw}, 1.5));

  // A whole stream is timed, so that none of its work is done while the peer's clock runs.
  constexpr int kFrames = 20;
  const auto streamSome = [&] {
    takeAll(must(surface.stream({{}}, {.count = kFrames}, {transport})), pixels);
  };
  const auto fetchSome = [&] {
    for (int n = 0; n < kFrames; ++n) tcp.fetch(pixels);
  };
  cases.push_back(measure(fmt::format("{} RGBA, stream of {}{}", label, kFrames, how), streamSome,
                          {{"tcp", fetchSome}}, 2));
}

struct Cost {
  /// The server's processor time on converting and encoding.
  double ms = 0;
  /// That one reader receives.
  double kibibytes = 0;
};

/// Of one frame, when each of `count` viewers takes the same frames. The surface moves on when all
/// have the last, so that none saves work by skipping.
Cost costOfViewers(const Remote& remote, int count, frame::Transport transport) {
  constexpr int kFrames = 8;
  constexpr pixel::Size kSize{1280, 720};
  static const auto shader = client::shaderContent(R"(void mainImage(out vec4 c, vec2 p) {
    vec2 d = p - vec2(400 + 8 * iFrame, 360);
    c = length(d) < 200. ? vec4(.5 + .5 * sin(d.xyx * vec3(.05, .07, .02)), 1)
                         : vec4(p / iResolution.xy, .3, 1);
  })");
  client::Surface surface = must(remote.client.createSurface({.size = kSize}, &shader));
  std::vector<client::PixelStream> viewers;
  viewers.reserve(count);
  for (int n = 0; n < count; ++n) {
    viewers.push_back(must(surface.stream({{.format = pixel::Format::BGRA}}, {.fps = 1000},
                                          {.transport = transport, .viewing = true})));
  }
  std::vector<std::byte> pixels(rgbaBytes(kSize));
  const auto allTake = [&](std::int64_t number) {
    must(surface.render({number}));
    for (client::PixelStream& viewer : viewers) {
      while (must(viewer.next()).value().frame != number) continue;
      must(viewer.receive(pixels));
    }
    return Cost{must(remote.client.info()).encodingSeconds * 1000,
                static_cast<double>(viewers.front().traffic().messageBytes) / 1024};
  };
  const Cost start = allTake(1);
  Cost end;
  for (int n = 0; n < kFrames; ++n) end = allTake(2 + n);
  return {(end.ms - start.ms) / kFrames, (end.kibibytes - start.kibibytes) / kFrames};
}

void manyViewers(std::vector<Case>& cases, const Remote& remote) {
  using enum frame::Compression;
  const std::vector<std::pair<const char*, frame::Transport>> transports{
      {"plain", {}},
      {"LZ4", {Lz4}},
      {"zstd", {Zstd}},
      {"changed tiles", {None, true}},
      {"changed tiles, zstd", {Zstd, true}},
      {"JPEG", {Jpeg}}};
  for (const auto& [label, transport] : transports) {
    const Cost one = costOfViewers(remote, 1, transport);
    const Cost many = costOfViewers(remote, 32, transport);
    cases.push_back({fmt::format("720p BGRA, CPU for 32 readers, {}", label),
                     many.ms,
                     {{"one_reader", one.ms}},
                     {{"kib_a_frame", one.kibibytes}}});
  }
}

Case onePixel(const Remote& remote) {
  client::Surface surface = remote.noise(k4K);
  std::array<std::byte, 4> pixel{};
  int x = 0;
  const auto read = [&] {
    x = (x + 1) % k4K.width;
    must(surface.readPixels({.rect = pixel::Rect{x, 7, 1, 1}}, pixel));
  };
  return measure("1x1 of 4K", read, {{"empty_rpc", [&] { must(remote.client.info()); }}}, 1);
}

/// How far the server's peak memory rises above what it had, the 256 MiB frame aside.
Case hugeRead() {
  constexpr pixel::Size kSize{8192, 8192};
  Remote remote({"--workers", "0"});
  client::Surface surface = remote.noise(kSize);
  const pid_t server = remote.server.process().id();
  resetPeakMemory(server);
  const double before = memoryFigure(server, "VmRSS");

  const auto start = std::chrono::steady_clock::now();
  std::uint64_t received = 0;
  auto read = must(surface.read({{.type = pixel::Type::FLOAT}}));
  must(read.next());
  must(read.receive([&](std::span<const std::byte> piece) {
    received += piece.size();
    return Result<>();
  }));
  const std::chrono::duration<double, std::milli> time = std::chrono::steady_clock::now() - start;
  if (received != std::uint64_t{1} << 30) throw std::runtime_error("the read is not 1 GiB");

  const double added = memoryFigure(server, "VmHWM") - before - (rgbaBytes(kSize) >> 20);
  return {.name = "8192x8192 RGBA FLOAT", .ms = time.count(), .figures = {{"added_mib", added}}};
}

}  // namespace

std::vector<Case> wireSuite() {
  const TcpPeer tcp(rgbaBytes(k4K));
  std::vector<Case> cases;
  {
    const Remote remote({"--workers", "0"});
    wholeFrames(cases, remote, tcp, "1080p", k1080p);
    wholeFrames(cases, remote, tcp, "4K", k4K);
    wholeFrames(cases, remote, tcp, "1080p", k1080p, {.sharedMemory = true});
    wholeFrames(cases, remote, tcp, "4K", k4K, {.sharedMemory = true});
    cases.push_back(onePixel(remote));
    manyViewers(cases, remote);
  }
  cases.push_back(hugeRead());
  return cases;
}

}  // namespace readback::bench
