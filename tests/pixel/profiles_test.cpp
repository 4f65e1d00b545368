#include "readback/pixel/profiles.h"

#include <set>

#include "readback/pixel/names.h"
#include "readback/pixel/read.h"
#include "readback/pixel/tables.h"
#include "tests/support/catch.h"
#include "tests/support/results.h"

using namespace readback;
using namespace readback::pixel;
using testing::errorOf;
using testing::must;
using enum Format;
using enum Type;
using enum InternalFormat;
using enum Profile;
using enum ErrorCode;

namespace {

using Names = std::set<std::string>;

template <class Enum>
Names namesOf(const std::vector<Enum>& values) {
  Names names;
  for (const Enum value : values) names.insert(nameOf(value));
  return names;
}

Result<ReadPlan> plan(InternalFormat buffer, const ReadRequest& request) {
  FramebufferLayout layout = layoutOf(buffer, {4, 4});
  layout.depthStencil = layout.depthStencil.value_or(DEPTH24_STENCIL8);
  return ReadPlan::create(layout, request);
}

ErrorCode refusal(Profile profile, InternalFormat buffer, Format format, Type type) {
  return errorOf(plan(buffer, {.format = format, .type = type, .profile = profile})).code;
}

template <class Out, class In>
Out readOne(InternalFormat buffer, In stored, const ReadRequest& request) {
  Out value{};
  must(readPixels({buffer, {0, 0, 1, 1}, std::as_bytes(std::span(&stored, 1)), sizeof stored},
                  request, std::as_writable_bytes(std::span(&value, 1))));
  return value;
}

}  // namespace

TEST_CASE("WebGL has the formats and types of its reference page") {
  Names formats{"ALPHA", "RGB", "RGBA"};
  Names types{
      "UNSIGNED_BYTE", "UNSIGNED_SHORT_5_6_5", "UNSIGNED_SHORT_4_4_4_4", "UNSIGNED_SHORT_5_5_5_1",
      "FLOAT",         "HALF_FLOAT_OES"};
  CHECK(namesOf(formatsOf(WebGl1)) == formats);
  CHECK(namesOf(typesOf(WebGl1)) == types);

  formats.insert({"RED", "RG", "RED_INTEGER", "RG_INTEGER", "RGB_INTEGER", "RGBA_INTEGER"});
  types.erase("HALF_FLOAT_OES");
  types.insert({"BYTE", "UNSIGNED_INT_2_10_10_10_REV", "HALF_FLOAT", "SHORT", "UNSIGNED_SHORT",
                "INT", "UNSIGNED_INT", "UNSIGNED_INT_10F_11F_11F_REV", "UNSIGNED_INT_5_9_9_9_REV"});
  CHECK(namesOf(formatsOf(WebGl2)) == formats);
  CHECK(namesOf(typesOf(WebGl2)) == types);
}

TEST_CASE("a name outside a profile's lists is INVALID_ENUM") {
  for (const Profile profile : {WebGl1, WebGl2, Gles3}) {
    CHECK(refusal(profile, RGBA8, DEPTH_COMPONENT, FLOAT) == InvalidEnum);
    CHECK(refusal(profile, RGBA8, BGRA, UNSIGNED_BYTE) == InvalidEnum);
  }
  CHECK(refusal(WebGl1, R8, RED, UNSIGNED_BYTE) == InvalidEnum);
  CHECK(refusal(WebGl1, RGBA16F, RGBA, HALF_FLOAT) == InvalidEnum);
  CHECK(plan(RGBA16F, {.type = Type{0x8D61}, .profile = WebGl1}));
  CHECK(refusal(WebGl2, RGBA16F, RGBA, HALF_FLOAT_OES) == InvalidEnum);
  CHECK(refusal(Gl4, RGBA16F, RGBA, HALF_FLOAT_OES) == InvalidEnum);
  CHECK(refusal(Gl3, RGBA8, LUMINANCE, UNSIGNED_BYTE) == InvalidEnum);
  CHECK(refusal(Gl3, RGBA8, STENCIL_INDEX, BITMAP) == InvalidEnum);
  CHECK(refusal(Gl2, RGBA8, RG, UNSIGNED_BYTE) == InvalidEnum);
  CHECK(refusal(Gl2, RGBA8, RGBA, HALF_FLOAT) == InvalidEnum);
  CHECK(typesOf(Gl3).size() == 24);
  CHECK(formatsOf(Gl4).size() == tableOf(Format{}).size());
}

