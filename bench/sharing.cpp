#include "harness.h"
#include "suite.h"

namespace readback::bench {
namespace {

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
  static const auto shader = client::shaderContent(R"(void mainImage(out vec4 c, vec2 p) {
    vec2 d = p - vec2(400 + 8 * iFrame, 360);
    c = length(d) < 200. ? vec4(.5 + .5 * sin(d.xyx * vec3(.05, .07, .02)), 1)
                         : vec4(p / iResolution.xy, .3, 1);
  })");
  client::Surface surface = must(remote.client.createSurface({.size = size720p()}, &shader));
  std::vector<client::PixelStream> viewers;
  viewers.reserve(count);
  for (int n = 0; n < count; ++n) {
    viewers.push_back(must(surface.stream({{.format = pixel::Format::BGRA}}, {.fps = 1000},
                                          {.transport = transport, .viewing = true})));
  }
  std::vector<std::byte> pixels(rgbaBytes(size720p()));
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

}  // namespace

std::vector<Case> sharingCases() {
  const Remote remote({"--workers", "0"});
  std::vector<Case> cases;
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
  return cases;
}

}  // namespace readback::bench
