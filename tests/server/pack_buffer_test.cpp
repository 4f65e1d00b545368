#include <csignal>
#include <cstring>

#include "fixture.h"

using namespace readback;
using namespace readback::testing;
using namespace std::chrono_literals;
using pixel::Format;
using pixel::Rect;
using pixel::Type;

namespace {

Bytes contentsOf(client::PackBuffer& buffer) {
  const auto mapped = must(buffer.map());
  const auto* first = reinterpret_cast<const std::uint8_t*>(mapped.data());
  Bytes bytes(first, first + mapped.size());
  must(buffer.unmap());
  return bytes;
}

void checkRefusal(const Result<>& result, ErrorCode code, const std::string& field) {
  CHECK(errorOf(result).code == code);
  CHECK(errorOf(result).field == field);
}

}  // namespace

TEST_CASE_METHOD(Connected,
                 "reads into a pack buffer land at their offsets, in order, around gaps") {
  auto surface = blank({1, 2});
  auto buffer = must(surface.createPackBuffer(10));
  must(surface.clear({.color = {{1, 1, 1, 1}}}));
  must(surface.readPixels({}, buffer, 1));
  must(surface.clear({.color = {{0.2, 0.4, 0, 0}}}));
  must(surface.readPixels({.format = Format::RG}, buffer, 2));
  must(surface.clear({.color = {{0, 0, 0, 0}}}));
  CHECK(contentsOf(buffer) == Bytes{0, 255, 51, 102, 255, 255, 51, 102, 255, 0});
  CHECK(must(buffer.map(7, 2))[0] == std::byte{102});
}

TEST_CASE_METHOD(Connected, "a read that all cores convert has every byte in its place") {
  constexpr int kWidth = 1999;
  constexpr int kHeight = 1500;
  constexpr std::size_t kRowFloats = std::size_t{3} * (kWidth + 1);
  pixel::ReadRequest request{.format = Format::BGR, .type = Type::FLOAT};
  request.pack.rowLength = kWidth + 1;
  std::vector<float> expected(kRowFloats * kHeight);
  for (int y = 0; y < kHeight; ++y) {
    for (int x = 0; x < kWidth; ++x) {
      float* bgr = &expected[y * kRowFloats + std::size_t{3} * x];
      bgr[1] = static_cast<float>(y);
      bgr[2] = static_cast<float>(x);
    }
  }
  expected.resize(expected.size() - 3);

  auto surface = counter({kWidth, kHeight});
  auto buffer = must(surface.createPackBuffer(std::ssize(bytesOf(expected))));
  must(surface.readPixels(request, buffer));
  CHECK(std::memcmp(must(buffer.map()).data(), expected.data(), bytesOf(expected).size()) == 0);
  auto sent = readAll<float>(surface, request);
  REQUIRE(sent.size() == expected.size());
  CHECK(std::memcmp(sent.data(), expected.data(), bytesOf(expected).size()) == 0);
}

TEST_CASE_METHOD(Connected, "a BITMAP read leaves the other bits of a byte as they were") {
  auto surface = blank({3, 1}, pixel::InternalFormat::STENCIL_INDEX8);
  auto buffer = must(surface.createPackBuffer(1));
  must(surface.clear({.stencil = 0xC9}));
  must(surface.readPixels({.rect = Rect{0, 0, 1, 1}, .format = Format::STENCIL_INDEX}, buffer));
  Bytes stencil{1, 0, 1};
  must(surface.upload({.encoding = {Format::STENCIL_INDEX}}, bytesOf(stencil)));

  // 110 010 01 becomes 110 101 01.
  pixel::ReadRequest bits{
      .format = Format::STENCIL_INDEX, .type = Type::BITMAP, .pack = {.skipPixels = 3}};
  must(surface.readPixels(bits, buffer));
  CHECK(contentsOf(buffer) == Bytes{0xD5});
  Bytes local{0xC9};
  must(surface.readPixels(bits, bytesOf(local)));
  CHECK(local == Bytes{0xD5});

  bits.pack.lsbFirst = true;
  CHECK(readAll(surface, bits) == Bytes{0x28});
}

