// Compression, changed tiles, JPEG, H.264 and shared memory. The oracle is a plain read of the same
// frame.

#include <poll.h>
#include <sys/mman.h>
#include <sys/resource.h>

#include <fstream>
#include <numeric>
#include <random>
#include <sstream>

#include "fixture.h"
#include "readback/encoding/blocks.h"
#include "readback/encoding/decoder.h"
#include "readback/frame/packet_socket.h"
#include "readback/service/sending/message_stream.h"

namespace readback::testing {
namespace {

using frame::Compression;
using frame::Transport;
using pixel::Format;
using pixel::Rect;
using pixel::Type;

constexpr Transport kShared{.sharedMemory = true};
constexpr std::uint8_t kUntouched = 0xEE;

/// A square that moves over a still gradient, and rests on every third frame.
client::Surface movingSquare(const client::Client& client, pixel::Size size,
                             const std::string& name = {}) {
  const auto shader = client::shaderContent(R"(void mainImage(out vec4 c, vec2 p) {
    vec2 d = abs(p - vec2(40 + 37 * (iFrame - (iFrame + 1) / 3)));
    c = max(d.x, d.y) < 30. ? vec4(1, .5, 0, 1) : vec4(p / iResolution.xy, .25, 1);
  })");
  return must(client.createSurface({.size = size}, &shader, name));
}

/// The next read, over bytes that show where nothing was written.
Bytes next(client::PixelStream& stream) {
  Bytes bytes(must(stream.next()).value().footprint.size, kUntouched);
  must(stream.receive(bytesOf(bytes)));
  return bytes;
}

/// The frames that this process has mapped, whether or not they are on loan.
std::vector<std::span<std::uint8_t>> mappedFrames() {
  std::vector<std::span<std::uint8_t>> found;
  std::ifstream maps("/proc/self/maps");
  for (std::string line; std::getline(maps, line);) {
    void* begin = nullptr;
    void* end = nullptr;
    char dash = 0;
    if (line.find("memfd:readback") != std::string::npos &&
        std::istringstream(line) >> begin >> dash >> end) {
      found.emplace_back(static_cast<std::uint8_t*>(begin), static_cast<std::uint8_t*>(end));
    }
  }
  return found;
}

bool anyMappedByteIs(std::uint8_t value) {
  return std::ranges::any_of(mappedFrames(),
                             [value](auto bytes) { return std::ranges::count(bytes, value) > 0; });
}

void fill(client::Surface& surface, std::uint8_t value) {
  const double part = value / 255.0;
  must(surface.clear({.color = {{part, part, part, part}}}));
}

}  // namespace

TEST_CASE_METHOD(Connected, "lossless transports give a plain read's bytes, and leave its gaps") {
  auto surface = movingSquare(client, {701, 500});
  const std::vector<pixel::ReadRequest> reads{
      {},
      {.rect = Rect{-3, -2, 650, 600},
       .format = Format::RGB,
       .pack = {.alignment = 8, .rowLength = 661, .skipRows = 2}},
      {.rect = Rect{0, 0, 0, 0}},
      {.rect = Rect{30, 0, 3, 400}, .format = Format::RED, .pack = {.invert = true}},
      {.rect = Rect{0, 20, 200, 90}, .pack = {.rowLength = 50}},
      {.rect = Rect{0, 0, 400, 400}, .type = Type::FLOAT}};
  constexpr std::int64_t kFrames = 5;
  const auto takeAll = [&](Transport transport) {
    auto stream = must(surface.stream(reads, {.count = kFrames}, {transport}));
    std::vector<Bytes> all(kFrames * reads.size());
    std::ranges::generate(all, [&] { return next(stream); });
    CHECK_FALSE(must(stream.next()));
    return std::pair(all, stream.traffic().messageBytes);
  };
  const auto [expected, plainBytes] = takeAll({});
  REQUIRE(expected[1].front() == kUntouched);
  REQUIRE((expected[0] != expected[reads.size()]));

  for (const Transport transport : {Transport{Compression::Lz4},
                                    {Compression::Zstd},
                                    {Compression::None, true},
                                    {Compression::Lz4, true},
                                    {Compression::Zstd, true},
                                    kShared}) {
    CAPTURE(transport.compression, transport.changedTiles, transport.sharedMemory);
    const auto [actual, bytes] = takeAll(transport);
    CHECK((actual == expected));
    CHECK(bytes < plainBytes * 3 / 4);
  }
}

