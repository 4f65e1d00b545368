#include <numeric>
#include <random>
#include <thread>

#include "fixture.h"
#include "readback/pixel/formats.h"

using namespace readback;
using namespace readback::testing;
using pixel::Format;
using pixel::InternalFormat;
using pixel::Rect;
using pixel::Type;

TEST_CASE_METHOD(Connected, "readPixels leaves skipped, padding and outside bytes as they were") {
  auto surface = blank({2, 2});
  Bytes rgba{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16};
  must(surface.upload({}, bytesOf(rgba)));

  // One skipped row, then rows of three RGB pixels padded to 12 bytes. The first of each is
  // outside.
  const pixel::ReadRequest request{
      .rect = Rect{-1, 0, 3, 2}, .format = Format::RGB, .pack = {.skipRows = 1}};
  constexpr std::uint8_t o = 0xEE;
  Bytes pixels(34, o);
  must(surface.readPixels(request, bytesOf(pixels)));
  CHECK(pixels == Bytes{o, o, o, o, o,  o,  o,  o,  o,  o, o, o,  //
                        o, o, o, 1, 2,  3,  5,  6,  7,  o, o, o,  //
                        o, o, o, 9, 10, 11, 13, 14, 15, o});
}

TEST_CASE_METHOD(Connected, "a GL error crosses the wire whole and writes nothing") {
  auto surface = blank({3, 2});
  Bytes pixels(18, 0xEE);
  const Error small =
      errorOf(surface.readPixels(0, 0, 3, 2, Format::RGB, Type::UNSIGNED_BYTE, std::span(pixels)));
  CHECK(small.code == ErrorCode::InvalidOperation);
  CHECK(small.field == "bufSize");
  CHECK_THAT(small.message, Contains("21"));

  const Error pair = errorOf(
      surface.readPixels(0, 0, 1, 1, Format::RGBA, Type::UNSIGNED_SHORT_5_6_5, std::span(pixels)));
  CHECK(pair.code == ErrorCode::InvalidOperation);
  CHECK_FALSE(pair.accepted.empty());
  CHECK(
      errorOf(surface.readPixels(0, 0, -1, 1, Format::RGB, Type::FLOAT, std::span(pixels))).code ==
      ErrorCode::InvalidValue);
  CHECK(errorOf(surface.readPixels(0, 0, 1, 1, Format{0}, Type::FLOAT, std::span(pixels))).code ==
        ErrorCode::InvalidEnum);
  CHECK(pixels == Bytes(18, 0xEE));
}

TEST_CASE_METHOD(Connected, "empty reads and reads wholly outside succeed and touch nothing") {
  auto surface = counter({4, 4});
  Bytes pixels(16, 0xEE);
  for (const Rect rect :
       {Rect{0, 0, 0, 3}, Rect{1, 1, 3, 0}, Rect{4, 0, 2, 2}, Rect{INT32_MAX, INT32_MIN, 2, 2}}) {
    must(surface.readPixels({.rect = rect}, bytesOf(pixels)));
  }
  CHECK(pixels == Bytes(16, 0xEE));
}

TEST_CASE_METHOD(Connected, "a read of no pixels still draws the frame that it names") {
  auto surface = counter({1, 1});
  CHECK(must(must(surface.read({{.rect = Rect{0, 0, 0, 0}}}, {{7}})).next())->frame == 7);
  CHECK(readAll<float>(surface, kFloats).at(2) == 7);
}

TEST_CASE("a read of many chunks is right in every transfer mode") {
  const std::string mode = GENERATE("pinned", "persistent", "copy");
  Connected c({"--transfer", mode});
  constexpr int kWidth = 1001;
  constexpr int kHeight = 703;
  Bytes rgba(std::size_t{kWidth} * kHeight * 4);
  std::ranges::generate(
      rgba, [random = std::mt19937(1)]() mutable { return static_cast<std::uint8_t>(random()); });
  auto surface = c.blank({kWidth, kHeight});
  must(surface.upload({}, bytesOf(rgba)));
  CHECK((readAll(surface) == rgba));

  std::vector<std::uint16_t> expected;
  for (std::size_t y = kHeight; y-- > 0;) {
    for (std::size_t x = 0; x < kWidth; ++x) {
      for (const int channel : {2, 1, 0})
        expected.push_back(rgba[(y * kWidth + x) * 4 + channel] * 257);
    }
  }
  const pixel::ReadRequest flipped{.format = Format::BGR,
                                   .type = Type::UNSIGNED_SHORT,
                                   .pack = {.alignment = 2, .invert = true}};
  CHECK((readAll<std::uint16_t>(surface, flipped) == expected));
}