TEST_CASE("ES allows one pair for each kind of buffer, and the implementation's") {
  using Pairs = std::vector<Encoding>;
  CHECK(allowedPairs(Gles3, RGBA8) == Pairs{{RGBA, UNSIGNED_BYTE}});
  CHECK(allowedPairs(Gles3, RGB10_A2) ==
        Pairs{{RGBA, UNSIGNED_BYTE}, {RGBA, UNSIGNED_INT_2_10_10_10_REV}});
  CHECK(allowedPairs(Gles3, RG16F) == Pairs{{RGBA, FLOAT}, {RG, HALF_FLOAT}});
  CHECK(allowedPairs(Gles3, R8I) == Pairs{{RGBA_INTEGER, INT}, {RED_INTEGER, BYTE}});
  CHECK(allowedPairs(WebGl2, RGBA32UI) == Pairs{{RGBA_INTEGER, UNSIGNED_INT}});
  CHECK(allowedPairs(WebGl1, RGBA32UI).empty());

  CHECK(refusal(Gles3, RGBA8, RGBA, FLOAT) == InvalidOperation);
  CHECK(refusal(Gles3, RGBA8, LUMINANCE, UNSIGNED_BYTE) == InvalidOperation);
  CHECK(refusal(Gles3, RGBA32F, RGBA, UNSIGNED_BYTE) == InvalidOperation);
  CHECK(refusal(Gles3, R8I, RGBA_INTEGER, UNSIGNED_INT) == InvalidOperation);
  CHECK(refusal(Gles3, R8UI, RGBA_INTEGER, FLOAT) == InvalidOperation);
  CHECK(refusal(WebGl1, RGB565, RGBA, UNSIGNED_SHORT_5_6_5) == InvalidOperation);
  CHECK(refusal(WebGl1, RGBA4, RGB, UNSIGNED_SHORT_4_4_4_4) == InvalidOperation);
}

TEST_CASE("EXT_texture_norm16 and EXT_render_snorm add RGBA in the buffer's own type") {
  using Pairs = std::vector<Encoding>;
  for (const Profile profile : {Gles3, WebGl2}) {
    CHECK(allowedPairs(profile, R16) ==
          Pairs{{RGBA, UNSIGNED_BYTE}, {RGBA, UNSIGNED_SHORT}, {RED, UNSIGNED_SHORT}});
    CHECK(readOne<std::array<std::uint16_t, 4>>(R16, std::uint16_t{0x6A35},
                                                {.type = UNSIGNED_SHORT, .profile = profile}) ==
          std::array<std::uint16_t, 4>{0x6A35, 0, 0, 0xFFFF});
    CHECK(readOne<std::array<std::int8_t, 4>>(R8_SNORM, std::int8_t{-8},
                                              {.type = BYTE, .profile = profile}) ==
          std::array<std::int8_t, 4>{-8, 0, 0, 127});
    CHECK(plan(RG16_SNORM, {.type = SHORT, .profile = profile}));
    CHECK(refusal(profile, RG16_SNORM, RGBA, BYTE) == InvalidOperation);
    CHECK(refusal(profile, RGBA8_SNORM, RGBA, SHORT) == InvalidOperation);
  }
  // ES keeps its pair for all normalised buffers. WebGL's conformance tests forbid it here.
  CHECK(allowedPairs(Gles3, RGBA8_SNORM) == Pairs{{RGBA, UNSIGNED_BYTE}, {RGBA, BYTE}});
  CHECK(allowedPairs(WebGl2, RG8_SNORM) == Pairs{{RGBA, BYTE}, {RG, BYTE}});
  CHECK(allowedPairs(WebGl1, RGBA16) == Pairs{{RGBA, UNSIGNED_BYTE}});
}

TEST_CASE("WebGL 2 alone cannot render to RGB16F") {
  const FramebufferLayout layout{{1, 1}, FramebufferKind::Object, {RGB16F}};
  CHECK(errorOf(checkComplete(layout, WebGl2)).code == InvalidFramebufferOperation);
  for (const Profile profile : {WebGl1, Gles3, Gl4}) CHECK(checkComplete(layout, profile));
}

TEST_CASE("integers as floats are INVALID_OPERATION in GL 4, and INVALID_ENUM in GL 3") {
  for (const Type type : {FLOAT, HALF_FLOAT}) {
    CHECK(refusal(Gl4, RGBA8UI, RGBA_INTEGER, type) == InvalidOperation);
    CHECK(refusal(Gl3, RGBA8UI, RGBA_INTEGER, type) == InvalidEnum);
  }
  CHECK(refusal(Gl4, RGBA8UI, RGB_INTEGER, UNSIGNED_INT_5_9_9_9_REV) == InvalidOperation);
  CHECK(refusal(Gl4, RGBA8UI, RED_INTEGER, BITMAP) == InvalidEnum);
}

