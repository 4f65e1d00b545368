#include "pixels.h"
#include "readback/pixel/settings.h"
#include "tests/support/catch.h"

namespace readback::testing {
namespace {

using namespace pixel;
using enum Format;
using enum Type;
using enum InternalFormat;
using enum ReadBuffer;

std::string refusal(const ReadRequest& request,
                    const FramebufferLayout& layout = layoutOf(RGBA8, {3, 2})) {
  return errorOf(ReadPlan::create(layout, request)).message;
}

TEST_CASE("errors name their cause and the fix") {
  CHECK(refusal({.format = RGB, .bufSize = 18}) ==
        "INVALID_OPERATION: bufSize is 18, but the read needs 21 bytes; use 21 or more");
  CHECK(refusal({.rect = Rect{0, 0, -1, 1}}) == "INVALID_VALUE: width is -1; use 0 or more");
  CHECK(refusal({.rect = Rect{0, 0, 0, -2}}) == "INVALID_VALUE: height is -2; use 0 or more");
  CHECK(refusal({.pack = {.alignment = 3}}) ==
        "INVALID_VALUE: PACK_ALIGNMENT is 3; use 1, 2, 4 or 8");
  CHECK(refusal({.pack = {.skipRows = -1}}) ==
        "INVALID_VALUE: PACK_SKIP_ROWS is -1; use 0 or more");
  CHECK(refusal({.type = UNSIGNED_SHORT_5_6_5}) ==
        "INVALID_OPERATION: type UNSIGNED_SHORT_5_6_5 does not go with format RGBA; use RGB or "
        "RGB_INTEGER (the nearest allowed pair is RGB UNSIGNED_SHORT_5_6_5)");
  CHECK(refusal({.format = DEPTH_STENCIL}, layoutOf(DEPTH24_STENCIL8, {1, 1}))
            .starts_with(
                "INVALID_ENUM: format DEPTH_STENCIL does not go with type UNSIGNED_BYTE; use "
                "UNSIGNED_INT_24_8 or FLOAT_32_UNSIGNED_INT_24_8_REV"));
  CHECK(refusal({}, layoutOf(DEPTH_COMPONENT16, {1, 1})) ==
        "INVALID_OPERATION: format RGBA needs a colour buffer, and there is none; use "
        "DEPTH_COMPONENT");

  CHECK_THAT(refusal({.format = Format{7}}), StartsWith("INVALID_ENUM: format 0x0007 is not"));
  CHECK_THAT(refusal({.type = Type{7}}), StartsWith("INVALID_ENUM: type 0x0007 is not"));
  CHECK_THAT(refusal({.clamp = ClampReadColor{7}}), StartsWith("INVALID_ENUM: CLAMP_READ_COLOR"));
  CHECK_THAT(refusal({.format = STENCIL_INDEX}),
             StartsWith("INVALID_OPERATION: format STENCIL_INDEX needs a stencil buffer"));
  CHECK_THAT(refusal({.format = DEPTH_STENCIL, .type = UNSIGNED_INT_24_8},
                     layoutOf(STENCIL_INDEX8, {1, 1})),
             StartsWith("INVALID_OPERATION: format DEPTH_STENCIL needs a depth buffer"));
  CHECK_THAT(refusal({}, layoutOf(R8UI, {1, 1})),
             StartsWith("INVALID_OPERATION: format RGBA does not suit the R8UI buffer, which holds "
                        "integers; use RED_INTEGER"));
}

TEST_CASE("an error says which parameter is at fault and what is accepted") {
  const Error error = errorOf(checkEncoding({RGB, UNSIGNED_INT_8_8_8_8}));
  CHECK(error.code == ErrorCode::InvalidOperation);
  CHECK(error.field == "format");
  CHECK(error.accepted == std::vector<std::string>{"RGBA", "BGRA", "RGBA_INTEGER", "BGRA_INTEGER"});
}

TEST_CASE("only a window resolves its own samples") {
  FramebufferLayout layout{.size = {1, 1}, .colors = {RGBA8}, .samples = 4};
  CHECK(ReadPlan::create(layout, {}).has_value());
  layout.kind = FramebufferKind::Object;
  CHECK_THAT(refusal({}, layout), StartsWith("INVALID_OPERATION") && Contains("resolve"));
}

TEST_CASE("read buffers select attachments as glReadBuffer does") {
  FramebufferLayout layout{.size = {1, 1}, .colors = {RGBA8}, .depthStencil = DEPTH_COMPONENT16};
  const auto selected = [&](ReadBuffer buffer) {
    return must(selectAttachment(layout, RGBA, buffer));
  };
  CHECK(selected(FRONT) == selected(BACK));
  CHECK(refusal({.readBuffer = RIGHT}) ==
        "INVALID_OPERATION: READ_BUFFER RIGHT names no colour buffer of this window; use FRONT, "
        "BACK, LEFT, FRONT_LEFT, BACK_LEFT or FRONT_AND_BACK");
  CHECK(refusal({.readBuffer = NONE}).starts_with("INVALID_OPERATION"));
  CHECK(refusal({.readBuffer = COLOR_ATTACHMENT0}).starts_with("INVALID_OPERATION"));
  CHECK(refusal({.readBuffer = ReadBuffer{5}}).starts_with("INVALID_ENUM"));
  CHECK(must(selectAttachment(layout, DEPTH_COMPONENT, NONE)) == Attachment::DepthStencil);

  layout.doubleBuffered = layout.stereo = true;
  CHECK(selected(LEFT) == Attachment::FrontLeft);
  CHECK(selected(RIGHT) == Attachment::FrontRight);
  CHECK(selected(BACK) == Attachment::BackLeft);
  CHECK(selected(BACK_RIGHT) == Attachment::BackRight);
  CHECK_FALSE(formatOf(layout, Attachment::Color4));

  layout = {.size = {1, 1}, .kind = FramebufferKind::Object, .colors = {RGBA8, R8}};
  CHECK(selected(COLOR_ATTACHMENT1) == Attachment::Color1);
  CHECK(refusal({.readBuffer = COLOR_ATTACHMENT2}, layout).starts_with("INVALID_OPERATION"));
  CHECK(refusal({.readBuffer = BACK}, layout).starts_with("INVALID_OPERATION"));
}

TEST_CASE("layouts that describe no framebuffer are refused") {
  const FramebufferLayout layouts[] = {
      {.size = {0, 1}, .colors = {RGBA8}},
      {.size = {1, 1}},
      {.size = {1, 1}, .colors = {RGBA8, RGBA8}},
      {.size = {1, 1}, .colors = {DEPTH_COMPONENT16}},
      {.size = {1, 1}, .colors = {InternalFormat{7}}},
      {.size = {1, 1}, .depthStencil = RGBA8},
      {.size = {1, 1}, .colors = {RGBA8}, .samples = -1},
      {.size = {1, 1}, .kind = FramebufferKind::Object, .colors = {RGBA8}, .stereo = true}};
  for (const auto& layout : layouts)
    CHECK(errorOf(checkLayout(layout)).code == ErrorCode::BadInput);
}

template <class Enum>
void expectNames(std::size_t count) {
  CHECK(tableOf(Enum{}).size() == count);
  for (const auto& info : tableOf(Enum{}))
    CHECK(must(parse<Enum>(nameOf(info.value))) == info.value);
}

TEST_CASE("every value has a name that parses back") {
  expectNames<Format>(24);
  expectNames<Type>(26);
  expectNames<InternalFormat>(73);
  expectNames<ReadBuffer>(18);
  expectNames<ClampReadColor>(3);
  expectNames<Profile>(6);
  expectNames<ArrayType>(8);
  expectNames<PixelMap>(10);
  expectNames<TableFormat>(6);
  expectNames<BorderMode>(3);
  for (const auto& info : tableOf(InternalFormat{})) {
    CHECK(checkEncoding(info.storage).has_value());
    CHECK(storageOf(allocationOf(info.value)) == info.storage);
  }
  CHECK(allocationOf(RGBA12) == RGBA16);
  CHECK(allocationOf(SRGB8) == SRGB8);
}

TEST_CASE("names are taken in any of GL's spellings") {
  for (const char* text : {"rgba", "GL_RGBA", "gl_Rgba", "0x1908", "6408"}) {
    CHECK(must(parse<Format>(text)) == RGBA);
  }
  CHECK(errorOf(parse<Type>("flaot")).message == "unknown type 'flaot'; did you mean FLOAT?");
  CHECK(errorOf(parse<Format>("RGAB")).message.ends_with("did you mean RGBA?"));
  CHECK(must(parse<ArrayType>("float32array")) == ArrayType::Float32Array);
  CHECK(errorOf(parse<Type>("5_6_5")).message.ends_with("UNSIGNED_SHORT_5_6_5?"));
  CHECK(errorOf(parse<Type>("a\nb")).message.starts_with("unknown type 'a?b'"));
  CHECK(errorOf(parse<Format>(std::string(1 << 20, 'x'))).message.size() < 200);
}

TEST_CASE("settings, rectangles and sizes are parsed") {
  ReadRequest request;
  for (const char* text : {"PACK_ALIGNMENT=3", "gl_pack_swap_bytes=true", "PACK_INVERT_MESA=1",
                           "CLAMP_READ_COLOR=0", "READ_BUFFER=front"}) {
    must(applySetting(request, text));
  }
  CHECK(request.pack.alignment == 3);
  CHECK((request.pack.swapBytes && request.pack.invert));
  CHECK(request.clamp == ClampReadColor::Off);
  CHECK(request.readBuffer == FRONT);
  CHECK(errorOf(applySetting(request, "ALIGNMENT=1")).message ==
        "unknown setting 'ALIGNMENT'; did you mean PACK_ALIGNMENT?");
  CHECK(errorOf(applySetting(request, "PACK_SWAP_BYTES=2")).message ==
        "PACK_SWAP_BYTES: '2' is not TRUE, FALSE, 1 or 0");
  CHECK_FALSE(applySetting(request, "PACK_SKIP_ROWS=4294967296"));
  CHECK_FALSE(applySetting(request, "PACK_SKIP_ROWS"));

  CHECK(must(parseRect("-1,2,-3,4")) == Rect{-1, 2, -3, 4});
  CHECK(must(parseSize("640x480")) == Size{640, 480});
  for (const char* text : {"", "1,2,3", "1,2,3,4,", "1,2,3,x"}) CHECK_FALSE(parseRect(text));
  for (const char* text : {"", "640", "0x4", "4x-1", "1x2x3", "4x0x10"})
    CHECK_FALSE(parseSize(text));
}

}  // namespace
}  // namespace readback::testing
