#include "comparison.h"
#include "readback/gpu/context.h"
#include "readback/pixel/profiles.h"
#include "tests/support/catch.h"

// The profile gles3 against Mesa's ES context. Where Mesa departs from the reference page of
// ES 3.2, the page wins.

namespace readback::testing {
namespace {

using namespace pixel;

/// A bound framebuffer object whose one attachment is a texture with an image's pixels.
class EsFramebuffer {
 public:
  explicit EsFramebuffer(const Image& image) {
    const Encoding storage = storageOf(image.format);
    glGenTextures(1, &texture_);
    glBindTexture(GL_TEXTURE_2D, texture_);
    glPixelStorei(GL_UNPACK_ALIGNMENT, 1);
    glTexImage2D(GL_TEXTURE_2D, 0, static_cast<GLint>(image.format), kSize.width, kSize.height, 0,
                 static_cast<GLenum>(storage.format), static_cast<GLenum>(storage.type),
                 image.bytes.data());
    // A format that ES lacks leaves the texture without an image, which is incomplete too.
    glGetError();
    glGenFramebuffers(1, &framebuffer_);
    glBindFramebuffer(GL_FRAMEBUFFER, framebuffer_);
    const auto attach = [this](GLenum point) {
      glFramebufferTexture2D(GL_FRAMEBUFFER, point, GL_TEXTURE_2D, texture_, 0);
    };
    if (hasDepth(image.format)) attach(GL_DEPTH_ATTACHMENT);
    if (hasStencil(image.format)) attach(GL_STENCIL_ATTACHMENT);
    if (!hasDepth(image.format) && !hasStencil(image.format)) attach(GL_COLOR_ATTACHMENT0);
  }
  EsFramebuffer(const EsFramebuffer&) = delete;
  EsFramebuffer& operator=(const EsFramebuffer&) = delete;
  ~EsFramebuffer() {
    glDeleteFramebuffers(1, &framebuffer_);
    glDeleteTextures(1, &texture_);
  }