TEST_CASE("FRONT_AND_BACK reads a window's front left buffer, from GL 3 on") {
  const FramebufferLayout window{
      .size = {1, 1}, .colors = {RGBA8}, .doubleBuffered = true, .stereo = true};
  const auto from = [](const FramebufferLayout& layout, Profile profile) {
    return ReadPlan::create(layout, {.readBuffer = ReadBuffer{0x0408}, .profile = profile});
  };
  CHECK(must(from(window, Gl4)).attachment() == Attachment::FrontLeft);
  CHECK(must(from(window, Gl3)).attachment() == Attachment::FrontLeft);
  CHECK(errorOf(from(window, Gl2)).code == InvalidEnum);
  CHECK(errorOf(from(window, Gles3)).code == InvalidEnum);
  CHECK(errorOf(from({{1, 1}, FramebufferKind::Object, {RGBA8}}, Gl4)).code == InvalidOperation);
  CHECK(errorOf(selectTarget(window, RGBA, ReadBuffer::FRONT_AND_BACK)).code == InvalidEnum);
}

TEST_CASE("a read buffer that GL names and no surface has is INVALID_OPERATION") {
  const auto error = [](Profile profile, std::uint32_t buffer) {
    return errorOf(plan(RGBA8, {.readBuffer = ReadBuffer{buffer}, .profile = profile})).code;
  };
  constexpr std::uint32_t kAux0 = 0x0409;
  constexpr std::uint32_t kAttachment31 = 0x8CFF;
  CHECK(error(Gl4, kAux0) == InvalidOperation);
  CHECK(error(Gl3, kAux0) == InvalidEnum);
  CHECK(error(Gl4, kAttachment31) == InvalidOperation);
  CHECK(error(Gles3, kAttachment31) == InvalidOperation);
  CHECK(error(Gl4, kAttachment31 + 1) == InvalidEnum);
}

TEST_CASE("only a signed normalised buffer gives a negative normalised integer") {
  const auto asByte = [](InternalFormat buffer, auto stored, Profile profile,
                         const TransferState& transfer = {}) {
    return readOne<std::int8_t>(buffer, stored,
                                {.format = RED,
                                 .type = BYTE,
                                 .clamp = ClampReadColor::Off,
                                 .profile = profile,
                                 .transfer = transfer});
  };
  CHECK(asByte(R32F, -0.5F, Gl4) == 0);
  CHECK(asByte(R32F, -0.5F, Gl3) == 0);
  CHECK(asByte(R32F, 0.25F, Gl4) == 32);
  CHECK(asByte(R8, std::uint8_t{0}, Gl4, {.color = {.bias = {-0.5, 0, 0, 0}}}) == 0);
  CHECK(asByte(R8_SNORM, std::int8_t{-64}, Gl4) == -64);
  CHECK(asByte(R8_SNORM, std::int8_t{-64}, Gl3) == 0);
  CHECK(readOne<std::int32_t>(R32F, -1.0F, {.format = RED, .type = INT}) == 0);
}

TEST_CASE("the pairs that are listed are exactly those that are accepted") {
  for (const auto& profile : tableOf(Profile{})) {
    for (const InternalFormat buffer :
         {RGBA8, R16F, RG8_SNORM, RGB10_A2UI, R32I, COLOR_INDEX8, DEPTH24_STENCIL8}) {
      CAPTURE(profile.name, nameOf(buffer));
      const std::vector<Encoding> listed = allowedPairs(profile.value, buffer);
      for (const FormatInfo& format : tableOf(Format{})) {
        // A refusal searches all pairs for the nearest, so a few types stand for the rest.
        for (const Type type : {UNSIGNED_BYTE, INT, HALF_FLOAT, BITMAP, UNSIGNED_INT_24_8}) {
          const auto accepted =
              admit(layoutOf(buffer, {1, 1}),
                    {.format = format.value, .type = type, .profile = profile.value});
          REQUIRE(accepted.has_value() ==
                  (std::ranges::count(listed, Encoding{format.value, type}) == 1));
        }
      }
      if (const auto own = implementationRead(profile.value, buffer))
        CHECK(std::ranges::count(listed, *own) == 1);
    }
  }
}

TEST_CASE("a refusal suggests the nearest allowed pair") {
  const auto suggestion = [](Profile profile, InternalFormat buffer, Format format, Type type) {
    const std::string message =
        errorOf(plan(buffer, {.format = format, .type = type, .profile = profile})).message;
    return message.substr(message.find("nearest"));
  };
  CHECK_THAT(suggestion(Gl4, RGBA8, RGBA, UNSIGNED_SHORT_5_6_5),
             Contains(" RGB UNSIGNED_SHORT_5_6_5"));
  CHECK_THAT(suggestion(Gl4, RG8UI, RG, UNSIGNED_BYTE), Contains(" RG_INTEGER UNSIGNED_BYTE"));
  CHECK_THAT(suggestion(Gl4, RGBA8, DEPTH_STENCIL, UNSIGNED_INT), Contains(" DEPTH_STENCIL "));
  CHECK_THAT(suggestion(Gles3, RG16F, RED, HALF_FLOAT), Contains(" RG HALF_FLOAT"));
  CHECK_THAT(suggestion(WebGl1, RGBA8, BGRA, UNSIGNED_BYTE), Contains(" RGBA UNSIGNED_BYTE"));
}

