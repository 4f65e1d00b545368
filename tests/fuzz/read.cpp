// Six bytes describe a small framebuffer and where to cut the read. A v1::Read follows.

#include "readback/pixel/read.h"

#include <cmath>
#include <random>
#include <utility>

#include "fuzzer.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/settings.h"
#include "readback/proto/messages.h"
#include "src/pixel/packing/packer.h"
#include "tests/support/results.h"

namespace readback::fuzz {
namespace {

using pixel::Packer;
using testing::must;

/// Of a larger read, only so many bytes around its first pixel are compared.
constexpr std::uint64_t kWindowBytes = 16 << 10;

pixel::FramebufferLayout takeLayout(Input& input) {
  const auto formats = tableOf(pixel::InternalFormat{});
  const pixel::InternalFormat format = formats[input.byte() % formats.size()].value;
  pixel::FramebufferLayout layout = layoutOf(format, {1 + input.byte(), 1 + input.byte() % 4});
  const std::uint8_t flags = input.byte();
  if ((flags & 1) != 0) layout.kind = pixel::FramebufferKind::Object;
  layout.samples = flags & 4;
  layout.doubleBuffered = (flags & 2) != 0;
  layout.stereo = (flags & 8) != 0;
  return layout;
}

/// The message's own bytes come first, so that the mutator chooses some of the pixels.
pixel::Image imageOf(pixel::InternalFormat format, pixel::Size size, Input input) {
  pixel::Image image{format, size, Bytes(bytesPerPixel(format) * size.width * size.height)};
  std::minstd_rand random(input.rest().size());
  std::ranges::generate(image.bytes, [&] { return static_cast<std::byte>(random() >> 8); });
  std::ranges::copy(input.take(image.bytes.size()), image.bytes.begin());
  return image;
}

bool sameStatistics(const pixel::Statistics& a, const pixel::Statistics& b) {
  return a.histogram == b.histogram && a.minmax.has_value() == b.minmax.has_value() &&
         (!a.minmax || (a.minmax->min == b.minmax->min && a.minmax->max == b.minmax->max));
}

void checkPixels(const pixel::ReadPlan& plan, const pixel::ReadRequest& request,
                 const pixel::Image& image, std::size_t cut) {
  const pixel::Footprint& footprint = plan.footprint();
  const pixel::ImageView source = image.view();
  const std::uint64_t start = footprint.offset - std::min(footprint.offset, kWindowBytes / 4);
  const auto packerFor = [&](const pixel::kernels::Target& target) {
    return Packer(image.format, request, {plan.sourceRect(), plan.size(), footprint}, target);
  };

  const auto targets = pixel::kernels::supportedTargets();
  const Packer scalar = packerFor(targets.back());
  Bytes expected(std::min(kWindowBytes, footprint.size - start));
  scalar.pack(source, start, expected, Packer::Gaps::Keep);

  const Packer kernels = packerFor(targets[cut % targets.size()]);
  Bytes actual(expected.size(), std::byte{0xA5});
  cut = std::min(cut, actual.size());
  kernels.pack(source, start, std::span(actual).first(cut), Packer::Gaps::Zero);
  kernels.pack(source, start + cut, std::span(actual).subspan(cut), Packer::Gaps::Zero);
  expect(actual == expected, "the kernels' chunks, joined, are the reference's bytes");
  expect(sameStatistics(kernels.measure(source), scalar.measure(source)),
         "the kernels' statistics are the reference's");
  if (expected.size() != footprint.size) return;

  Bytes packed(expected.size(), std::byte{0xA5});
  Bytes scattered = packed;
  plan.pack(source, packed);
  footprint.scatter(0, expected, scattered);
  expect(packed == scattered, "a client that scatters the chunks has what packing gives");
  const auto borrowed = plan.borrow(source);
  expect(!borrowed || std::ranges::equal(*borrowed, expected), "borrowed bytes are the read's");
}

bool runRead(Input input) {
  const pixel::FramebufferLayout layout = takeLayout(input);
  const std::size_t cut = input.twoBytes();
  v1::Read message;
  if (!checkLayout(layout) || !message.ParseFromString(textOf(input.rest()))) return false;
  const auto request = proto::fromProto(message);
  if (!accepted(request)) return false;
  const auto plan = pixel::ReadPlan::create(layout, *request);
  if (!accepted(plan)) return false;

  const v1::Read resent = proto::toProto(*request);
  expect(proto::toProto(must(proto::fromProto(resent))).SerializeAsString() ==
             resent.SerializeAsString(),
         "a request survives the wire");
  expect(plan->footprint().valid(), "the rows lie within the footprint");
  expect(!request->bufSize || std::cmp_less_equal(plan->footprint().size, *request->bufSize),
         "the read fits its bufSize");
  const pixel::AdmittedRead read = must(admit(layout, *request));
  checkPixels(*plan, read.request, imageOf(read.format, layout.size, input), cut);
  return true;
}

std::string readSeed(pixel::InternalFormat buffer, const pixel::ReadRequest& request) {
  const std::size_t index = findInfo(buffer) - tableOf(buffer).data();
  return octets({index, 70, 2, 0, 100, 0}) + proto::toProto(request).SerializeAsString();
}

Strings readSeeds() {
  Strings seeds;
  for (const auto& buffer : tableOf(pixel::InternalFormat{})) {
    if (!checkComplete(layoutOf(buffer.value, {1, 1}))) continue;
    const auto pairs = allowedPairs(pixel::Profile::Gl4, buffer.value);
    const auto [format, type] = pairs[seeds.size() % pairs.size()];
    seeds.push_back(readSeed(buffer.value, {{{-1, 1, 80, 3}}, format, type, {.skipPixels = 3}}));
  }
  for (const std::string& setting : exampleSettings()) {
    pixel::ReadRequest request{.transfer = {.mapColor = setting.starts_with("PIXEL_MAP")}};
    must(applySetting(request, setting));
    seeds.push_back(readSeed(pixel::InternalFormat::RGBA8, request));
    request.type = pixel::Type::FLOAT;
    seeds.push_back(readSeed(pixel::InternalFormat::RGBA32F, request));
  }
  return seeds;
}

Strings readWords() {
  Strings words;
  const auto addEach = [&]<class Enum, class Wire>(Enum, void (v1::Read::*set)(Wire)) {
    for (const auto& info : tableOf(Enum{})) {
      v1::Read message;
      (message.*set)(static_cast<Wire>(info.value));
      words.push_back(message.SerializeAsString());
    }
  };
  addEach(pixel::Format{}, &v1::Read::set_format);
  addEach(pixel::Type{}, &v1::Read::set_type);
  addEach(pixel::ReadBuffer{}, &v1::Read::set_read_buffer);
  addEach(pixel::ClampReadColor{}, &v1::Read::set_clamp_read_color);
  for (const float value : {0.F, -0.F, .5F, 1.F, -1.F, 0x1p-149F, 0x1p127F, INFINITY, NAN})
    words.push_back(textOf(std::as_bytes(std::span(&value, 1))));
  return words;
}

}  // namespace

const Fuzzer kRead{"read", runRead, readSeeds, readWords};

}  // namespace readback::fuzz