TEST_CASE_METHOD(Connected, "noise crosses exactly, and hardly grows") {
  Bytes noise(std::size_t{640} * 480 * 4);
  std::ranges::generate(
      noise, [random = std::mt19937(1)]() mutable { return static_cast<std::uint8_t>(random()); });
  auto surface = blank({640, 480});
  must(surface.upload({}, bytesOf(noise)));
  for (const Compression compression : {Compression::Lz4, Compression::Zstd}) {
    auto read = must(surface.read({{}}, {}, {Transport{compression, true}}));
    CHECK((next(read) == noise));
    CHECK(read.traffic().messageBytes < noise.size() + 200);
  }
}

TEST_CASE_METHOD(Connected, "an unchanged frame costs under 200 bytes") {
  auto surface = movingSquare(client, {1920, 1080});
  for (const Compression compression :
       {Compression::None, Compression::Zstd, Compression::Jpeg, Compression::H264}) {
    auto stream = must(surface.stream({{.format = Format::BGRA}}, {.first = 1, .count = 2},
                                      {Transport{compression, true}}));
    const Bytes first = next(stream);
    const std::uint64_t before = stream.traffic().messageBytes;
    CHECK((next(stream) == first));
    constexpr std::uint64_t kFraming = 14;
    CHECK(stream.traffic().messageBytes - before + kFraming < 200);
  }
}

double meanError(const Bytes& actual, const Bytes& expected) {
  REQUIRE(actual.size() == expected.size());
  return std::inner_product(actual.begin(), actual.end(), expected.begin(), 0.0, std::plus(),
                            [](int a, int b) { return std::abs(a - b); }) /
         static_cast<double>(actual.size());
}

TEST_CASE_METHOD(Connected, "a lossy preview is close to the read, and a tenth of its size") {
  const Compression codec = GENERATE(Compression::Jpeg, Compression::H264);
  auto surface = movingSquare(client, {301, 200});
  for (const pixel::ReadRequest& request :
       {pixel::ReadRequest{},
        {.format = Format::BGR, .pack = {.skipRows = 1, .invert = true}},
        {.rect = Rect{-5, 10, 100, 300}, .format = Format::GREEN}}) {
    auto plain = must(surface.read({request}));
    auto preview = must(surface.read({request}, {}, {Transport{codec}}));
    const Bytes expected = next(plain);
    CHECK(meanError(next(preview), expected) < 2);
    CHECK(preview.traffic().messageBytes < expected.size() / 10);
  }
}

TEST_CASE_METHOD(Connected, "lossy frames are close to the reads, in their layouts") {
  const Compression codec = GENERATE(Compression::Jpeg, Compression::H264);
  auto surface = movingSquare(client, {301, 201});
  const std::vector<pixel::ReadRequest> reads{
      {},
      {.format = Format::BGR, .pack = {.skipRows = 1, .invert = true}},
      {.format = Format::BGRA, .pack = {.rowLength = 400}},
      {.format = Format::RGB},
      {.rect = Rect{-5, 10, 100, 300}, .format = Format::GREEN},
      {.rect = Rect{200, 3, 1, 1}}};
  auto plain = must(surface.stream(reads, {.count = 5}));
  auto lossy = must(surface.stream(reads, {.count = 5}, {Transport{codec}}));
  for (std::size_t read = 0; read < 5 * reads.size(); ++read) {
    CAPTURE(read);
    CHECK(meanError(next(lossy), next(plain)) < 2);
  }
  CHECK(lossy.traffic().messageBytes < plain.traffic().messageBytes / 10);
  CHECK_THAT(errorOf(surface.read({kFloats}, {}, {Transport{codec}})).message,
             Contains("UNSIGNED_BYTE"));
  CHECK_THAT(errorOf(surface.read({{}}, {}, {Transport{codec, false, 0}})).message,
             Contains("from 1 to 100"));
}

TEST_CASE_METHOD(Connected, "H.264 builds on the frame before, and has a limit") {
  auto surface = movingSquare(client, {640, 360});
  const auto bytesWith = [&](Compression codec) {
    auto stream = must(surface.stream({{}}, {.count = 10}, {Transport{codec}}));
    for (int frame = 0; frame < 10; ++frame) next(stream);
    return stream.traffic().messageBytes;
  };
  CHECK(bytesWith(Compression::H264) < bytesWith(Compression::Jpeg) / 5);
  CHECK_THAT(errorOf(blank({8194, 2}).read({{}}, {}, {Transport{Compression::H264}})).message,
             Contains("8192 a side"));
}

