#include <malloc.h>
#include <unistd.h>

#include "harness.h"
#include "readback/gpu/context.h"
#include "readback/pixel/formats.h"
#include "scene.h"
#include "suite.h"
#include "tcp_peer.h"

namespace readback::bench {
namespace {

constexpr std::size_t kPageBytes = 4096;

client::Traffic receiveAll(client::PixelStream stream, std::span<std::byte> pixels) {
  while (must(stream.next())) must(stream.receive(pixels));
  return stream.traffic();
}

/// Each frame, alone or in a stream, is a transfer of its own out of the driver.
void wholeFrames(std::vector<Case>& cases, const Remote& remote, const TcpPeer& tcp,
                 const std::string& label, pixel::Size size, frame::Transport transport = {}) {
  client::Surface surface = remote.noise(size);
  const std::string how = transport.sharedMemory ? ", shared memory" : "";
  const auto takeAll = [&](client::PixelStream stream, std::span<std::byte> pixels) {
    if (receiveAll(std::move(stream), pixels).sharedBytes == 0 && transport.sharedMemory)
      throw std::runtime_error("no memory was shared");
  };
  // Into a buffer that starts just after a page does, Zen 3's kernel receives a third slower.
  Bytes room(rgbaBytes(size) + kPageBytes);
  const std::span pixels = std::span(room).subspan(
      -reinterpret_cast<std::uintptr_t>(room.data()) % kPageBytes, rgbaBytes(size));
  const Peer raw{"tcp", [&] { tcp.fetch(pixels); }};

  std::int64_t frame = 0;
  const auto readOne = [&] {
    takeAll(must(surface.read({{}}, frame::FrameTime{++frame}, {transport})), pixels);
  };
  cases.push_back(measure(label + " RGBA, one read" + how, readOne, {raw}, 1));

  // A whole stream is timed, so that none of its work is done while the peer's clock runs.
  constexpr int kFrames = 20;
  const auto streamSome = [&] {
    takeAll(must(surface.stream({{}}, {.count = kFrames}, {transport})), pixels);
  };
  const auto fetchSome = [&] {
    for (int n = 0; n < kFrames; ++n) tcp.fetch(pixels);
  };
  cases.push_back(measure(fmt::format("{} RGBA, stream of {}{}", label, kFrames, how), streamSome,
                          {{"tcp", fetchSome}}, 1.5));
}

/// Each is a fresh transfer and conversion, against the driver's read in this process. Sending as
/// many bytes over a bare socket shows how near to that any remote read could come.
void standardReads(std::vector<Case>& cases, const Remote& remote, const TcpPeer& tcp) {
  // The limits that glibc would reach by itself. Under tuneAllocator's, Mesa would fault a
  // temporary picture in for each read.
  ::mallopt(M_MMAP_THRESHOLD, 32 << 20);
  ::mallopt(M_TRIM_THRESHOLD, 64 << 20);
  const auto context = must(gpu::Context::create());
  for (const auto& [format, reads] : standardCases()) {
    const pixel::Image image = pictureIn(format, size1080p());
    InDriver driver(image);
    client::Surface surface =
        must(remote.client.createSurface(frame::specOf(layoutOf(format, size1080p()))));
    must(surface.upload({.encoding = storageOf(format)}, image.bytes));
    std::int64_t frame = 0;
    for (const Read& read : reads) {
      Bytes ours(pixel::bytesPerPixel({read.format, read.type}) * size1080p().width *
                 size1080p().height);
      Bytes mesas(ours.size());
      Bytes sent(ours.size());
      driver.prepare(read);
      const auto fetch = [&] {
        receiveAll(must(surface.read({read.request()}, frame::FrameTime{++frame})), ours);
      };
      cases.push_back(measure(
          caseName(format, read), fetch,
          {{"mesa", [&] { driver.readInto(mesas); }}, {"bare_socket", [&] { tcp.fetch(sent); }}},
          0.2));
      expectReference(image, read, ours);
    }
  }
}

/// Each has a connection and frames of its own, and together they take as many as the one.
Case sixteenReaders(const Remote& remote) {
  constexpr std::int64_t kReaders = 16;
  constexpr std::int64_t kFrames = 3;
  const client::Surface shown = remote.noise(size1080p());
  std::vector<std::pair<client::Surface, Bytes>> readers;
  for (int n = 0; n < kReaders; ++n) {
    const auto own = must(client::Client::connect(remote.server.address()));
    readers.emplace_back(must(own.openSurface(shown.info().name)), rgbaBytes(size1080p()));
  }
  const auto take = [&readers](std::int64_t reader, std::int64_t count) {
    auto& [surface, pixels] = readers[reader];
    receiveAll(must(surface.stream({{}}, {.first = reader * count, .count = count})), pixels);
  };
  const auto together = [&] {
    std::vector<std::future<void>> each(kReaders);
    for (int n = 0; n < kReaders; ++n) each[n] = std::async(std::launch::async, take, n, kFrames);
    for (auto& reader : each) reader.get();
  };
  // Taking turns, they fill as much of their own memory, but do not compete.
  const auto inTurn = [&] {
    for (int n = 0; n < kReaders; ++n) take(n, kFrames);
  };
  return measure("1080p RGBA, 16 readers", together,
                 {{"one_reader", [&] { take(0, kReaders * kFrames); }}, {"in_turn", inTurn}}, 0);
}

/// The page faults of each process for a frame, once a stream that converts is under way. The
/// client's heap grows whenever gRPC widens its window, so there is a median of batches as well.
Case warmStream() {
  Remote remote({"--workers", "0"});
  constexpr int kBatch = 40;
  client::Surface surface = remote.noise(size1080p());
  auto stream = must(surface.stream({{.format = pixel::Format::BGRA}}, {}));
  Bytes pixels(rgbaBytes(size1080p()));
  const auto takeBatch = [&] {
    for (int n = 0; n < kBatch && must(stream.next()); ++n) must(stream.receive(pixels));
    return std::array{pageFaults(remote.server.workers().back()),
                      pageFaults(remote.server.process().id()), pageFaults(::getpid())};
  };
  const auto before = takeBatch();
  auto after = before;
  std::array<double, 11> clients{};
  const auto start = std::chrono::steady_clock::now();
  for (double& faults : clients) {
    const double earlier = std::exchange(after, takeBatch())[2];
    faults = after[2] - earlier;
  }
  const std::chrono::duration<double, std::milli> time = std::chrono::steady_clock::now() - start;
  const double frames = static_cast<double>(clients.size()) * kBatch;
  return {.name = "1080p BGRA, a frame of a warm stream",
          .ms = time.count() / frames,
          .figures = {{"worker_faults", (after[0] - before[0]) / frames},
                      {"server_faults", (after[1] - before[1]) / frames},
                      {"client_faults", (after[2] - before[2]) / frames},
                      {"client_median_faults", median(clients) / kBatch}}};
}

Case onePixel(const Remote& remote) {
  client::Surface surface = remote.noise(size4K());
  std::array<std::byte, 4> pixel{};
  int x = 0;
  const auto read = [&] {
    x = (x + 1) % size4K().width;
    must(surface.readPixels({.rect = pixel::Rect{x, 7, 1, 1}}, pixel));
  };
  return measure("1x1 of 4K", read, {{"empty_rpc", [&] { must(remote.client.info()); }}}, 1);
}

/// How far the server's peak memory rises above what it had, the 256 MiB frame aside.
Case hugeRead() {
  const auto size = unlessQuick<pixel::Size>({8192, 8192}, {512, 512});
  Remote remote({"--workers", "0"});
  client::Surface surface = remote.noise(size);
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
  if (received != sizeof(float) * rgbaBytes(size))
    throw std::runtime_error("the read is cut short");

  const double added = memoryFigure(server, "VmHWM") - before - (rgbaBytes(size) >> 20);
  return {.name = "8192x8192 RGBA FLOAT", .ms = time.count(), .figures = {{"added_mib", added}}};
}

}  // namespace

std::vector<Case> wireSuite() {
  const TcpPeer tcp(rgbaBytes(size4K()));
  std::vector<Case> cases;
  {
    const Remote remote({"--workers", "0"});
    wholeFrames(cases, remote, tcp, "1080p", size1080p());
    wholeFrames(cases, remote, tcp, "4K", size4K());
    wholeFrames(cases, remote, tcp, "1080p", size1080p(), {.sharedMemory = true});
    wholeFrames(cases, remote, tcp, "4K", size4K(), {.sharedMemory = true});
    cases.push_back(onePixel(remote));
    standardReads(cases, remote, tcp);
    cases.push_back(sixteenReaders(remote));
  }
  cases.push_back(warmStream());
  std::ranges::move(sharingCases(), std::back_inserter(cases));
  cases.push_back(hugeRead());
  return cases;
}

}  // namespace readback::bench
