// Preloaded into a piglit test, this puts the engine in the place of the driver's glReadPixels and
// glReadnPixels. It never hands a read back to the driver: what it cannot do ends the test.

#include <dlfcn.h>
#include <epoxy/gl.h>

#include <cstdio>
#include <cstdlib>
#include <string_view>

#include "driver.h"

namespace readback::conformance {
namespace {

using namespace pixel;

/// Tells run.py, as the test exits, that the engine really did the reading.
struct Tally {
  long calls = 0;
  long refused = 0;

  ~Tally() { std::fprintf(stderr, "shim: %ld calls, %ld refused\n", calls, refused); }
} tally;

/// GL keeps the first error until it is asked for.
thread_local GLenum firstError = GL_NO_ERROR;

void record(GLenum error) {
  if (firstError == GL_NO_ERROR) firstError = error;
}

Result<> readWithEngine(Rect rect, Encoding encoding, std::optional<GLsizei> bufSize, void* data) {
  const auto [layout, readBuffer] = RB_TRY(readFramebuffer());
  ReadRequest request = readState();
  request.rect = rect;
  request.format = encoding.format;
  request.type = encoding.type;
  request.readBuffer = readBuffer;
  request.bufSize = bufSize;
  const std::optional<PackBufferBinding> buffer = packBuffer(data);
  const ReadPlan plan = RB_TRY(ReadPlan::create(layout, request, buffer));

  const InternalFormat format = *formatOf(layout, plan.attachment());
  const Rect area = plan.sourceRect();
  if (area.empty()) return {};
  const std::vector<std::byte> stored = storedPixels(format, area);
  if (buffer) data = glMapBuffer(GL_PIXEL_PACK_BUFFER, GL_READ_WRITE);
  if (data == nullptr) return fail(ErrorCode::BadInput, "there is no memory to read into");
  plan.pack({format, area, stored, stored.size() / area.height},
            {static_cast<std::byte*>(data), plan.footprint().size});
  if (buffer) glUnmapBuffer(GL_PIXEL_PACK_BUFFER);
  return {};
}

[[noreturn]] void giveUp(const std::string& cause) {
  std::fprintf(stderr, "shim: cannot read: %s\n", cause.c_str());
  std::_Exit(EXIT_FAILURE);
}

void read(Rect rect, GLenum format, GLenum type, std::optional<GLsizei> bufSize, void* data) {
  ++tally.calls;
  record(glGetError());
  const Result<> done = readWithEngine(rect, {Format{format}, Type{type}}, bufSize, data);
  if (const GLenum error = glGetError()) giveUp(fmt::format("the driver gave error {:#x}", error));
  if (done) return;
  if (!isGlError(done.error().code)) giveUp(done.error().message);
  ++tally.refused;
  record(static_cast<GLenum>(done.error().code));
}

void readPixels(GLint x, GLint y, GLsizei width, GLsizei height, GLenum format, GLenum type,
                void* data) {
  read({x, y, width, height}, format, type, std::nullopt, data);
}

void readnPixels(GLint x, GLint y, GLsizei width, GLsizei height, GLenum format, GLenum type,
                 GLsizei bufSize, void* data) {
  read({x, y, width, height}, format, type, bufSize, data);
}

GLenum getError() {
  record(glGetError());
  return std::exchange(firstError, GL_NO_ERROR);
}

/// Ours in the place of `drivers`, if we have a function of that name.
void* choose(std::string_view name, void* drivers) {
  if (name == "glReadPixels") return reinterpret_cast<void*>(readPixels);
  if (name.starts_with("glReadnPixels")) return reinterpret_cast<void*>(readnPixels);
  if (name == "glGetError") return reinterpret_cast<void*>(getError);
  return drivers;
}

template <class Function>
Function* original(const char* name) {
  return reinterpret_cast<Function*>(::dlsym(RTLD_NEXT, name));
}

}  // namespace

// piglit finds every GL function through one of these, the first even on EGL. The shim's own calls
// go through libepoxy, and so reach the driver.

extern "C" void* glXGetProcAddressARB(const char* name) {
  return choose(name, original<decltype(glXGetProcAddressARB)>(__func__)(name));
}

extern "C" void* waffle_get_proc_address(const char* name) {
  return choose(name, original<decltype(waffle_get_proc_address)>(__func__)(name));
}

extern "C" void* waffle_dl_sym(std::int32_t library, const char* name) {
  return choose(name, original<decltype(waffle_dl_sym)>(__func__)(library, name));
}

}  // namespace readback::conformance