 private:
  GLuint texture_ = 0;
  GLuint framebuffer_ = 0;
};

bool mesaIsComplete() {
  return glCheckFramebufferStatus(GL_FRAMEBUFFER) == GL_FRAMEBUFFER_COMPLETE;
}

FramebufferLayout objectOf(InternalFormat buffer) {
  FramebufferLayout layout = layoutOf(buffer, kSize);
  layout.kind = FramebufferKind::Object;
  return layout;
}

std::unique_ptr<gpu::Context> esContext() {
  auto context = must(gpu::Context::create({.api = gpu::Api::Es}));
  REQUIRE_THAT(context->device().version, StartsWith("OpenGL ES 3"));
  return context;
}

/// Whether the page names the format, and the type is one of its own or that of an ES buffer, which
/// an implementation may choose.
bool isOnThePage(Encoding pair) {
  using enum Format;
  using enum Type;
  constexpr std::array kFormats{RED,         RED_INTEGER, RG,           RG_INTEGER,      RGB,
                                RGB_INTEGER, RGBA,        RGBA_INTEGER, LUMINANCE_ALPHA, LUMINANCE,
                                ALPHA};
  constexpr std::array kTypes{UNSIGNED_BYTE,
                              BYTE,
                              UNSIGNED_SHORT,
                              SHORT,
                              UNSIGNED_INT,
                              INT,
                              HALF_FLOAT,
                              FLOAT,
                              UNSIGNED_SHORT_5_6_5,
                              UNSIGNED_SHORT_4_4_4_4,
                              UNSIGNED_SHORT_5_5_5_1,
                              UNSIGNED_INT_2_10_10_10_REV,
                              UNSIGNED_INT_10F_11F_11F_REV,
                              UNSIGNED_INT_5_9_9_9_REV};
  return std::ranges::count(kFormats, pair.format) > 0 && std::ranges::count(kTypes, pair.type) > 0;
}

/// Mesa's error, except where the page demands another or leaves the choice to us.
GLenum expectedError(InternalFormat buffer, Encoding pair, GLenum mesas) {
  // Mesa says INVALID_OPERATION, or with its extensions reads BGRA, depth and stencil.
  if (!isOnThePage(pair)) return GL_INVALID_ENUM;
  if (!mesaIsComplete() || !hasColor(buffer)) return mesas;
  // The page lets an implementation choose one more pair. Ours is the buffer's own storage.
  if (pair == storageOf(buffer)) return GL_NO_ERROR;

  const bool normalized =
      numericOf(buffer) == Numeric::Unorm || numericOf(buffer) == Numeric::Snorm;
  // The page promises this pair for every normalised buffer; Mesa refuses it for 16-bit signed
  // ones.
  if (normalized && pair == Encoding{Format::RGBA, Type::UNSIGNED_BYTE}) return GL_NO_ERROR;
  // The extensions add RGBA in a normalised buffer's own type, unless that is packed. Mesa's own
  // choice adds it for other buffers.
  const Type own = storageOf(buffer).type;
  if (pair == Encoding{Format::RGBA, own} && own != Type::FLOAT)
    return normalized && infoOf(own).packed == 0 ? GL_NO_ERROR : GL_INVALID_OPERATION;
  return mesas;
}

/// The first difference, or nothing.
std::string compare(const Image& image, Encoding pair) {
  ReadRequest request{.format = pair.format, .type = pair.type, .profile = Profile::Gles3};
  Bytes mesas(std::size_t{kSize.width} * kSize.height * kMaxPixelBytes);
  const GLenum theirs = readWithMesa(request, mesas);
  const GLenum ours = glErrorOf(ReadPlan::create(objectOf(image.format), request));
  if (const GLenum expected = expectedError(image.format, pair, theirs); ours != expected) {
    return fmt::format("error {:x}, not {:x}", ours, expected);
  }
  if (ours != GL_NO_ERROR || theirs != GL_NO_ERROR) return {};
  // Mesa 22.3 reads negative signed values as 0, although ES has no CLAMP_READ_COLOR to ask for
  // that.
  if (infoOf(pair.type).kind == TypeKind::Signed && numericOf(image.format) == Numeric::Snorm &&
      !firstDifference(image, request, mesas).empty()) {
    request.profile = Profile::Gl4;
    request.clamp = ClampReadColor::On;
  }
  return firstDifference(image, request, mesas);
}

TEST_CASE("gles3 finds the same buffers complete as Mesa's ES, and reads them the same") {
  using enum InternalFormat;
  const auto context = esContext();
  for (const auto& buffer : tableOf(InternalFormat{})) {
    if (buffer.value == DEPTH_COMPONENT32) continue;  // ES has no such texture.
    CAPTURE(buffer.name);
    const Image image = imageIn(buffer.value);
    const EsFramebuffer framebuffer(image);
    const bool complete = checkComplete(objectOf(buffer.value), Profile::Gles3).has_value();
    // Mesa renders to these, although the extensions that add them do not make them renderable.
    if (buffer.value == RGB16 || buffer.value == RGB16_SNORM) {
      CHECK_FALSE(complete);
      continue;
    }
    REQUIRE(complete == mesaIsComplete());

    std::string differences;
    for (const auto& format : tableOf(Format{})) {
      for (const auto& type : tableOf(Type{})) {
        if (!mesaCanBeAsked({format.value, type.value})) continue;
        const std::string difference = compare(image, {format.value, type.value});
        if (difference.empty()) continue;
        differences += fmt::format("{} {}: {}\n", format.name, type.name, difference);
      }
    }
    INFO(differences.substr(0, 1000));
    CHECK(differences.empty());
  }
}

TEST_CASE("gles3 places bytes and bounds them as Mesa's glReadnPixels does") {
  const auto context = esContext();
  const Image image = imageIn(InternalFormat::RGB565);
  const EsFramebuffer framebuffer(image);
  std::minstd_rand random(1);
  const auto below = [&](int limit) { return static_cast<int>(random() % limit); };
  for (int i = 0; i < 300; ++i) {
    ReadRequest request{.rect = Rect{below(12) - 4, below(5) - 2, 1 + below(29), 1 + below(6)},
                        .format = Format::RGB,
                        .type = Type::UNSIGNED_SHORT_5_6_5,
                        .pack = {1 << below(4), below(2) * (30 + below(9)), below(3), below(3)},
                        .profile = Profile::Gles3};
    const Bytes ours = readAll(image, request, std::byte{0xA5});
    Bytes mesas(ours.size(), std::byte{0xA5});
    CAPTURE(i);
    request.bufSize = std::ssize(ours);
    REQUIRE(ReadPlan::create(objectOf(image.format), request));
    REQUIRE(readWithMesa(request, mesas) == GL_NO_ERROR);
    REQUIRE(ours == mesas);

    // Mesa counts only the pixels inside the framebuffer; the page, all that are asked for.
    if (intersection(*request.rect, Rect::of(kSize)) != request.rect) continue;
    --*request.bufSize;
    REQUIRE(glErrorOf(ReadPlan::create(objectOf(image.format), request)) == GL_INVALID_OPERATION);
    REQUIRE(readWithMesa(request, mesas) == GL_INVALID_OPERATION);
  }
}

}  // namespace
}  // namespace readback::testing
