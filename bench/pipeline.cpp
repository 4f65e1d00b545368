#include <algorithm>
#include <cmath>
#include <thread>

#include "harness.h"
#include "readback/pixel/names.h"
#include "suite.h"

namespace readback::bench {
namespace {

using Clock = std::chrono::steady_clock;
using Milliseconds = std::chrono::duration<double, std::milli>;

/// The milliseconds from one frame's arrival to the next's, for a reader that takes `perFrame` over
/// each, spread evenly over its bytes as a disk or a link would.
double framePeriod(client::Surface& surface, const pixel::ReadRequest& read,
                   Milliseconds perFrame) {
  constexpr int kFrames = 6;
  auto stream = must(surface.stream({read}, {.count = kFrames}));
  std::vector<Clock::time_point> arrivals;
  while (const auto header = must(stream.next())) {
    const auto start = arrivals.emplace_back(Clock::now());
    double share = 0;
    must(stream.receive([&](std::span<const std::byte> piece) {
      share += static_cast<double>(piece.size()) / static_cast<double>(header->footprint.size);
      std::this_thread::sleep_until(start + perFrame * share);
      return Result<>();
    }));
  }
  return Milliseconds(arrivals.back() - arrivals.front()).count() / (kFrames - 1);
}

/// A client that reads ahead keeps a frame or more in its own buffers, which then do the second
/// PBO's work. So the ring is measured both ways.
Case ringDepth(const pixel::ReadRequest& read, bool readAhead) {
  const client::Content shader =
      must(client::loadContent(testing::projectFile("examples/scenes/demo.frag")));
  const frame::SurfaceSpec spec{.size = size4K()};
  const Remote two({"--workers", "0", "--ring-depth", "2"}, {.readAhead = readAhead});
  const Remote one({"--workers", "0", "--ring-depth", "1"}, {.readAhead = readAhead});
  client::Surface ours = must(two.client.createSurface(spec, &shader));
  client::Surface peers = must(one.client.createSurface(spec, &shader));

  std::int64_t frame = 0;
  const auto renderAndTransfer = [&] { must(ours.read({read}, frame::FrameTime{++frame})); };
  const Milliseconds render(measure("", renderAndTransfer, {}, 0.5).ms);
  std::vector<double> withTwo;
  std::vector<double> withOne;
  const auto end = Clock::now() + std::chrono::seconds(unlessQuick(4, 0));
  while (withTwo.empty() || Clock::now() < end) {
    withTwo.push_back(framePeriod(ours, read, render));
    withOne.push_back(framePeriod(peers, read, render));
  }
  return {.name = fmt::format("4K {} {}, {} read-ahead", nameOf(read.format), nameOf(read.type),
                              readAhead ? "with" : "without"),
          .ms = median(withTwo),
          .baselines = {{"one_pbo", median(withOne)}},
          .figures = {{"render_ms", render.count()}}};
}

/// A rippled sheet of about that many triangles.
client::Content sheet(int triangles) {
  const auto side = static_cast<std::uint32_t>(std::lround(std::sqrt(triangles / 2.0))) + 1;
  std::vector<float> positions;
  std::vector<std::uint32_t> indices;
  for (std::uint32_t v = 0; v < side * side; ++v) {
    const std::uint32_t row = v / side;
    const float x = static_cast<float>(v % side) / static_cast<float>(side - 1);
    const float z = static_cast<float>(row) / static_cast<float>(side - 1);
    positions.insert(positions.end(), {x, 0.05F * std::sin(20 * x * z), z});
    if (x < 1 && z < 1)
      indices.insert(indices.end(), {v, v + side, v + 1, v + 1, v + side, v + side + 1});
  }
  const std::string json = fmt::format(
      R"({{"asset": {{"version": "2.0"}}, "scenes": [{{"nodes": [0]}}], "nodes": [{{"mesh": 0}}],
      "meshes": [{{"primitives": [{{"attributes": {{"POSITION": 0}}, "indices": 1}}]}}],
      "buffers": [{{"uri": "positions", "byteLength": {0}}}, {{"uri": "indices", "byteLength": {1}}}],
      "bufferViews": [{{"buffer": 0, "byteLength": {0}}}, {{"buffer": 1, "byteLength": {1}}}],
      "accessors": [{{"bufferView": 0, "componentType": 5126, "type": "VEC3", "count": {2},
                      "min": [0, -0.05, 0], "max": [1, 0.05, 1]}},
                    {{"bufferView": 1, "componentType": 5125, "type": "SCALAR", "count": {3}}}]}})",
      4 * positions.size(), 4 * indices.size(), side * side, indices.size());
  const auto file = [](std::string name, const auto& values) {
    const auto bytes = std::as_bytes(std::span(values));
    return client::File{std::move(name), {bytes.begin(), bytes.end()}};
  };
  return {{frame::ContentKind::Model, "sheet.gltf"},
          {file("sheet.gltf", json), file("positions", positions), file("indices", indices)}};
}

