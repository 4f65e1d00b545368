#include "system.h"

#include <EGL/egl.h>
#include <dlfcn.h>

#include <array>
#include <cstdlib>
#include <cstring>
#include <string_view>

namespace readback::capture {
namespace {

constexpr int kGlxWidth = 0x801D;
constexpr int kGlxHeight = 0x801E;
constexpr int kEglPresentOpaque = 0x31DF;

struct Library {
  std::string_view prefix;
  const char* soname;
};

constexpr std::array<Library, 7> kLibraries{{{"glX", "libGLX.so.0"},
                                             {"gl", "libGL.so.1"},
                                             {"glGet", "libOpenGL.so.0"},
                                             {"glGet", "libGLESv2.so.2"},
                                             {"egl", "libEGL.so.1"},
                                             {"X", "libX11.so.6"},
                                             {"xcb", "libxcb.so.1"}}};

/// Searches the libraries that the program has loaded, for `wanted` if that is given. The one that
/// has the function stays loaded from then on.
void* findLoaded(const char* name, const void* wanted = nullptr) {
  for (const auto& [prefix, soname] : kLibraries) {
    if (!std::string_view(name).starts_with(prefix)) continue;
    void* library = ::dlopen(soname, RTLD_LAZY | RTLD_NOLOAD);
    if (library == nullptr) continue;
    void* function = realDlsym()(library, name);
    if (function != nullptr && (wanted == nullptr || function == wanted)) return function;
    ::dlclose(library);
  }
  return nullptr;
}

/// 0 if it is no window of $DISPLAY. A connection of our own keeps an X error from the program.
int depthOf(Handle window) {
  void* connection = call<"xcb_connect", void*>(nullptr, nullptr);
  if (connection == nullptr) return 0;
  const auto request =
      call<"xcb_get_geometry", unsigned>(connection, static_cast<unsigned>(window));
  // Its second byte is the depth.
  auto* reply = call<"xcb_get_geometry_reply", std::uint8_t*>(connection, request, nullptr);
  const int depth = reply != nullptr ? reply[1] : 0;
  std::free(reply);
  call<"xcb_disconnect">(connection);
  return depth;
}

}  // namespace

Dlsym realDlsym() {
  static std::atomic<void*> real;
  for (const char* version : {"GLIBC_2.34", "GLIBC_2.17", "GLIBC_2.2.5"}) {
    if (real == nullptr) real = ::dlvsym(RTLD_NEXT, "dlsym", version);
  }
  return reinterpret_cast<Dlsym>(real.load());
}

void* systemFunction(const char* name) {
  if (void* exported = findLoaded(name)) return exported;
  const std::string_view text = name;
  if (!text.starts_with("egl") && !text.starts_with("glGet")) return nullptr;
  for (const char* getter : {"eglGetProcAddress", "glXGetProcAddressARB"}) {
    const auto get = reinterpret_cast<void* (*)(const char*)>(findLoaded(getter));
    if (get != nullptr) return get(name);
  }
  return nullptr;
}

void* nextFunction(const char* name) {
  void* system = systemFunction(name);
  void* next = realDlsym()(RTLD_NEXT, name);
  ::dlerror();  // Clears the error, which the program must not see.
  return next != nullptr ? next : system;
}

bool isSystemFunction(const char* name, const void* function) {
  return findLoaded(name, function) != nullptr;
}

Binding currentBinding(Api api) {
  if (api == Api::Glx) {
    return {api, call<"glXGetCurrentDisplay", void*>(), call<"glXGetCurrentDrawable", Handle>(),
            call<"glXGetCurrentReadDrawable", Handle>(), call<"glXGetCurrentContext", void*>()};
  }
  return {api, call<"eglGetCurrentDisplay", void*>(),
          call<"eglGetCurrentSurface", Handle>(EGL_DRAW),
          call<"eglGetCurrentSurface", Handle>(EGL_READ), call<"eglGetCurrentContext", void*>()};
}

bool makeCurrent(const Binding& binding) {
  const auto& [api, display, draw, read, context] = binding;
  return (api == Api::Glx ? call<"glXMakeContextCurrent", int>(display, draw, read, context)
                          : call<"eglMakeCurrent", int>(display, draw, read, context)) != 0;
}

void* glFunction(Api api, const char* name) {
  return api == Api::Glx ? call<"glXGetProcAddressARB", void*>(name)
                         : call<"eglGetProcAddress", void*>(name);
}

pixel::Size sizeOf(const Drawable& drawable) {
  const auto& [api, display, handle] = drawable;
  pixel::Size size;
  if (api == Api::Egl) {
    call<"eglQuerySurface", int>(display, handle, EGL_WIDTH, &size.width);
    call<"eglQuerySurface", int>(display, handle, EGL_HEIGHT, &size.height);
  } else {
    call<"glXQueryDrawable">(display, handle, kGlxWidth, &size.width);
    call<"glXQueryDrawable">(display, handle, kGlxHeight, &size.height);
  }
  return size;
}

bool isOpaque(const Drawable& drawable, Handle nativeWindow) {
  // In X11, only a window of 32 bits has an alpha.
  if (const int depth = nativeWindow != 0 ? depthOf(nativeWindow) : 0) return depth < 32;
  if (drawable.api != Api::Egl) return false;
  const auto* extensions = call<"eglQueryString", const char*>(drawable.display, EGL_EXTENSIONS);
  EGLint opaque = EGL_FALSE;
  if (extensions != nullptr && std::strstr(extensions, "EGL_EXT_present_opaque") != nullptr)
    call<"eglQuerySurface", int>(drawable.display, drawable.handle, kEglPresentOpaque, &opaque);
  return opaque == EGL_TRUE;
}

}  // namespace readback::capture
