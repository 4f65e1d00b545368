// Read buffers, samples, profiles and transfer state, through the client and a real server.

#include "fixture.h"
#include "readback/pixel/read.h"
#include "readback/pixel/settings.h"

using namespace readback;
using namespace readback::testing;
using pixel::Format;
using pixel::InternalFormat;
using pixel::Profile;
using pixel::ReadBuffer;
using pixel::Type;

namespace {

constexpr auto kObject = pixel::FramebufferKind::Object;
constexpr pixel::Size kOne{1, 1};

int redOf(client::Surface& surface, ReadBuffer buffer) {
  return readAll(surface, {.format = Format::RED, .readBuffer = buffer}).at(0);
}

void paint(client::Surface& surface, std::optional<ReadBuffer> buffer, int red) {
  must(surface.clear({.color = {{red / 255.0, 0, 0, 1}}, .buffer = buffer}));
}

ErrorCode refusalOf(client::Surface& surface, const pixel::ReadRequest& request) {
  return errorOf(surface.read({request})).code;
}

}  // namespace

TEST_CASE_METHOD(Connected,
                 "a stereo window has four buffers, and a swap exchanges front and back") {
  using enum ReadBuffer;
  const int samples = GENERATE(0, 4);
  auto window = must(client.createSurface(
      {.size = kOne, .samples = samples, .doubleBuffered = true, .stereo = true}));
  paint(window, BACK_LEFT, 1);
  paint(window, BACK_RIGHT, 2);
  paint(window, FRONT_LEFT, 3);
  paint(window, FRONT_RIGHT, 4);
  const auto all = [&] {
    return std::vector{redOf(window, BACK), redOf(window, BACK_RIGHT), redOf(window, FRONT),
                       redOf(window, LEFT), redOf(window, RIGHT)};
  };
  CHECK(all() == std::vector{1, 2, 3, 3, 4});
  must(window.swap());
  CHECK(all() == std::vector{3, 4, 1, 1, 2});
  paint(window, std::nullopt, 9);
  CHECK(all() == std::vector{9, 9, 1, 1, 2});

  CHECK(refusalOf(window, {.readBuffer = NONE}) == ErrorCode::InvalidOperation);
  CHECK(refusalOf(window, {.readBuffer = COLOR_ATTACHMENT0}) == ErrorCode::InvalidOperation);
  auto mono = blank(kOne);
  CHECK(refusalOf(mono, {.readBuffer = RIGHT}) == ErrorCode::InvalidOperation);
}

TEST_CASE_METHOD(Connected, "a framebuffer has eight attachments") {
  auto object = must(client.createSurface(
      {.size = kOne, .kind = kObject, .colors = std::vector(8, InternalFormat::RGBA8)}));
  const auto attachment = [](int i) { return static_cast<ReadBuffer>(0x8CE0 + i); };
  for (int i = 0; i < 8; ++i) paint(object, attachment(i), 10 + i);
  for (int i = 0; i < 8; ++i) CHECK(redOf(object, attachment(i)) == 10 + i);
  CHECK(refusalOf(object, {.readBuffer = ReadBuffer::BACK}) == ErrorCode::InvalidOperation);
  CHECK(errorOf(object.clear({.buffer = ReadBuffer::BACK})).code == ErrorCode::InvalidOperation);
  CHECK(errorOf(object.swap()).code == ErrorCode::InvalidOperation);
}

TEST_CASE_METHOD(Connected,
                 "a multisampled framebuffer is INVALID_OPERATION until it is resolved") {
  const auto shader = client::shaderContent(
      "#version 450\nout vec4 c; void main() { c = vec4(gl_SampleID == 0); }");
  auto object = must(client.createSurface(
      {.size = kOne, .kind = kObject, .colors = {InternalFormat::RGBA32F}, .samples = 4}, &shader));
  const Error error = errorOf(object.read({kFloats}));
  CHECK(error.code == ErrorCode::InvalidOperation);
  CHECK_THAT(error.message, Contains("Resolve") && Contains("`resolve`"));

  must(object.resolve());
  CHECK(readAll<float>(object, kFloats)[0] ==
        1.0F / static_cast<float>(object.info().layout.samples));
  CHECK(errorOf(object.stream({kFloats}, {})).code == ErrorCode::InvalidOperation);
  paint(object, std::nullopt, 255);
  CHECK(refusalOf(object, {}) == ErrorCode::InvalidOperation);
  CHECK(readAll(object, {.resolve = true}) == Bytes{255, 0, 0, 255});
}