Case longStream() {
  Remote remote({"--workers", "0"});
  const client::Content model = sheet(200);
  client::Surface surface =
      must(remote.client.createSurface({.size = pixel::Size{64, 36}}, &model));
  const auto resident = [&, worker = remote.server.workers().at(0)] {
    return memoryFigure(remote.server.process().id(), "VmRSS") + memoryFigure(worker, "VmRSS");
  };

  Case result{.name = "10,000 frames of a model: server and worker"};
  const auto start = Clock::now();
  for (const auto& [first, end] : {std::pair{0, 1000}, {1000, 10'000}}) {
    auto stream = must(surface.stream({{.format = pixel::Format::BGR}},
                                      {.first = first, .count = unlessQuick(end - first, 10)}));
    while (must(stream.next())) continue;
    result.figures.emplace_back(fmt::format("mib_after_{}", end), resident());
  }
  result.ms = Milliseconds(Clock::now() - start).count();
  return result;
}

/// From the upload to the first pixel, each time on a fresh server whose worker is ready.
Case loading(int triangles) {
  const client::Content model = sheet(unlessQuick(triangles, 2));
  std::vector<double> times(unlessQuick(3, 1));
  double peak = 0;
  for (double& time : times) {
    const Remote remote({"--workers", "0"});
    const auto start = Clock::now();
    client::Surface surface =
        must(remote.client.createSurface({.size = pixel::Size{640, 360}}, &model));
    std::array<std::byte, 4> pixel{};
    must(surface.readPixels({.rect = pixel::Rect{0, 0, 1, 1}}, pixel));
    time = Milliseconds(Clock::now() - start).count();
    peak = memoryFigure(remote.server.workers().at(0), "VmHWM");
  }

  return {.name = fmt::format("load {} triangles", triangles),
          .ms = median(times),
          .figures = {{"worker_peak_mib", peak}}};
}

/// From the request to the first pixel, each time with a worker ready and the machine at rest.
Case warmOpening() {
  const Remote remote({"--workers", "1"});
  const auto open = [&] {
    const auto start = Clock::now();
    client::Surface surface = must(remote.client.createSurface({.size = size1080p()}));
    std::array<std::byte, 4> pixel{};
    must(surface.readPixels({.rect = pixel::Rect{0, 0, 1, 1}}, pixel));
    return Milliseconds(Clock::now() - start).count();
  };
  std::vector<double> warm(unlessQuick(7, 1));
  std::vector<double> cold(warm.size());
  for (std::size_t round = 0; round < warm.size(); ++round) {
    warm[round] = open();
    // For that worker to end, and the next to start.
    std::this_thread::sleep_for(std::chrono::milliseconds(300));
    cold[round] = std::stod(testing::run({testing::program("cold-context")}).out);
  }
  return {"open 1080p on a warm server", median(warm), {{"cold_context", median(cold)}}};
}

}  // namespace

std::vector<Case> pipelineSuite() {
  const pixel::ReadRequest packed{.format = pixel::Format::RGB,
                                  .type = pixel::Type::UNSIGNED_SHORT_5_6_5};
  std::vector<Case> cases{
      ringDepth({}, false), ringDepth(packed, false), ringDepth({}, true), longStream(),
      loading(2),           loading(100'000),         loading(1'000'000),  warmOpening()};
  std::ranges::move(captureCases(), std::back_inserter(cases));
  return cases;
}

}  // namespace readback::bench
