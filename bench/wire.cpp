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
                 const std::string& label, pixel::Size size) {
  client::Surface surface = remote.noise(size);
  std::vector<std::byte> pixels(rgbaBytes(size));
  const Peer raw{"tcp", [&] { tcp.fetch(pixels); }};

  std::int64_t frame = 0;
  const auto readOne = [&] {
    auto read = must(surface.read({{}}, frame::FrameTime{++frame}));
    while (must(read.next())) must(read.receive(pixels));
  };
  cases.push_back(measure(label + " RGBA, one read", readOne, {raw}, 3));

  // A whole stream is timed, so that none of its work is done while the peer's clock runs.
  constexpr int kFrames = 20;
  const auto streamSome = [&] {
    auto stream = must(surface.stream({{}}, {.count = kFrames}));
    while (must(stream.next())) must(stream.receive(pixels));
  };
  const auto fetchSome = [&] {
    for (int n = 0; n < kFrames; ++n) tcp.fetch(pixels);
  };
  cases.push_back(measure(fmt::format("{} RGBA, stream of {}", label, kFrames), streamSome,
                          {{"tcp", fetchSome}}, 3));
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
    cases.push_back(onePixel(remote));
  }
  cases.push_back(hugeRead());
  return cases;
}

}  // namespace readback::bench