TEST_CASE("state that a profile lacks is INVALID_ENUM") {
  const auto refused = [](Profile profile, ReadRequest request) {
    CHECK(plan(RGBA8, request));
    request.profile = profile;
    return errorOf(plan(RGBA8, request)).code == InvalidEnum;
  };
  CHECK(refused(Gles3, {.pack = {.swapBytes = true}}));
  CHECK(refused(Gles3, {.readBuffer = ReadBuffer::FRONT}));
  CHECK(refused(Gles3, {.clamp = ClampReadColor::On}));
  CHECK(refused(WebGl2, {.transfer = {.depthBias = 1}}));
  CHECK(refused(WebGl1, {.pack = {.rowLength = 8}}));
  CHECK(plan(RGBA8, {.pack = {.alignment = 8, .invert = true}, .profile = WebGl1}));
}

TEST_CASE("GL 2 clamps every colour, and ES none that the type can hold") {
  CHECK(readOne<float>(R32F, 2.0F, {.format = RED, .type = FLOAT, .profile = Gl2}) == 1);
  CHECK(readOne<float>(R32F, 2.0F, {.format = RED, .type = FLOAT, .profile = Gl3}) == 2);
  CHECK(readOne<float>(R32F, 2.0F, {.format = RED, .type = FLOAT, .profile = Gles3}) == 2);
  CHECK(readOne<std::int8_t>(R8_SNORM, std::int8_t{-5},
                             {.format = RED, .type = BYTE, .profile = Gles3}) == -5);
}

TEST_CASE("WebGL 2 refuses rows that would overlap") {
  ReadRequest request{
      .rect = Rect{0, 0, 3, 2}, .pack = {.rowLength = 4, .skipPixels = 1}, .profile = WebGl2};
  CHECK(plan(RGBA8, request));
  for (const PackState pack :
       {PackState{.rowLength = 4, .skipPixels = 2}, {.rowLength = 2}, {.skipPixels = 1}}) {
    request.pack = pack;
    request.profile = WebGl2;
    CHECK(errorOf(plan(RGBA8, request)).code == InvalidOperation);
    request.profile = Gles3;
    CHECK(plan(RGBA8, request));
  }
}

TEST_CASE("a typed array must match the type") {
  using enum ArrayType;
  const auto takes = [](InternalFormat buffer, Format format, Type type, ArrayType array) {
    const auto result =
        plan(buffer, {.format = format, .type = type, .profile = WebGl2, .arrayType = array});
    if (!result)
      CHECK((result.error().code == InvalidOperation && result.error().field == "pixels"));
    return result.has_value();
  };
  CHECK(takes(RGBA8, RGBA, UNSIGNED_BYTE, Uint8Array));
  CHECK(takes(RGBA8, RGBA, UNSIGNED_BYTE, Uint8ClampedArray));
  CHECK_FALSE(takes(RGBA8, RGBA, UNSIGNED_BYTE, Int8Array));
  CHECK(takes(RGB565, RGB, UNSIGNED_SHORT_5_6_5, Uint16Array));
  CHECK(takes(RGBA16F, RGBA, HALF_FLOAT, Uint16Array));
  CHECK(takes(RGBA32F, RGBA, FLOAT, Float32Array));
  CHECK_FALSE(takes(RGBA32F, RGBA, FLOAT, Uint8Array));
  CHECK(takes(R11F_G11F_B10F, RGB, UNSIGNED_INT_10F_11F_11F_REV, Uint32Array));
  CHECK(takes(R32I, RGBA_INTEGER, INT, Int32Array));
}

TEST_CASE("dstOffset counts the array's elements") {
  ReadRequest request{
      .rect = Rect{0, 0, 1, 1}, .type = FLOAT, .profile = WebGl2, .bufSize = 28, .dstOffset = 3};
  const Footprint footprint = must(plan(RGBA32F, request)).footprint();
  CHECK(footprint.offset == 12);
  CHECK(footprint.size == 28);
  for (const auto& [offset, code] :
       {std::pair{4, InvalidOperation}, {8, InvalidValue}, {-1, InvalidValue}}) {
    request.dstOffset = offset;
    CHECK(errorOf(plan(RGBA32F, request)).code == code);
  }
  CHECK(errorOf(plan(RGBA8, {.profile = WebGl1, .dstOffset = 1})).code == InvalidOperation);
  CHECK_FALSE(plan(RGBA8, {.dstOffset = INT64_MAX}));
}
