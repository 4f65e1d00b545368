#include "readback/client/client.h"
#include "tests/support/catch.h"
#include "tests/support/process.h"
#include "tests/support/results.h"

namespace readback::testing {
namespace {

TEST_CASE("a lost GPU fails its surface, and no frame is served after the loss") {
  const std::string way = GENERATE("wait", "reset", "error");
  const std::string transfer = GENERATE("pinned", "copy");
  CAPTURE(way, transfer);
  // The sandbox would keep the stand-in from the worker.
  const Server server({"--workers", "0", "--sandbox", "off", "--transfer", transfer},
                      {.environment = {"LD_PRELOAD=" READBACK_LOST_GPU, "LOST_GPU=" + way}});
  const auto client = must(client::Client::connect(server.address()));
  const auto shader =
      client::shaderContent("void mainImage(out vec4 c, vec2 p) { c = vec4(iFrame) / 255.; }");
  const auto frameOf = [](client::Surface& surface, std::int64_t number) -> Result<int> {
    RB_TRY(surface.render({number}));
    std::array<std::uint8_t, 4> pixel{};
    RB_TRY(surface.readPixels({}, std::span(pixel)));
    return pixel[0];
  };

  client::Surface surface = must(client.createSurface({.size = {{1, 1}}}, &shader, "doomed"));
  CHECK(must(frameOf(surface, 1)) == 1);
  CHECK(must(frameOf(surface, 2)) == 2);
  for (const int number : {3, 4}) {
    const Error error = errorOf(frameOf(surface, number));
    CHECK(error.code == ErrorCode::Unavailable);
    CHECK_THAT(error.message, Contains("the GPU was lost"));
  }
  CHECK_THAT(must(client.openSurface("doomed")).info().failure, Contains("the GPU was lost"));

  client::Surface fresh = must(client.createSurface({.size = {{1, 1}}}, &shader));
  CHECK(must(frameOf(fresh, 5)) == 5);
}

}  // namespace
}  // namespace readback::testing
