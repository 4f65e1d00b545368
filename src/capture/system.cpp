#include "system.h"

#include <EGL/egl.h>
#include <dlfcn.h>
#include <link.h>

#include <array>
#include <cstdlib>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

namespace readback::capture {
namespace {

constexpr int kGlxWidth = 0x801D;
constexpr int kGlxHeight = 0x801E;
constexpr int kEglPresentOpaque = 0x31DF;
constexpr int kOsMesaWidth = 0x20;
constexpr int kOsMesaHeight = 0x21;

struct Library {
  std::string_view prefix;
  const char* soname;
};

constexpr std::array<Library, 8> kLibraries{{{"glX", "libGLX.so.0"},
                                             {"gl", "libGL.so.1"},
                                             {"gl", "libOpenGL.so.0"},
                                             {"gl", "libGLESv2.so.2"},
                                             {"gl", "libGLESv1_CM.so.1"},
                                             {"egl", "libEGL.so.1"},
                                             {"X", "libX11.so.6"},
                                             {"xcb", "libxcb.so.1"}}};

bool isGlFunction(std::string_view name) {
  return name.starts_with("gl") && !name.starts_with("glX");
}

/// The function stays loaded from then on, if it is found and is `wanted`.
void* findIn(const char* path, const char* name, const void* wanted = nullptr) {
  void* library = ::dlopen(path, RTLD_LAZY | RTLD_NOLOAD);
  if (library == nullptr) return nullptr;
  void* function = realDlsym()(library, name);
  if (function != nullptr && (wanted == nullptr || function == wanted)) return function;
  ::dlclose(library);
  return nullptr;
}

std::string_view pathOf(const void* code) {
  Dl_info found{};
  return ::dladdr(code, &found) != 0 && found.dli_fname != nullptr ? found.dli_fname : "";
}

/// Searches those of the system's libraries that the program has loaded.
void* findLoaded(const char* name, const void* wanted = nullptr) {
  for (const auto& [prefix, soname] : kLibraries) {
    if (!std::string_view(name).starts_with(prefix)) continue;
    if (void* function = findIn(soname, name, wanted)) return function;
  }
  return nullptr;
}

/// Searches all that the program has loaded, but for this library.
void* findAnywhere(const char* name) {
  using Paths = std::vector<std::string>;
  Paths paths;
  ::dl_iterate_phdr(
      [](dl_phdr_info* object, std::size_t, void* list) {
        if (*object->dlpi_name != 0) static_cast<Paths*>(list)->emplace_back(object->dlpi_name);
        return 0;
      },
      &paths);
  std::erase(paths, pathOf(kLibraries.data()));
  void* function = nullptr;
  for (const std::string& path : paths) {
    if (function == nullptr) function = findIn(path.c_str(), name);
  }
  ::dlerror();
  return function;
}

/// One byte of the X server's reply about a window, or 0 if that is no window of $DISPLAY. A
/// connection of our own keeps an X error from the program.
template <Name request, Name reply>
int askAbout(Handle window, std::size_t offset) {
  void* connection = call<"xcb_connect", void*>(nullptr, nullptr);
  if (connection == nullptr) return 0;
  const auto sequence = call<request, unsigned>(connection, static_cast<unsigned>(window));
  auto* bytes = call<reply, std::uint8_t*>(connection, sequence, nullptr);
  const int byte = bytes != nullptr ? bytes[offset] : 0;
  std::free(bytes);
  call<"xcb_disconnect">(connection);
  return byte;
}

int depthOf(Handle window) {
  constexpr std::size_t kDepth = 1;
  return askAbout<"xcb_get_geometry", "xcb_get_geometry_reply">(window, kDepth);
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
  const std::string_view text = name;
  if (text.starts_with("OSMesa")) return findAnywhere(name);
  if (threadApi == Api::OsMesa && isGlFunction(text)) return glFunction(Api::OsMesa, name);
  if (void* exported = findLoaded(name)) return exported;
  if (!text.starts_with("egl") && !isGlFunction(text)) return nullptr;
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
  return next == nullptr || (threadApi == Api::OsMesa && isGlFunction(name)) ? system : next;
}

void* anyFunction(const char* name) {
  void* next = nextFunction(name);
  return next != nullptr || !isGlFunction(name) ? next : findAnywhere(name);
}

bool isSystemFunction(const char* name, const void* function) {
  // Python's packages bring OSMesa along under names of their own.
  return findLoaded(name, function) != nullptr ||
         pathOf(function).find("libOSMesa") != std::string_view::npos;
}

Binding currentBinding(Api api) {
  if (api == Api::OsMesa) return {.api = api, .context = call<"OSMesaGetCurrentContext", void*>()};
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
  if (api == Api::OsMesa) return false;
  return (api == Api::Glx ? call<"glXMakeContextCurrent", int>(display, draw, read, context)
                          : call<"eglMakeCurrent", int>(display, draw, read, context)) != 0;
}

void* glFunction(Api api, const char* name) {
  if (api == Api::OsMesa) return call<"OSMesaGetProcAddress", void*>(name);
  return api == Api::Glx ? call<"glXGetProcAddressARB", void*>(name)
                         : call<"eglGetProcAddress", void*>(name);
}

pixel::Size sizeOf(const Drawable& drawable) {
  const auto& [api, display, handle] = drawable;
  pixel::Size size;
  if (api == Api::OsMesa) {
    call<"OSMesaGetIntegerv">(kOsMesaWidth, &size.width);
    call<"OSMesaGetIntegerv">(kOsMesaHeight, &size.height);
  } else if (api == Api::Egl) {
    call<"eglQuerySurface", int>(display, handle, EGL_WIDTH, &size.width);
    call<"eglQuerySurface", int>(display, handle, EGL_HEIGHT, &size.height);
  } else {
    call<"glXQueryDrawable">(display, handle, kGlxWidth, &size.width);
    call<"glXQueryDrawable">(display, handle, kGlxHeight, &size.height);
  }
  return size;
}

bool isShown(Handle nativeWindow) {
  constexpr std::size_t kMapState = 26;
  return nativeWindow != 0 &&
         askAbout<"xcb_get_window_attributes", "xcb_get_window_attributes_reply">(nativeWindow,
                                                                                  kMapState) != 0;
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
