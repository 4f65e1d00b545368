// A GL program that makes seeded reads of every kind, and prints what each did: its error, whether
// any state changed, and its memory. Two runs print the same if their reads behave the same. It
// keeps to conversions that lose nothing, where GL allows only one result.

#include <algorithm>
#include <functional>
#include <random>
#include <string_view>
#include <vector>

#include "headless.h"

namespace {

constexpr int kWidth = 600;
constexpr int kHeight = 450;
constexpr std::size_t kRoom = 8 << 20;

struct Pair {
  GLenum format;
  GLenum type;
};

constexpr std::array<Pair, 14> kPairs{{{GL_RGBA, GL_UNSIGNED_BYTE},
                                       {GL_RGB, GL_UNSIGNED_BYTE},
                                       {GL_BGR, GL_UNSIGNED_BYTE},
                                       {GL_BGRA, GL_UNSIGNED_BYTE},
                                       {GL_GREEN, GL_UNSIGNED_BYTE},
                                       {GL_RGBA, GL_UNSIGNED_SHORT},
                                       {GL_RG, GL_UNSIGNED_SHORT},
                                       {GL_BGRA, GL_UNSIGNED_INT_8_8_8_8},
                                       {GL_STENCIL_INDEX, GL_UNSIGNED_SHORT},
                                       {GL_DEPTH_STENCIL, GL_UNSIGNED_INT_24_8},
                                       // These are errors.
                                       {GL_RGBA, GL_UNSIGNED_SHORT_5_6_5},
                                       {GL_RGB_INTEGER, GL_UNSIGNED_BYTE},
                                       {GL_RGB, 0x8D61},
                                       {GL_TEXTURE_2D, GL_UNSIGNED_BYTE}}};

std::mt19937 generator(17);
int below(int count) { return static_cast<int>(generator() % count); }
bool oneIn(int count) { return below(count) == 0; }

void paint() {
  glEnable(GL_SCISSOR_TEST);
  for (int i = 0; i < 200; ++i) {
    const auto unit = [] { return static_cast<float>(below(256)) / 255; };
    i == 0 ? glScissor(0, 0, kWidth, kHeight) : glScissor(below(kWidth), below(kHeight), 99, 77);
    clearColor({unit(), unit(), unit(), unit()});
    glClearBufferfi(GL_DEPTH_STENCIL, 0, unit(), below(256));
  }
}

void chooseState(bool packs) {
  glPixelStorei(GL_PACK_ALIGNMENT, 1 << below(4));
  // A GPU writes the rows of a pack buffer in any order, so there they must not overlap.
  glPixelStorei(GL_PACK_ROW_LENGTH, oneIn(3) ? kWidth - (packs ? 0 : 70) + below(120) : 0);
  glPixelStorei(GL_PACK_SKIP_PIXELS, oneIn(3) ? below(9) : 0);
  const bool invert = oneIn(4);
  glPixelStorei(GL_PACK_SKIP_ROWS, oneIn(3) ? below(9) : 0);
  glPixelStorei(GL_PACK_INVERT_MESA, invert ? 1 : 0);
  // With inverted rows, Mesa 22.3 swaps bytes outside the memory.
  glPixelStorei(GL_PACK_SWAP_BYTES, !invert && oneIn(4) ? 1 : 0);
  if (isLegacy()) {
    glPixelTransferf(GL_RED_SCALE, oneIn(5) ? 0 : 1);
    glPixelTransferi(GL_MAP_COLOR, oneIn(8) ? 1 : 0);
  }
}

std::vector<GLfloat> state() {
  std::vector<GLfloat> values;
  for (const GLenum name :
       {GL_PACK_ALIGNMENT, GL_PACK_ROW_LENGTH, GL_PACK_SKIP_PIXELS, GL_PACK_SKIP_ROWS,
        GL_PACK_INVERT_MESA, GL_PACK_SWAP_BYTES, GL_RED_SCALE, GL_MAP_COLOR, GL_CLAMP_READ_COLOR,
        GL_PIXEL_PACK_BUFFER_BINDING, GL_READ_FRAMEBUFFER_BINDING, GL_READ_BUFFER, GL_DEBUG_OUTPUT})
    glGetFloatv(name, &values.emplace_back());
  while (glGetError() != GL_NO_ERROR) continue;  // Not every context has every name.
  return values;
}

void readOnce(GLuint packBuffer) {
  static int messages;
  std::vector<char> memory(kRoom, 'x');
  const bool packs = oneIn(3);
  glBindBuffer(GL_PIXEL_PACK_BUFFER, packs ? packBuffer : 0);
  if (packs)
    glBufferData(GL_PIXEL_PACK_BUFFER, oneIn(8) ? 999 : kRoom, memory.data(), GL_STREAM_READ);
  const long offset = oneIn(8) ? 1 : 1 << 20;
  // NOLINTNEXTLINE(*-no-int-to-ptr)
  void* data = packs ? reinterpret_cast<void*>(offset) : &memory[kRoom / 4 + below(64)];
  chooseState(packs);
  const auto [format, type] = kPairs.at(oneIn(6) ? below(kPairs.size()) : below(10));
  // Some rectangles reach past a side.
  const int x = below(40) - 3;
  const int y = below(40) - 3;
  const int width = oneIn(10) ? below(9) : kWidth - 30 - below(60);
  const int height = kHeight - 30 - below(60);
  const int bufSize = oneIn(4) ? 70'000 : kRoom / 2;
  const bool bounded = !packs && oneIn(3);

  const std::vector<GLfloat> before = state();
  if (oneIn(4)) glLineWidth(-1);
  messages = 0;
  glDebugMessageCallback([](GLenum, GLenum kind, GLuint, GLenum, GLsizei, const char*,
                            const void*) { messages += kind == GL_DEBUG_TYPE_ERROR ? 1 : 0; },
                         nullptr);
  bounded ? glReadnPixels(x, y, width, height, format, type, bufSize, data)
          : glReadPixels(x, y, width, height, format, type, data);
  glDebugMessageCallback(nullptr, nullptr);
  const GLenum error = glGetError();
  require(glGetError() == GL_NO_ERROR, "there is another error");
  require(state() == before, "the state changed");

  if (packs) {
    GLint size = 0;
    glGetBufferParameteriv(GL_PIXEL_PACK_BUFFER, GL_BUFFER_SIZE, &size);
    const void* mapped = glMapBufferRange(GL_PIXEL_PACK_BUFFER, 0, size, GL_MAP_READ_BIT);
    require(mapped != nullptr, "the pack buffer is still mapped");
    std::copy_n(static_cast<const char*>(mapped), size, memory.begin());
    glUnmapBuffer(GL_PIXEL_PACK_BUFFER);
  }
  std::printf("%d,%d %dx%d %#x %#x: error %#x, %d messages, %zx\n", x, y, width, height, format,
              type, error, messages, std::hash<std::string_view>()({memory.data(), memory.size()}));
}

}  // namespace

int main(int argc, char** argv) {
  words = {argv + 1, argv + argc};
  openHeadless(kWidth, kHeight);
  if (!has("pbuffer")) {
    newFramebuffer();
    attachRenderbuffer(GL_COLOR_ATTACHMENT0, GL_RGBA8, kWidth, kHeight, has("msaa") ? 4 : 0);
    attachRenderbuffer(GL_DEPTH_STENCIL_ATTACHMENT, GL_DEPTH24_STENCIL8, kWidth, kHeight,
                       has("msaa") ? 4 : 0);
  }
  paint();
  if (isLegacy()) glPixelMapfv(GL_PIXEL_MAP_G_TO_G, 1, std::array{0.2F}.data());
  glEnable(GL_DEBUG_OUTPUT);
  glEnable(GL_DEBUG_OUTPUT_SYNCHRONOUS);
  GLuint packBuffer = 0;
  glGenBuffers(1, &packBuffer);
  for (int i = 0; i < 200; ++i) readOnce(packBuffer);
}