TEST_CASE_METHOD(Connected, "viewers who join at different times each rebuild their frames") {
  auto surface = movingSquare(client, {320, 240}, "shown");
  const pixel::ReadRequest request{.format = Format::RGB};
  std::vector<std::pair<std::int64_t, Bytes>> seen;
  std::vector<client::PixelStream> viewers;
  for (int round = 0; round < 4; ++round) {
    viewers.push_back(must(
        surface.stream({request}, {}, {.transport = {{Compression::Lz4, true}}, .viewing = true})));
    for (client::PixelStream& viewer : viewers) {
      const client::ReadHeader header = must(viewer.next()).value();
      seen.emplace_back(header.frame, take(viewer, header));
    }
  }
  viewers.clear();
  for (const auto& [number, bytes] : seen) {
    auto plain = must(surface.read({request}, frame::FrameTime{number}));
    CHECK((next(plain) == bytes));
  }
}

TEST_CASE("readers of the same thing get one conversion and one encoding, within a limit") {
  constexpr pixel::Size kSize{2048, 2048};
  const auto layout = layoutOf(pixel::InternalFormat::RGBA8, kSize);
  frame::Planes planes;
  planes.include(pixel::Attachment::Color0, layout.colors[0], Rect::of(kSize));
  const std::vector<std::byte> memory(planes.size());
  service::ChunkCache cache(service::MemoryBudget(std::uint64_t{4} << 30));

  // How many of the second reader's messages lie in the very memory of the first one's.
  const auto sharedPart = [&](const pixel::ReadRequest& request, Transport transport) {
    const service::ReadyFrame delivery{
        std::make_shared<const frame::Frame>(
            frame::Frame{0, planes, memory, nullptr, 1, std::make_shared<frame::Memo>()}),
        std::make_shared<const service::ReadPlans>(
            service::ReadPlans{{must(pixel::ReadPlan::create(layout, request))}, planes, layout})};
    service::MessageStream first(cache, {{request, cache.join("key")}}, transport, nullptr, 0);
    service::MessageStream second(cache, {{request, cache.join("key")}}, transport, nullptr, 0);
    first.begin(delivery);
    second.begin(delivery);
    std::array<double, 2> counts{};
    for (; !first.done(); ++counts[1]) {
      const service::Chunk chunk = must(first.next());
      counts[0] += chunk.bytes.data() == must(second.next()).bytes.data() ? 1 : 0;
    }
    return counts[0] / counts[1];
  };
  for (const Compression each : {Compression::None, Compression::Zstd, Compression::Jpeg}) {
    CHECK(sharedPart({.format = Format::BGR}, {each}) == 1);
  }
  CHECK(sharedPart(kFloats, {}) == 48.0 / 64);
}

TEST_CASE_METHOD(Connected, "a frame on loan does not change while others are drawn and read") {
  auto surface = counter({256, 256}, "busy");
  const auto other = must(client::Client::connect(server.address(), {.transport = kShared}));
  auto rival = must(other.openSurface("busy"));
  // The first is lent as the driver left it, and the second is converted.
  const Format format = GENERATE(Format::RGBA, Format::BLUE);
  const pixel::ReadRequest request{.format = format, .type = Type::FLOAT};
  const std::size_t step = format == Format::RGBA ? 4 : 1;

  auto stream = must(surface.stream({request}, {.count = 8}, {kShared}));
  std::size_t right = 0;
  while (const auto header = must(stream.next())) {
    must(stream.receive([&](std::span<const std::byte> lent) {
      auto more = must(rival.stream({request}, {.first = 100, .count = 6}));
      while (must(more.next())) continue;
      const std::span values(reinterpret_cast<const float*>(lent.data()), lent.size() / 4);
      for (std::size_t i = step / 2; i < values.size(); i += step)
        right += values[i] == static_cast<float>(header->frame) ? 1 : 0;
      return Result<>();
    }));
  }
  CHECK(right == std::size_t{8} * 256 * 256);
  CHECK(stream.traffic().sharedBytes == right * step * 4);
}

TEST_CASE_METHOD(Connected, "shared memory shows a client its own reads only, and is read-only") {
  constexpr std::uint8_t kSecret = 0x5A;
  auto surface = blank({256, 256});
  const auto borrow = [&](const pixel::ReadRequest& request) {
    auto read = must(surface.read({request}, {}, {kShared}));
    const std::size_t size = next(read).size();
    CHECK(read.traffic().sharedBytes == size);
  };

  SECTION("what others read afterwards goes to other memory") {
    fill(surface, 1);
    borrow({});
    REQUIRE(anyMappedByteIs(1));
    for (int n = 0; n < 4; ++n) {
      fill(surface, kSecret);
      REQUIRE(readAll(surface).front() == kSecret);
    }
  }
  SECTION("what others read before is not left in the memory") {
    fill(surface, kSecret);
    REQUIRE(readAll(surface).front() == kSecret);
    fill(surface, 1);
    borrow({.rect = Rect{0, 0, 256, 200}});
    REQUIRE(anyMappedByteIs(1));
  }
  CHECK_FALSE(anyMappedByteIs(kSecret));
  for (const auto bytes : mappedFrames()) {
    CHECK(::mprotect(bytes.data(), bytes.size(), PROT_READ | PROT_WRITE) != 0);
  }
}