TEST_CASE_METHOD(Connected, "an incomplete framebuffer is INVALID_FRAMEBUFFER_OPERATION") {
  constexpr auto kIncomplete = ErrorCode::InvalidFramebufferOperation;
  for (const auto& colors : {std::vector<InternalFormat>{}, {InternalFormat::RGB9_E5}}) {
    auto object = must(client.createSurface({.size = kOne, .kind = kObject, .colors = colors}));
    CHECK(refusalOf(object, {}) == kIncomplete);
    CHECK(refusalOf(object, {.profile = Profile::WebGl1}) == kIncomplete);
    CHECK(errorOf(object.clear({.depth = 0})).code == kIncomplete);
  }
  auto rgb = must(
      client.createSurface({.size = kOne, .kind = kObject, .colors = {InternalFormat::RGB32F}}));
  CHECK(refusalOf(rgb, {.type = Type::FLOAT, .profile = Profile::Gles3}) == kIncomplete);
  CHECK(readAll<float>(rgb, kFloats) == std::vector<float>{0, 0, 0, 1});
}

TEST_CASE_METHOD(Connected, "a client can ask for the implementation's pair, and read with it") {
  auto surface = blank(kOne, InternalFormat::RGB565);
  paint(surface, std::nullopt, 255);
  const pixel::ReadSupport support = must(surface.readSupport(Profile::Gles3));
  const pixel::Encoding own{Format::RGB, Type::UNSIGNED_SHORT_5_6_5};
  CHECK(support.implementation == own);
  CHECK(support.pairs == std::vector{pixel::Encoding{}, own});
  CHECK(readAll(surface, {.format = own.format, .type = own.type, .profile = Profile::Gles3}) ==
        Bytes{0x00, 0xF8});
}

TEST_CASE_METHOD(Connected, "under WebGL the caller's span is the typed array") {
  auto surface = counter(kOne);
  must(surface.render({3, 1}));
  const pixel::ReadRequest request{.rect = pixel::Rect{0, 0, 2, 1},
                                   .type = Type::FLOAT,
                                   .profile = Profile::WebGl2,
                                   .dstOffset = 1};
  Bytes bytes(64);
  CHECK(errorOf(surface.readPixels(request, std::span(bytes))).code == ErrorCode::InvalidOperation);
  std::vector<float> floats(9, -1);
  must(surface.readPixels(request, std::span(floats)));
  CHECK(floats == std::vector<float>{-1, 0, 0, 3, 3000, -1, -1, -1, -1});
  CHECK(errorOf(surface.readPixels(request, std::span(floats).first(8))).code ==
        ErrorCode::InvalidOperation);
}

TEST_CASE_METHOD(Connected, "R8_SNORM holding -127 reads as -1 unclamped, and as 0 clamped") {
  auto surface = blank(kOne, InternalFormat::R8_SNORM);
  std::vector<std::int8_t> stored{-127};
  must(surface.upload({.encoding = {Format::RED, Type::BYTE}}, bytesOf(stored)));
  const auto read = [&](pixel::ClampReadColor clamp) {
    return readAll<float>(surface, {.format = Format::RED, .type = Type::FLOAT, .clamp = clamp})
        .at(0);
  };
  CHECK(read(pixel::ClampReadColor::Off) == -1);
  CHECK(read(pixel::ClampReadColor::On) == 0);
}

TEST_CASE_METHOD(Connected, "a colour-index surface reads as indices and through the maps") {
  auto surface = blank({2, 1}, InternalFormat::COLOR_INDEX8);
  must(surface.clear({.color = {{6, 0, 0, 0}}}));
  Bytes one{1};
  must(surface.upload({pixel::Rect{1, 0, 1, 1}, {Format::COLOR_INDEX}}, bytesOf(one)));
  CHECK(readAll(surface, {.format = Format::COLOR_INDEX,
                          .transfer = {.indexShift = 1, .indexOffset = 3}}) == Bytes{15, 5});
  pixel::ReadRequest mapped{.format = Format::RED};
  mapped.transfer.maps[pixel::PixelMap::I_TO_R] = {0, 0.2, 0.4, 1};
  CHECK(readAll(surface, mapped) == Bytes{102, 51});
}

TEST_CASE_METHOD(Connected, "histogram and minmax come back without the pixels") {
  auto surface = blank({4, 2});
  must(surface.clear({.color = {{1, 0.2, 0, 1}}, .rect = pixel::Rect{0, 0, 3, 1}}));
  auto stream = must(surface.read({{.transfer = {.histogram = pixel::Histogram{.width = 2},
                                                 .minmax = pixel::Minmax{.sink = true}}}}));
  const auto header = *must(stream.next());
  CHECK(header.footprint.size == 0);
  using Bin = std::array<std::uint64_t, 4>;
  CHECK(header.statistics.histogram == std::vector{Bin{5, 8, 8, 5}, Bin{3, 0, 0, 3}});
  CHECK(header.statistics.minmax->min == pixel::Rgba{0, 0, 0, 0});
  CHECK(header.statistics.minmax->max == pixel::Rgba{1, 0.2F, 0, 1});
}

