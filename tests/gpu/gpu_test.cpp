#include <algorithm>
#include <bit>
#include <cstring>
#include <random>

#include "readback/frame/memory_file.h"
#include "readback/gpu/context.h"
#include "readback/gpu/framebuffer.h"
#include "readback/gpu/mipmaps.h"
#include "readback/gpu/pbo_ring.h"
#include "tests/support/catch.h"
#include "tests/support/results.h"

using namespace readback;
using frame::TransferMode;
using pixel::Attachment;
using pixel::InternalFormat;
using testing::errorOf;
using testing::must;

namespace {

frame::Mapping onePage() {
  return must(frame::Mapping::create(must(frame::MemoryFile::create(frame::roundUpToPages(1))),
                                     frame::Mapping::Access::Write));
}

std::uint32_t wordAt(std::span<const std::byte> bytes, std::size_t offset) {
  std::uint32_t word = 0;
  std::memcpy(&word, &bytes[offset], sizeof word);
  return word;
}

std::uint32_t storedAt(gpu::Framebuffer& framebuffer, Attachment attachment, int x, int y) {
  std::array<std::byte, 4> bytes{};
  framebuffer.download(attachment, {x, y, 1, 1}, bytes);
  return wordAt(bytes, 0);
}

}  // namespace

TEST_CASE("each transfer keeps its frame, though the next is drawn before it is finished") {
  const auto best = GENERATE(TransferMode::Pinned, TransferMode::Persistent, TransferMode::Copy);
  const auto context = must(gpu::Context::create());
  auto framebuffer =
      must(gpu::Framebuffer::create({.size = {5, 3},
                                     .colors = {InternalFormat::R32UI},
                                     .depthStencil = InternalFormat::DEPTH24_STENCIL8}));
  frame::Planes planes;
  planes.include(Attachment::Color0, InternalFormat::R32UI, {1, 1, 3, 2});
  planes.include(Attachment::DepthStencil, InternalFormat::DEPTH24_STENCIL8, {0, 0, 1, 1});
  const std::array memory{onePage(), onePage()};
  gpu::PboRing ring(2, best);
  CHECK(ring.mode() >= best);
  if (context->device().renderer.starts_with("llvmpipe")) CHECK(ring.mode() == best);

  const auto drawAndStart = [&](int n) {
    framebuffer.clear({.color = {{100.0 + n, 0, 0, 0}}, .depth = 1, .stencil = n});
    framebuffer.transfer(ring, planes, memory[n % 2].bytes());
  };
  drawAndStart(0);
  for (std::uint32_t n = 0; n < 5; ++n) {
    drawAndStart(static_cast<int>(n) + 1);
    CHECK(ring.full());
    must(ring.finish());
    const auto bytes = memory[n % 2].bytes();
    CHECK(wordAt(bytes, planes.list[0].size() - 4) == 100 + n);
    CHECK(wordAt(bytes, planes.list[1].offset) == (0xFFFFFF00 | n));
  }
  must(ring.finish());
  CHECK(ring.empty());
}

TEST_CASE("an upload into a multisampled framebuffer survives later drawing") {
  const auto context = must(gpu::Context::create());
  auto framebuffer = must(
      gpu::Framebuffer::create({.size = {2, 1}, .colors = {InternalFormat::RGBA8}, .samples = 4}));
  const std::array<std::uint32_t, 2> pixels{0x04030201, 0x08070605};
  framebuffer.upload(Attachment::Color0,
                     {InternalFormat::RGBA8, {0, 0, 2, 1}, std::as_bytes(std::span(pixels)), 8});
  framebuffer.clear({.color = {{1, 0, 0, 1}}, .rect = pixel::Rect{1, 0, 9, 9}});
  CHECK(storedAt(framebuffer, Attachment::Color0, 0, 0) == 0x04030201);
  CHECK(storedAt(framebuffer, Attachment::Color0, 1, 0) == 0xFF0000FF);
}

TEST_CASE("mipmaps have the bytes that the driver would give them") {
  const auto context = must(gpu::Context::create());
  const GLenum format = GENERATE(GL_RGBA8, GL_SRGB8_ALPHA8);
  const pixel::Size size = GENERATE(pixel::Size{256, 256}, pixel::Size{128, 4}, pixel::Size{1, 32},
                                    pixel::Size{1, 1}, pixel::Size{24, 16});
  const auto levels =
      static_cast<GLint>(std::bit_width<unsigned>(std::max(size.width, size.height)));
  const auto levelsAfter = [&](const auto& generate) {
    std::vector<std::uint32_t> pixels(std::size_t{1} * size.width * size.height);
    std::ranges::generate(pixels, std::mt19937(1));
    const auto texture = gpu::Texture::create(GL_TEXTURE_2D);
    glTextureStorage2D(texture.name(), levels, format, size.width, size.height);
    glTextureSubImage2D(texture.name(), 0, 0, 0, size.width, size.height, GL_RGBA, GL_UNSIGNED_BYTE,
                        pixels.data());
    generate(texture);
    std::vector all(levels, pixels);
    for (GLint level = 0; level < levels; ++level) {
      glGetTextureImage(texture.name(), level, GL_RGBA, GL_UNSIGNED_BYTE,
                        static_cast<GLsizei>(4 * pixels.size()), all[level].data());
    }
    must(gpu::checkGlError("making mipmaps"));
    return all;
  };
  CHECK((levelsAfter([&](const gpu::Texture& each) { gpu::MipmapMaker().generate(each, size); }) ==
         levelsAfter([](const gpu::Texture& each) { glGenerateTextureMipmap(each.name()); })));
}

TEST_CASE("a device that is not there is refused with those that are") {
  CHECK_THAT(errorOf(gpu::Context::create({.device = "99"})).message,
             Contains("no EGL device \"99\"") && Contains("surfaceless"));
  CHECK(must(gpu::Context::create({.device = "surfaceless"}))->device().name == "surfaceless");
}
