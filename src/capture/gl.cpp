// Stands in for the libraries that the shared code is written against, which must not be loaded
// into the program. libepoxy in particular would share its function pointers with a program that
// uses it too, and aborts where a function is missing.

#define FMT_HEADER_ONLY

#include "gl.h"

#include <fmt/format.h>

#include <string_view>

#include "readback/gpu/context.h"

namespace {

using readback::capture::Name;

/// Calls a GL function of this thread's context, past our hooks.
template <Name name, class Returned, class... Args>
Returned dispatch(Args... args) {
  using readback::capture::threadApi;
  static std::array<std::atomic<void*>, 3> found;
  std::atomic<void*>& function = found[static_cast<std::size_t>(threadApi)];
  if (function == nullptr) function = glFunction(threadApi, name.text);
  if (function == nullptr) return Returned();
  return reinterpret_cast<Returned (*)(Args...)>(function.load())(args...);
}

}  // namespace

// clang-format off
#define RB_GL_FUNCTIONS(X)                                                                        \
  X(BindBuffer) X(BindFramebuffer) X(BindRenderbuffer) X(BindTexture) X(BlitFramebuffer)          \
  X(BufferData) X(BufferStorage) X(CheckFramebufferStatus) X(ClampColor) X(ClientWaitSync)        \
  X(DeleteBuffers) X(DeleteFramebuffers) X(DeleteRenderbuffers) X(DeleteSync) X(Disable)          \
  X(Disablei) X(Enable) X(Enablei) X(FenceSync) X(Finish) X(Flush) X(FramebufferRenderbuffer)     \
  X(GenBuffers) X(GenFramebuffers) X(GenRenderbuffers) X(GetError)                                \
  X(GetFloatv) X(GetFramebufferAttachmentParameteriv) X(GetIntegerv) X(GetObjectLabel)            \
  X(GetPixelMapfv) X(GetRenderbufferParameteriv) X(GetString) X(GetStringi)                       \
  X(GetTexLevelParameteriv) X(GetTextureLevelParameteriv) X(IsBuffer) X(IsEnabled)                \
  X(IsFramebuffer) X(IsRenderbuffer) X(IsTexture) X(LoadMatrixf) X(MapBufferRange) X(MatrixMode)  \
  X(PixelStorei) X(PixelTransferf) X(ReadBuffer) X(ReadPixels) X(RenderbufferStorage)             \
  X(UnmapBuffer)
// clang-format on

#define RB_DEFINE(name) decltype(epoxy_gl##name) epoxy_gl##name = dispatch<"gl" #name>;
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

GLint integerOf(GLenum name) {
  GLint value = 0;
  glGetIntegerv(name, &value);
  return value;
}

GLfloat floatOf(GLenum name) {
  GLfloat value = 0;
  glGetFloatv(name, &value);
  return value;
}

GLenum clearErrors() {
  // GL has a flag for each kind of error, and a lost context may report its own for ever.
  constexpr int kMaxFlags = 8;
  const GLenum first = glGetError();
  GLenum error = first;
  for (int i = 0; i < kMaxFlags && error != GL_NO_ERROR; ++i) error = glGetError();
  return first;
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
  f.directAccess = since(45, kNever) || has("GL_ARB_direct_state_access");
  // Only an error tells that a texture is bound to the wrong target, and some contexts have none.
  f.textureLevels =
      since(10, 31) &&
      !(since(30, 32) && (integerOf(GL_CONTEXT_FLAGS) & GL_CONTEXT_FLAG_NO_ERROR_BIT) != 0);
  f.mapsRanges = since(30, 30) || has("GL_ARB_map_buffer_range");
  f.readsBgra = f.desktop || has("GL_EXT_read_format_bgra");
  f.readsDepth = f.desktop || has("GL_NV_read_depth");
  f.readsStencil = f.desktop || has("GL_NV_read_stencil");
  f.readsDepthStencil =
      since(30, kNever) || has("GL_EXT_packed_depth_stencil") || has("GL_NV_read_depth_stencil");
  return f;
}

GLuint drawFramebuffer(const Features& features) {
  return features.framebuffers ? integerOf(GL_FRAMEBUFFER_BINDING) : 0;
}

GLuint readFramebuffer(const Features& features) {
  return features.blit ? integerOf(GL_READ_FRAMEBUFFER_BINDING) : drawFramebuffer(features);
}

}  // namespace readback::capture
