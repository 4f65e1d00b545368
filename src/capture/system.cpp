#include "system.h"

#include <EGL/egl.h>
#include <dlfcn.h>

#include <array>
#include <string_view>

namespace readback::capture {
namespace {

constexpr int kGlxWidth = 0x801D;
constexpr int kGlxHeight = 0x801E;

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
  ::dlerror();  // or the program would find our failure there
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

}  // namespace readback::capture