TEST_CASE_METHOD(Connected, "a stream that is dropped midway leaves its link fit for the next") {
  auto surface = counter({256, 256});
  for (std::int64_t first = 0; first < 200; first += 10) {
    auto stream = must(surface.stream({kFloats}, {.first = first}, {kShared}));
    CHECK(take<float>(stream, *must(stream.next())).end()[-2] == static_cast<float>(first));
  }
  auto read = must(surface.read({kFloats}, {}, {kShared}));
  CHECK(next(read).size() == 1 << 20);
  CHECK(read.traffic().sharedBytes == 1 << 20);
}

TEST_CASE_METHOD(Connected, "a link alone brings no memory, and without one the bytes are sent") {
  auto surface = movingSquare(client, {256, 256});
  const Bytes expected = readAll(surface);

  rlimit limit{};
  ::getrlimit(RLIMIT_NOFILE, &limit);
  limit.rlim_cur = limit.rlim_max;
  ::setrlimit(RLIMIT_NOFILE, &limit);
  const std::string address = '\0' + must(client.info()).linkSocket;
  std::vector<Descriptor> links;
  while (links.size() < service::SharedMemoryListener::kMaxLinks) {
    links.push_back(must(frame::connectPacketSocket(address)));
    pollfd readable{.fd = links.back().get(), .events = POLLIN};
    if (::poll(&readable, 1, 30'000) != 1 || must(frame::receivePacket(readable.fd))->attached)
      FAIL();
  }

  auto read = must(surface.read({{}}, {}, {Transport{Compression::Zstd, false, 80, true}}));
  CHECK((next(read) == expected));
  CHECK(read.traffic().sharedBytes == 0);
  CHECK(read.traffic().messageBytes < expected.size());
  CHECK_FALSE(must(frame::receivePacket(links.front().get())));
}

TEST_CASE("the decoder refuses or survives damaged messages, and never overruns its read") {
  constexpr std::size_t kPitch = 512;
  constexpr std::size_t kSize = kPitch * 64;
  const frame::ReadHeader header{
      .footprint = {.size = kSize, .stride = kPitch, .rowBytes = kPitch, .rows = 64}};
  const std::vector<std::byte> before(kSize, std::byte{1});
  std::vector<std::byte> after = before;
  after[700] = after[30'000] = std::byte{2};

  std::mt19937 random(1);
  int refused = 0;
  for (int round = 0; round < 3000; ++round) {
    const auto method = static_cast<Compression>(round % 4);
    encoding::Block second =
        method == Compression::Jpeg
            ? must(encoding::kJpegCodec.encodePicture(after, {}, header.footprint, 80))
            : encoding::encodeChanges(before, after, kPitch, method);
    frame::Coding& coding = second.coding;
    coding.keep = true;
    std::vector data(second.bytes.begin(), second.bytes.end());
    const auto number = static_cast<std::uint32_t>(random() >> random() % 32);
    frame::Patch none;
    frame::Patch& patch = coding.patches.empty() ? none : coding.patches.back();
    const std::array fields{&coding.size, &coding.pitch, &patch.offset, &patch.rowBytes,
                            &patch.rows};
    const std::size_t damage = random() % 9;
    if (damage < fields.size()) *fields[damage] = number;
    if (damage == 5) coding.unchanged = number;
    if (damage == 6) coding.keep = false;
    if (damage == 7) data[number % data.size()] ^= std::byte{0x11};
    if (damage == 8) data.resize(number % data.size());

    encoding::Decoder decoder;
    std::size_t received = 0;
    const auto decode = [&](const frame::Coding& how, std::span<const std::byte> bytes) {
      received = 0;
      must(decoder.begin(header));
      return decoder.decode(how, {&bytes, 1}, [&](std::span<const std::byte> piece) {
        received += piece.size();
        return Result<>();
      });
    };
    must(decode({.size = kSize, .keep = true}, before));
    refused += decode(coding, data) ? 0 : 1;
    if (received > kSize) FAIL("round " << round);
  }
  CHECK(refused > 1500);
}

}  // namespace readback::testing