TEST_CASE_METHOD(Connected, "the driver changes no bit of a buffer") {
  const auto format =
      GENERATE(InternalFormat::RGBA32F, InternalFormat::RG16F, InternalFormat::RGB8,
               InternalFormat::SRGB8_ALPHA8, InternalFormat::RGB10_A2UI, InternalFormat::RGB32I,
               InternalFormat::DEPTH24_STENCIL8, InternalFormat::STENCIL_INDEX8);
  const pixel::Encoding storage = storageOf(format);
  Bytes stored(bytesPerPixel(format) * 16);
  std::iota(stored.begin(), stored.end(), 1);
  std::ranges::for_each(stored, [](std::uint8_t& b) { b &= 0xBF; });  // no NaN, in any float type
  auto surface = blank({4, 4}, format);
  must(surface.upload({.encoding = storage}, bytesOf(stored)));
  CHECK(readAll(surface, {.format = storage.format, .type = storage.type}) == stored);
}

TEST_CASE_METHOD(Connected, "one request reads colour, depth and stencil of the same frame") {
  auto surface = must(client.createSurface({.size = pixel::Size{2, 1},
                                            .colors = {InternalFormat::RGBA8},
                                            .depthStencil = InternalFormat::DEPTH32F_STENCIL8}));
  must(surface.clear({.color = {{1, 0, 0.2, 1}}, .depth = 0.25, .stencil = 7}));
  std::vector<float> depth{0.5F};
  must(surface.upload({Rect{1, 0, 1, 1}, {Format::DEPTH_COMPONENT, Type::FLOAT}}, bytesOf(depth)));

  auto stream = must(surface.read({{.rect = Rect{1, 0, 1, 1}},
                                   {.format = Format::DEPTH_COMPONENT, .type = Type::FLOAT},
                                   {.format = Format::STENCIL_INDEX}}));
  CHECK(take(stream, *must(stream.next())) == Bytes{255, 0, 51, 255});
  CHECK(take<float>(stream, *must(stream.next())) == std::vector{0.25F, 0.5F});
  const auto third = *must(stream.next());
  CHECK(third.index == 2);
  CHECK(take(stream, third) == Bytes{7, 7});
  CHECK_FALSE(must(stream.next()));
}

TEST_CASE_METHOD(Connected, "a read followed at once by a draw returns the earlier frame") {
  auto surface = counter({256, 256});
  std::vector<std::vector<float>> frames(20, std::vector<float>(std::size_t{256} * 256 * 4));
  std::vector<std::future<Result<>>> reads;
  for (int n = 0; n < 20; ++n) {
    must(surface.render({n}));
    reads.push_back(surface.readPixelsAsync(kFloats, bytesOf(frames[n])));
    must(surface.clear({.color = {{-1, -1, -1, -1}}}));
  }
  for (int n = 0; n < 20; ++n) {
    must(reads[n].get());
    CHECK(frames[n][2] == static_cast<float>(n));
    CHECK(frames[n].end()[-2] == static_cast<float>(n));
  }
}

TEST_CASE_METHOD(Connected, "a frame that a slow reader holds does not change") {
  auto surface = counter({2048, 1024});
  auto slow = must(surface.read({kFloats}, frame::FrameTime{3}));
  for (int n = 4; n < 8; ++n) {
    must(surface.render({n}));
    CHECK(readAll<float>(surface, kFloats).end()[-2] == static_cast<float>(n));
  }
  CHECK(take<float>(slow, *must(slow.next())).end()[-2] == 3);
}