TEST_CASE_METHOD(Connected, "a pack buffer has GL's errors, and they change nothing") {
  using enum ErrorCode;
  auto surface = blank({2, 1});
  must(surface.clear({.color = {{1, 1, 1, 1}}}));
  auto buffer = must(surface.createPackBuffer(36));
  checkRefusal(surface.readPixels(kFloats, buffer, 2), InvalidOperation, "offset");
  checkRefusal(surface.readPixels(kFloats, buffer, -4), InvalidValue, "offset");
  checkRefusal(surface.readPixels(kFloats, buffer, 8), InvalidOperation, "PIXEL_PACK_BUFFER");
  CHECK_THAT(errorOf(surface.readPixels(kFloats, buffer, 8)).message, Contains("40"));
  checkRefusal(surface.readPixels({}, buffer, INT64_MAX), InvalidOperation, "PIXEL_PACK_BUFFER");
  checkRefusal(surface.readPixels({.profile = pixel::Profile::WebGl1}, buffer), InvalidOperation,
               "PIXEL_PACK_BUFFER");
  CHECK(errorOf(blank({1, 1}).readPixels({}, buffer)).code == InvalidOperation);

  CHECK(errorOf(buffer.unmap()).code == InvalidOperation);
  CHECK(errorOf(buffer.map(30, 7)).code == InvalidValue);
  CHECK(errorOf(buffer.map(0, 0)).code == InvalidOperation);
  must(buffer.map(0, 1));
  CHECK(errorOf(buffer.map()).code == InvalidOperation);
  CHECK_THAT(errorOf(surface.readPixels({}, buffer)).message,
             Contains("INVALID_OPERATION") && Contains("mapped"));
  must(buffer.unmap());
  CHECK(contentsOf(buffer) == Bytes(36, 0));

  must(surface.readPixels({.profile = pixel::Profile::WebGl2}, buffer, 28));
  CHECK(contentsOf(buffer).back() == 255);
  CHECK(errorOf(surface.createPackBuffer(-1)).code == InvalidValue);
  CHECK(errorOf(surface.createPackBuffer(INT64_MAX)).code == OverLimit);
}

TEST_CASE_METHOD(Connected, "a fence is not signalled until the frame is in the buffer") {
  auto surface = counter({1024, 512}, "fenced");
  auto buffer = must(surface.createPackBuffer(std::int64_t{1024} * 512 * 16));
  const pid_t worker = server.workers().at(0);
  ::kill(worker, SIGSTOP);
  must(surface.readPixels(kFloats, buffer, 0, frame::FrameTime{7}));
  CHECK_FALSE(must(buffer.wait(0s)));
  CHECK_FALSE(must(buffer.wait(20ms)));
  ::kill(worker, SIGCONT);
  CHECK(must(buffer.wait(60s))->frame == 7);
  CHECK(must(buffer.wait(0s)));
  const Bytes bytes = contentsOf(buffer);
  CHECK((readAll(surface, kFloats) == bytes));

  ::kill(worker, SIGSTOP);
  must(surface.readPixels(kFloats, buffer, 0, frame::FrameTime{8}));
  auto waiting = std::async([&] { return buffer.wait(60s); });
  ::kill(worker, SIGKILL);
  CHECK_THAT(errorOf(waiting.get()).message, Contains("SIGKILL"));
}

TEST_CASE("a deleted pack buffer gives its memory back") {
  Connected c({"--max-memory", "8MiB"});
  auto surface = c.blank({1, 1});
  const auto kept = must(surface.createPackBuffer(4 << 20));
  for (int round = 0; round < 3; ++round) {
    const auto passing = must(surface.createPackBuffer(3 << 20));
    CHECK(errorOf(surface.createPackBuffer(3 << 20)).code == ErrorCode::Busy);
  }
}
