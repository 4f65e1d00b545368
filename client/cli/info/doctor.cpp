// doctor: what renders, and whether it works.

#include <fmt/format.h>

#include <array>

#include "../commands.h"
#include "../server/session.h"
#include "../terminal.h"

namespace readback::cli {
namespace {

/// Draws four pixels of different colours, so that a flip or a swap of channels shows too.
Result<> testRender(const client::Client& client) {
  constexpr std::array<std::uint8_t, 12> kBgr{255, 0, 0, 255, 0, 255, 255, 255, 0, 255, 255, 255};
  const client::Content shader = client::shaderContent(
      "void mainImage(out vec4 color, in vec2 at) { color = vec4(floor(at), 1.0, 1.0); }");
  client::Surface surface = RB_TRY(client.createSurface({.size = pixel::Size{2, 2}}, &shader));

  std::array<std::uint8_t, kBgr.size()> read{};
  RB_TRY(surface.readPixels({.format = pixel::Format::BGR, .pack = {.alignment = 1}},
                            std::as_writable_bytes(std::span(read))));
  if (read == kBgr) return {};
  return fail(ErrorCode::Unavailable, "it read {}, not {}; try another device or driver",
              fmt::join(read, " "), fmt::join(kBgr, " "));
}

Result<> printLine(std::string_view label, std::string_view value) {
  return print(fmt::format("{:<13}{}\n", label, escaped(value)));
}

}  // namespace

Result<> doctor(const Options& options) {
  const Session session = RB_TRY(Session::start(options));
  const client::ServerInfo info = RB_TRY(session.client.info());
  const frame::DeviceInfo& device = info.device;
  const std::array<std::pair<std::string_view, std::string>, 7> facts{{
      {"Server",
       fmt::format("readbackd {}, {}", info.version, session.server ? "private" : options.server)},
      {"EGL device", device.name},
      {"Renderer", device.renderer + (device.software ? ", in software" : "")},
      {"GL version", device.version},
      {"Limits", fmt::format("{} pixels a side, {} samples", device.maxSide, device.maxSamples)},
      {"SIMD target", info.simdTarget},
      {"Transfer", fmt::format("{}, through a ring of {} PBOs", info.transfer, info.ringDepth)},
  }};
  for (const auto& [label, value] : facts) RB_TRY(printLine(label, value));

  if (const Result<> rendered = session.explain(testRender(session.client)); !rendered) {
    if (rendered.error().code == ErrorCode::Forbidden)
      return printLine("Test render", "not tried: the token is read-only");
    return fail(ErrorCode::Unavailable, "the test render failed: {}", rendered.error().message);
  }
  return printLine("Test render", "ok");
}

}  // namespace readback::cli
