// What a viewer built on LibVNCClient sees and steers.

#include <X11/keysym.h>

#include <cmath>
#include <set>

#include "fixture.h"

namespace readback::testing {
namespace {

using pixel::InternalFormat;
using pixel::Rect;
using pixel::Size;

Pixels inFormat(Pixels pixels, const VncOptions& format) {
  for (std::uint32_t& pixel : pixels) {
    const std::uint32_t rgb = std::exchange(pixel, 0);
    for (std::size_t c = 0; c < 3; ++c)
      pixel |= std::lround((rgb >> (8 * c) & 255) / 255.0 * format.max[c]) << format.shift[c];
  }
  return pixels;
}

TEST_CASE("a viewer gets exact pixels in its own format and encoding") {
  const Vnc vnc;
  const Pixels card = testCard(kCardSize);
  const auto surface = vnc.show(card, kCardSize);
  const std::vector<VncOptions> formats{
      {},
      {.shift = {16, 8, 0}},
      {.shift = {24, 16, 8}},
      {.bits = 16, .depth = 16, .max = {31, 63, 31}, .shift = {11, 5, 0}},
      {.bits = 16, .depth = 15, .max = {31, 31, 31}, .shift = {0, 5, 10}},
      {.bits = 8, .depth = 8, .max = {7, 7, 3}, .shift = {0, 3, 6}},
      {.depth = 30, .max = {1023, 1023, 1023}, .shift = {20, 10, 0}},
      {.bits = 16, .depth = 16, .bigEndian = true, .max = {31, 63, 31}, .shift = {11, 5, 0}},
      {.bigEndian = true, .shift = {16, 8, 0}},
  };
  for (std::size_t i = 0; i < formats.size(); ++i) {
    for (const std::string encoding : {"raw", "tight", "zrle"}) {
      VncOptions options = formats[i];
      // LibVNCClient widens three-byte pixels in its host's order.
      if (options.bigEndian && options.bits == 32 && encoding != "raw") continue;
      options.encodings = encoding;
      CAPTURE(i, encoding);
      VncClient viewer(vnc.port, options);
      REQUIRE(viewer.until([&] { return viewer.frames() > 0; }));
      CHECK((viewer.pixels() == inFormat(card, options)));
    }
  }
}

TEST_CASE("only what has changed is sent") {
  const Vnc vnc;
  Pixels card = testCard(kCardSize);
  auto surface = vnc.show(card, kCardSize);
  std::mt19937 random(7);
  for (const char* encoding : {"raw", "tight", "zrle"}) {
    VncClient viewer(vnc.port, {.encodings = encoding});
    REQUIRE(comesToShow(viewer, card));
    for (int round = 0; round < 8; ++round) {
      const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
      const Rect patch{below(kCardSize.width - 20), below(kCardSize.height - 20), 1 + below(20),
                       1 + below(20)};
      const std::uint32_t color = random() & 0xFFFFFF;
      for (int y = patch.y; y < patch.y + patch.height; ++y)
        std::fill_n(&card[(kCardSize.height - 1 - y) * kCardSize.width + patch.x], patch.width,
                    color);
      const std::int64_t before = viewer.painted();
      upload(surface, Pixels(static_cast<std::size_t>(patch.width) * patch.height, color), patch);
      REQUIRE(comesToShow(viewer, card));
      CHECK(viewer.painted() - before <= std::int64_t{64} * 64);
    }
    upload(surface, card, Rect::of(kCardSize));
    CHECK_FALSE(viewer.pump(100));
  }
}

TEST_CASE("JPEG follows the quality level, and a picture at rest becomes exact") {
  const Vnc vnc;
  const Pixels card = testCard(kCardSize);
  const auto surface = vnc.show(card, kCardSize);
  std::vector<std::uint64_t> bytes;
  std::vector<double> errors;
  for (const int quality : {0, 5, 9}) {
    VncClient viewer(vnc.port, {.quality = quality});
    REQUIRE(viewer.until([&] { return viewer.frames() > 0; }));
    bytes.push_back(viewer.bytesReceived());
    const Pixels seen = viewer.pixels();
    double error = 0;
    for (std::size_t i = 0; i < card.size(); ++i)
      error += std::abs(static_cast<int>(seen[i] & 255) - static_cast<int>(card[i] & 255));
    errors.push_back(error / static_cast<double>(card.size()));
    CHECK(comesToShow(viewer, card));
  }
  CHECK((bytes[0] < bytes[1] && bytes[1] < bytes[2]));
  CHECK((errors[0] > errors[1] && errors[1] > errors[2] && errors[2] > 0));
  CHECK(errors[2] < 1);
}

TEST_CASE("a viewer follows the newest surface, through a placeholder") {
  const Vnc vnc;
  VncClient viewer(vnc.port);
  CHECK(viewer.title() == "readback: waiting for a surface");
  REQUIRE(viewer.until([&] { return viewer.frames() > 0; }));
  const std::uint32_t slate = viewer.pixels()[0];
  CHECK(slate != 0);

  const Pixels small = testCard({33, 21});
  const Pixels large = testCard({1400, 40});
  vnc.show(small, {33, 21}, "small");
  CHECK(comesToShow(viewer, small));
  vnc.show(large, {1400, 40}, "large");
  CHECK(comesToShow(viewer, large));
  CHECK(viewer.size() == Size{1400, 40});
  must(vnc.client.deleteSurface("large"));
  CHECK(comesToShow(viewer, small));
  must(vnc.client.deleteSurface("small"));
  CHECK(viewer.until([&] { return viewer.pixels()[0] == slate; }));
}

TEST_CASE("a named surface is shown whatever is newer") {
  const Vnc vnc({"--vnc-surface", "chosen"});
  const auto early = vnc.show(Pixels(4, 1), {2, 2});
  VncClient viewer(vnc.port);
  CHECK(viewer.title() == "readback: waiting for chosen");
  vnc.show(Pixels(6, 2), {3, 2}, "chosen");
  const auto late = vnc.show(Pixels(4, 3), {2, 2});
  CHECK(comesToShow(viewer, Pixels(6, 2)));
  CHECK(VncClient(vnc.port).title() == "readback: chosen");
}

TEST_CASE("surfaces that hold no plain colours show something") {
  const Vnc vnc;
  const auto seen = [&](InternalFormat format, pixel::Encoding encoding, auto values) {
    auto surface = vnc.blank({3, 1}, format);
    must(surface.upload({.encoding = encoding}, bytesOf(values)));
    VncClient viewer(vnc.port);
    REQUIRE(viewer.until([&] { return viewer.frames() > 0; }));
    return viewer.pixels();
  };
  using enum pixel::Format;
  using enum pixel::Type;
  using Floats = std::vector<float>;
  CHECK(seen(InternalFormat::RGBA32F, {RGB, FLOAT}, Floats{9, 0, 0, -1, 1, 0, 0, 0, 0.2F}) ==
        Pixels{0x0000FF, 0x00FF00, 0x330000});
  CHECK(seen(InternalFormat::R32F, {RED, FLOAT}, Floats{-10, 0, 40}) ==
        Pixels{0, 0x333333, 0xFFFFFF});
  CHECK(seen(InternalFormat::R8, {RED, UNSIGNED_BYTE}, Bytes{0, 7, 200}) ==
        Pixels{0, 0x070707, 0xC8C8C8});
  CHECK(seen(InternalFormat::DEPTH_COMPONENT32F, {DEPTH_COMPONENT, FLOAT},
             Floats{0.97F, 0.98F, 1}) == Pixels{0xFFFFFF, 0x333333, 0});
  CHECK(seen(InternalFormat::RGBA16UI, {RGB_INTEGER, UNSIGNED_INT},
             Pixels{1000, 0, 0, 0, 200, 0, 0, 0, 0}) == Pixels{0x0000FF, 0x003300, 0});
  for (const Pixels& labels :
       {seen(InternalFormat::R32UI, {RED_INTEGER, UNSIGNED_INT}, Pixels{0, 1, 2}),
        seen(InternalFormat::STENCIL_INDEX8, {STENCIL_INDEX, UNSIGNED_BYTE}, Bytes{0, 1, 2})}) {
    CHECK(labels[0] == 0);
    CHECK(std::set(labels.begin(), labels.end()).size() == 3);
  }
}

TEST_CASE("a viewer's pointer is a shader's iMouse") {
  const Vnc vnc;
  const auto shader = client::shaderContent(
      "void mainImage(out vec4 c, vec2 p) { c = vec4(iMouse.xy / 255., iMouse.z > 0., 1); }");
  const auto surface = must(vnc.client.createSurface({.size = Size{64, 48}}, &shader));
  VncClient viewer(vnc.port);
  viewer.point(10, 7, 1);
  CHECK(viewer.until([&] { return viewer.pixels()[0] == (10 | 40 << 8 | 255 << 16); }));
  viewer.point(10, 7, 0);
  CHECK(viewer.until([&] { return viewer.pixels()[0] == (10 | 40 << 8); }));
}

TEST_CASE("a drag orbits a model for all viewers, and a key brings it back") {
  const Vnc vnc;
  const auto model = must(client::loadContent(projectFile("examples/scenes/orrery.gltf")));
  auto surface = must(vnc.client.createSurface({.size = Size{96, 64}}, &model));
  must(surface.render({}));
  const Pixels front = readUpright(surface);
  VncClient driver(vnc.port);
  VncClient passenger(vnc.port, {.encodings = "zrle"});
  REQUIRE(comesToShow(driver, front));
  REQUIRE(comesToShow(passenger, front));
  driver.point(20, 20, 1);
  driver.point(50, 30, 1);
  driver.point(50, 30, 0);
  REQUIRE(driver.until([&] { return driver.pixels() != front; }));
  CHECK(comesToShow(passenger, driver.pixels()));
  driver.press(XK_Home);
  CHECK(comesToShow(passenger, front));
}

TEST_CASE("a password admits only those who know it") {
  const TempDir folder;
  const Vnc vnc({"--vnc-password-file", folder.write("password", "s3cr\xE9t\r\nmore\n")});
  const auto surface = vnc.show(Pixels(4, 9), {2, 2});
  CHECK_THROWS(VncClient(vnc.port, {.password = "s3cret"}));
  VncClient viewer(vnc.port, {.password = "s3cr\xE9t"});
  CHECK(comesToShow(viewer, Pixels(4, 9)));
}

}  // namespace
}  // namespace readback::testing