TEST_CASE("an every-frame stream has each frame once, in order, at N/fps") {
  const std::string depth = GENERATE("1", "2", "5");
  Connected c({"--ring-depth", depth});
  auto surface = c.counter({3, 2});
  auto stream = must(surface.stream({kFloats}, {.first = 10, .count = 40, .fps = 8}));
  float expected = 10;
  while (const auto header = must(stream.next())) {
    const auto pixels = take<float>(stream, *header);
    CHECK(static_cast<float>(header->frame) == expected);
    CHECK(header->skipped == 0);
    CHECK(std::vector(pixels.end() - 4, pixels.end()) ==
          std::vector{2.0F, 1.0F, expected, expected * 125});
    ++expected;
  }
  CHECK(expected == 50);
}

TEST_CASE_METHOD(Connected, "streams of one surface do not disturb each other") {
  auto surface = counter({64, 64}, "shared");
  std::array<int, 4> right{};
  std::vector<std::jthread> readers;
  readers.reserve(right.size());
  for (int r = 0; r < 4; ++r) {
    readers.emplace_back([&, r] {
      const int first = r / 2 * 1000;
      auto own = must(must(client::Client::connect(server.address())).openSurface("shared"));
      auto stream = must(own.stream({kFloats}, {.first = first, .count = 50}));
      for (int n = first; const auto header = must(stream.next()); ++n) {
        right[r] += take<float>(stream, *header).end()[-2] == static_cast<float>(n);
      }
    });
  }
  readers.clear();
  CHECK(right == std::array{50, 50, 50, 50});
}

TEST_CASE_METHOD(Connected, "a latest-frame stream skips for a slow reader and says how many") {
  auto surface = counter({64, 64});
  auto stream = must(surface.stream(
      {kFloats}, {.count = 8, .fps = 1000, .delivery = frame::Delivery::LatestFrame}));
  std::int64_t previous = -1;
  int delivered = 0;
  while (const auto header = must(stream.next())) {
    CHECK(header->frame == previous + 1 + header->skipped);
    CHECK(take<float>(stream, *header)[2] == static_cast<float>(header->frame));
    previous = header->frame;
    ++delivered;
    std::this_thread::sleep_for(std::chrono::milliseconds(50));
  }
  CHECK(delivered == 8);
  CHECK(previous >= 150);  // a busy machine only makes it larger
}

TEST_CASE_METHOD(Connected, "content shows frame 0 until it is rendered, and edits go on top") {
  auto surface = counter({2, 1});
  must(surface.clear({.color = {{9, 9, 9, 9}}, .rect = Rect{0, 0, 1, 1}}));
  CHECK(readAll<float>(surface, kFloats) == std::vector<float>{9, 9, 9, 9, 1, 0, 0, 0});
  must(surface.render({0}));
  CHECK(readAll<float>(surface, kFloats) == std::vector<float>{0, 0, 0, 0, 1, 0, 0, 0});
}

TEST_CASE_METHOD(Connected, "refused content and uploads leave the surface as it was") {
  auto surface = counter({1, 1});
  must(surface.render({5, 1}));
  const Error broken = errorOf(surface.setContent(client::shaderContent("\n\nnot GLSL \xFF")));
  CHECK(broken.code == ErrorCode::BadInput);
  Bytes three(3);
  Bytes five(5);
  CHECK_THAT(errorOf(surface.upload({}, bytesOf(three))).message,
             Contains("4 bytes, but has only 3"));
  CHECK_THAT(errorOf(surface.upload({}, bytesOf(five))).message, Contains("4 bytes, but has more"));
  CHECK(errorOf(surface.upload({Rect{1, 0, 1, 1}}, bytesOf(five).first(4))).code ==
        ErrorCode::InvalidValue);
  CHECK(readAll<float>(surface, kFloats) == std::vector<float>{0, 0, 5, 5000});

  must(surface.setContent(
      client::shaderContent("void mainImage(out vec4 c, vec2 p) { c = vec4(2); }")));
  CHECK(readAll<float>(surface, kFloats) == std::vector<float>{2, 2, 2, 2});
  CHECK(readAll(surface) == Bytes{255, 255, 255, 255});
}

TEST_CASE_METHOD(Connected, "the C++ examples run") {
  CHECK(run({program("example-two-buffers"), server.address()}).out ==
        "frame 0 begins with 0\nframe 1 begins with 1\nframe 2 begins with 2\nframe 3 begins with "
        "3\n");
  CHECK(run({program("example-read-pixels"), server.address()}).out ==
        "top right of frame 0: 255 255 0\nblue of frame 60: 1\n");
}
