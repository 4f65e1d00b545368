// Stands in for the libraries that the shared code is written against, which must not be loaded
// into the program. libepoxy in particular would share its function pointers with a program that
// uses it too, and aborts where a function is missing.

#define FMT_HEADER_ONLY

#include "gl.h"

#include <fmt/format.h>

#include <mutex>
#include <string_view>

#include "readback/gpu/context.h"

// clang-format off
#define RB_GL_FUNCTIONS(X)                                                                        \
  X(BindBuffer) X(BindFramebuffer) X(BindRenderbuffer) X(BlitFramebuffer) X(BufferData)           \
  X(BufferStorage) X(ClampColor) X(ClientWaitSync) X(DeleteBuffers) X(DeleteFramebuffers)         \
  X(DeleteRenderbuffers) X(DeleteSync) X(Disable) X(Disablei) X(Enable) X(Enablei) X(FenceSync)   \
  X(Flush) X(FramebufferRenderbuffer) X(GenBuffers) X(GenFramebuffers) X(GenRenderbuffers)        \
  X(GetError) X(GetFloatv) X(GetFramebufferAttachmentParameteriv) X(GetIntegerv) X(GetString)     \
  X(GetStringi) X(IsBuffer) X(IsEnabled)                X(LoadMatrixf) X(MapBufferRange)         \
  X(MatrixMode) X(PixelStorei) X(PixelTransferf) X(ReadBuffer) X(ReadPixels)                      \
  X(RenderbufferStorage) X(UnmapBuffer)
// clang-format on

#define RB_DEFINE(name) decltype(epoxy_gl##name) epoxy_gl##name = nullptr;
RB_GL_FUNCTIONS(RB_DEFINE)

namespace {

/// Makes the compiler emit fmt's one function that is not a template, for the other files.
[[gnu::used]] constexpr std::string (*kFormat)(fmt::string_view, fmt::format_args) = fmt::vformat;

std::string_view textOf(const GLubyte* text) {
  return text == nullptr ? "" : reinterpret_cast<const char*>(text);
}

}  // namespace

bool epoxy_is_desktop_gl() { return !textOf(glGetString(GL_VERSION)).starts_with("OpenGL ES"); }

int epoxy_gl_version() {
  const std::string_view text = textOf(glGetString(GL_VERSION));
  const std::size_t dot = text.find('.');
  if (dot == 0 || dot == std::string_view::npos) return 0;
  return (text[dot - 1] - '0') * 10 + (text.data()[dot + 1] - '0');
}

bool epoxy_has_gl_extension(const char* extension) {
  if (epoxy_gl_version() < 30) {
    return fmt::format(" {} ", textOf(glGetString(GL_EXTENSIONS)))
               .find(fmt::format(" {} ", extension)) != std::string::npos;
  }
  for (GLint i = readback::capture::integerOf(GL_NUM_EXTENSIONS); i-- > 0;) {
    if (textOf(glGetStringi(GL_EXTENSIONS, i)) == extension) return true;
  }
  return false;
}

readback::Result<> readback::gpu::checkGlError(std::string_view action) {
  const GLenum error = glGetError();
  if (error == GL_NO_ERROR) return {};
  if (error == GL_CONTEXT_LOST) return frame::contextLost("the driver has reset it");
  return fail(ErrorCode::Unavailable, "the program's driver reported error {:#06x} while {}", error,
              action);
}

namespace readback::capture {

void loadGl(Api api) {
  static std::once_flag once;
  std::call_once(once, [api] {
#define RB_LOAD(name) \
  epoxy_gl##name = reinterpret_cast<decltype(epoxy_gl##name)>(glFunction(api, "gl" #name));
    RB_GL_FUNCTIONS(RB_LOAD)
  });
}

GLint integerOf(GLenum name) {
  GLint value = 0;
  glGetIntegerv(name, &value);
  return value;
}

Features Features::query() {
  const auto has = epoxy_has_gl_extension;
  Features f{.desktop = epoxy_is_desktop_gl(), .version = epoxy_gl_version()};
  const auto since = [&f](int desktop, int es) { return f.version >= (f.desktop ? desktop : es); };
  constexpr int kNever = 1000;

  f.core = since(32, kNever)
               ? (integerOf(GL_CONTEXT_PROFILE_MASK) & GL_CONTEXT_CORE_PROFILE_BIT) != 0
               : since(31, kNever) && !has("GL_ARB_compatibility");
  const bool forward = since(30, kNever) &&
                       (integerOf(GL_CONTEXT_FLAGS) & GL_CONTEXT_FLAG_FORWARD_COMPATIBLE_BIT) != 0;
  f.legacy = f.desktop && !f.core && !forward;
  f.imaging = f.legacy && has("GL_ARB_imaging");
  f.blit = since(30, 30) || has("GL_ARB_framebuffer_object");
  f.framebuffers = f.blit || since(kNever, 20) || has("GL_EXT_framebuffer_object");
  f.packBuffers =
      since(21, 30) || has("GL_ARB_pixel_buffer_object") || has("GL_NV_pixel_buffer_object");
  f.packRows = since(10, 30) || has("GL_NV_pack_subimage");
  f.packInvert = has("GL_MESA_pack_invert");
  f.packReverse = has("GL_ANGLE_pack_reverse_row_order");
  f.clamp = since(30, kNever);
  f.srgbSwitch =
      since(30, kNever) || has("GL_ARB_framebuffer_sRGB") || has("GL_EXT_sRGB_write_control");
  f.debugOutput = since(43, 32) || has("GL_KHR_debug");
  f.viewports = since(41, kNever) ||
                (since(30, 32) && (has("GL_ARB_viewport_array") || has("GL_OES_viewport_array")));
  f.readsBgra = f.desktop || has("GL_EXT_read_format_bgra");
  f.readsDepth = f.desktop || has("GL_NV_read_depth");
  f.readsStencil = f.desktop || has("GL_NV_read_stencil");
  f.readsDepthStencil =
      since(30, kNever) || has("GL_EXT_packed_depth_stencil") || has("GL_NV_read_depth_stencil");
  return f;
}

}  // namespace readback::capture