TEST_CASE_METHOD(Connected, "every piece of transfer state reaches the server's engine") {
  pixel::Image image{InternalFormat::RGBA8, {5, 4}, std::vector<std::byte>(80)};
  for (std::size_t i = 0; i < image.bytes.size(); ++i)
    image.bytes[i] = static_cast<std::byte>(i * 37);
  auto surface = blank(image.size);
  must(surface.upload({}, image.bytes));

  // The engine's own tests say what is right. Here each setting must change the result, and must
  // change it as it does without a network.
  const std::vector<std::vector<std::string>> steps{
      {"GREEN_SCALE=.5"},
      {"BLUE_BIAS=.1"},
      {"MAP_COLOR=1", "PIXEL_MAP_R_TO_R=0,.3,.6,1", "PIXEL_MAP_G_TO_G=1,.5,0",
       "PIXEL_MAP_B_TO_B=.2,.4,.9", "PIXEL_MAP_A_TO_A=.1,.8"},
      {"COLOR_TABLE=ALPHA:.9,.2"},
      {"COLOR_TABLE_SCALE=1,1,1,.5"},
      {"CONVOLUTION_2D=2x1:INTENSITY:.3,.6"},
      {"CONVOLUTION_FILTER_BIAS=.1,0,0,0"},
      {"CONVOLUTION_BORDER_MODE=CONSTANT_BORDER"},
      {"CONVOLUTION_BORDER_COLOR=1,0,1,0"},
      {"POST_CONVOLUTION_RED_SCALE=.7"},
      {"POST_CONVOLUTION_COLOR_TABLE=ALPHA:0,.4,.7,1"},
      {"COLOR_MATRIX=0,1,0,0,1,0,0,0,0,0,1,0,0,0,0,1"},
      {"POST_COLOR_MATRIX_BLUE_BIAS=.05"},
      {"POST_COLOR_MATRIX_COLOR_TABLE=ALPHA:.3,.6"}};
  pixel::ReadRequest request = kFloats;
  Bytes previous = readAll(surface, request);
  for (const auto& step : steps) {
    CAPTURE(step);
    for (const std::string& setting : step) must(applySetting(request, setting));
    const Bytes remote = readAll(surface, request);
    Bytes local(remote.size());
    must(pixel::readPixels(image.view(), request, bytesOf(local)));
    CHECK((remote == local));
    CHECK((remote != std::exchange(previous, remote)));
  }
}

TEST_CASE_METHOD(Connected, "a tile shows its part of a picture larger than any surface") {
  auto surface = counter({2, 2});
  const pixel::Size picture{100'000, 50'000};
  auto stream = must(surface.stream(
      {kFloats}, {.first = 4, .count = 1, .fps = 1, .tile = {{picture, 99'998, 20}}}));
  const auto pixels = take<float>(stream, *must(stream.next()));
  CHECK(std::vector(pixels.end() - 4, pixels.end()) == std::vector<float>{99'999, 21, 4, 4000});

  CHECK(errorOf(surface.render({.tile = {{picture, 100'000, 0}}})).code == ErrorCode::BadInput);
  CHECK(errorOf(surface.render({.tile = {{{1 << 30, 1}}}})).code == ErrorCode::OverLimit);
}

TEST_CASE_METHOD(Connected, "the names of a model's labels arrive, though they exceed a message") {
  constexpr int kNodes = 50'000;
  const auto nameOf = [](int node) { return fmt::format("{:é>60}", node); };
  std::string json = R"({"asset": {"version": "2.0"}, "scenes": [{"nodes": [0]}], "nodes": [)";
  for (int node = 0; node < kNodes; ++node)
    json += fmt::format(R"({}{{"name": "{}"}})", node > 0 ? "," : "", nameOf(node));
  client::Content model = client::shaderContent(json + "]}");
  model.spec.kind = frame::ContentKind::Model;
  model.spec.scene.passes = {frame::Pass::Label};

  auto surface = must(client.createSurface({.size = kOne}, &model));
  CHECK(surface.info().content->scene == model.spec.scene);
  const std::vector<std::string> labels = must(surface.labels());
  REQUIRE(labels.size() == kNodes);
  CHECK(labels.back() == nameOf(kNodes - 1));
  CHECK(must(blank(kOne).labels()).empty());
}
