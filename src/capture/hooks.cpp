// The hooks that replace the system's functions. GLX, EGL, OSMesa and X types are written as plain
// pointers and integers, so that no header of theirs is needed.

#include <dlfcn.h>

#include <cstring>
#include <utility>

#include "program.h"
#include "vulkan.h"

using namespace readback::capture;

namespace {

void* hookNamed(const char* name);

void* orHook(const char* name, void* function) {
  void* hook = function == nullptr ? nullptr : hookNamed(name);
  return hook != nullptr ? hook : function;
}

template <Name name>
int swapWithDamage(void* display, Handle surface, const int* rects, int count) {
  swapping({Api::Egl, display, surface});
  return call<name, int>(display, surface, rects, count);
}

template <Name name>
void readBounded(int x, int y, int width, int height, unsigned format, unsigned type, int bufSize,
                 void* data) {
  if (!reading({{x, y, width, height}, format, type, bufSize, data}))
    call<name>(x, y, width, height, format, type, bufSize, data);
}

template <Name name>
int makeCurrentWith(const Binding& binding) {
  return rebind(binding, [&binding] {
    return call<name, int>(binding.display, binding.draw, binding.read, binding.context);
  });
}

template <Name name>
Handle createWindow(Api api, void* display, void* config, Handle window, const int* attributes) {
  const auto handle = call<name, Handle>(display, config, window, attributes);
  created({api, display, handle}, window);
  return handle;
}

/// On X11, `window` points to the XID. Wayland's begins with a small version number instead.
template <Name name>
Handle createPlatformWindow(void* display, void* config, const void* window,
                            const void* attributes) {
  constexpr std::uint32_t kLeastXid = 1 << 18;
  const auto handle = call<name, Handle>(display, config, window, attributes);
  std::uint32_t xid = 0;
  if (handle != 0 && window != nullptr) std::memcpy(&xid, window, sizeof xid);
  if (xid >= kLeastXid) created({Api::Egl, display, handle}, xid);
  return handle;
}

[[gnu::noinline]] void* findHooked(void* library, const char* name, void* hook) {
  void* found = realDlsym()(library, name);
  if (found == nullptr) return nullptr;
  // A program that probes for GLX or EGL must not find one that it has not loaded.
  if (found == hook) return nextFunction(name) != nullptr ? hook : realDlsym()(RTLD_NEXT, name);
  const bool isSystem = isSystemFunction(name, found);
  ::dlerror();
  return isSystem ? hook : found;
}

[[gnu::noinline]] void* findVulkanDriver(void* library) {
  return watchVulkanDriver(realDlsym()(library, kVulkanDriverEntry));
}

}  // namespace

#pragma GCC visibility push(default)
extern "C" {

void* dlsym(void* handle, const char* name) noexcept {
  void* hook = handle == RTLD_NEXT ? nullptr : hookNamed(name);
  if (hook != nullptr) return findHooked(handle, name, hook);
  if (handle != RTLD_NEXT && handle != RTLD_DEFAULT && std::strcmp(name, kVulkanDriverEntry) == 0)
    return findVulkanDriver(handle);
  // The return address tells dlsym whose scope to search, so this must be a tail call.
  return realDlsym()(handle, name);
}

void* glXGetProcAddress(const char* name) {
  return orHook(name, call<"glXGetProcAddress", void*>(name));
}
void* glXGetProcAddressARB(const char* name) { return orHook(name, glFunction(Api::Glx, name)); }
void* eglGetProcAddress(const char* name) { return orHook(name, glFunction(Api::Egl, name)); }
void* OSMesaGetProcAddress(const char* name) { return orHook(name, glFunction(Api::OsMesa, name)); }

void glXSwapBuffers(void* display, Handle drawable) {
  swapping({Api::Glx, display, drawable});
  call<"glXSwapBuffers">(display, drawable);
}
int eglSwapBuffers(void* display, Handle surface) {
  swapping({Api::Egl, display, surface});
  return call<"eglSwapBuffers", int>(display, surface);
}

void glFlush() {
  flushing();
  call<"glFlush">();
}
void glFinish() {
  flushing();
  call<"glFinish">();
}

void glReadPixels(int x, int y, int width, int height, unsigned format, unsigned type, void* data) {
  if (!reading({{x, y, width, height}, format, type, std::nullopt, data}))
    call<"glReadPixels">(x, y, width, height, format, type, data);
}
void glReadnPixels(int x, int y, int width, int height, unsigned format, unsigned type, int bufSize,
                   void* data) {
  readBounded<"glReadnPixels">(x, y, width, height, format, type, bufSize, data);
}
void glReadnPixelsARB(int x, int y, int width, int height, unsigned format, unsigned type,
                      int bufSize, void* data) {
  readBounded<"glReadnPixelsARB">(x, y, width, height, format, type, bufSize, data);
}

unsigned glGetError() {
  // GL keeps the first error, so one that came after the kept one is dropped.
  const auto later = call<"glGetError", unsigned>();
  const unsigned kept = takeKeptError();
  return kept != 0 ? kept : later;
}

int glXMakeCurrent(void* display, Handle drawable, void* context) {
  return rebind({Api::Glx, display, drawable, drawable, context},
                [&] { return call<"glXMakeCurrent", int>(display, drawable, context); });
}
int glXMakeContextCurrent(void* display, Handle draw, Handle read, void* context) {
  return makeCurrentWith<"glXMakeContextCurrent">({Api::Glx, display, draw, read, context});
}
int eglMakeCurrent(void* display, Handle draw, Handle read, void* context) {
  return makeCurrentWith<"eglMakeCurrent">({Api::Egl, display, draw, read, context});
}
unsigned char OSMesaMakeCurrent(void* context, void* buffer, unsigned type, int width, int height) {
  return rebind({.api = Api::OsMesa, .context = context}, [&] {
    return call<"OSMesaMakeCurrent", unsigned char>(context, buffer, type, width, height);
  });
}
int eglReleaseThread() {
  return rebind({Api::Egl}, [] { return call<"eglReleaseThread", int>(); });
}

Handle glXCreateWindow(void* display, void* config, Handle window, const int* attributes) {
  return createWindow<"glXCreateWindow">(Api::Glx, display, config, window, attributes);
}
Handle eglCreateWindowSurface(void* display, void* config, Handle window, const int* attributes) {
  return createWindow<"eglCreateWindowSurface">(Api::Egl, display, config, window, attributes);
}
Handle eglCreatePlatformWindowSurface(void* display, void* config, const void* window,
                                      const void* attributes) {
  return createPlatformWindow<"eglCreatePlatformWindowSurface">(display, config, window,
                                                                attributes);
}

void glXDestroyWindow(void* display, Handle window) {
  destroying({Api::Glx, display, window});
  call<"glXDestroyWindow">(display, window);
}
void glXDestroyPbuffer(void* display, Handle pbuffer) {
  destroying({Api::Glx, display, pbuffer});
  call<"glXDestroyPbuffer">(display, pbuffer);
}
int eglDestroySurface(void* display, Handle surface) {
  destroying({Api::Egl, display, surface});
  return call<"eglDestroySurface", int>(display, surface);
}
int XDestroyWindow(void* display, Handle window) {
  destroyingNativeWindow(window);
  return call<"XDestroyWindow", int>(display, window);
}
unsigned xcb_destroy_window(void* connection, std::uint32_t window) {
  destroyingNativeWindow(window);
  return call<"xcb_destroy_window", unsigned>(connection, window);
}

void glXDestroyContext(void* display, void* context) {
  destroyingContext(Api::Glx, context);
  call<"glXDestroyContext">(display, context);
}
int eglDestroyContext(void* display, void* context) {
  destroyingContext(Api::Egl, context);
  return call<"eglDestroyContext", int>(display, context);
}
void OSMesaDestroyContext(void* context) {
  destroyingContext(Api::OsMesa, context);
  call<"OSMesaDestroyContext">(context);
}

int XCloseDisplay(void* display) {
  closingDisplay(display);
  return call<"XCloseDisplay", int>(display);
}
int eglTerminate(void* display) {
  closingDisplay(display);
  return call<"eglTerminate", int>(display);
}

}  // extern "C"
#pragma GCC visibility pop

namespace {

[[gnu::noinline]] void* hookNamed(const char* name) {
#define RB_HOOK_AS(text, ...) {text, reinterpret_cast<void*>(__VA_ARGS__)}
#define RB_HOOK(function) RB_HOOK_AS(#function, function)
  const std::pair<const char*, void*> hooks[] = {
      RB_HOOK(glXGetProcAddress), RB_HOOK(glXGetProcAddressARB), RB_HOOK(eglGetProcAddress),
      RB_HOOK(glXSwapBuffers), RB_HOOK(eglSwapBuffers), RB_HOOK(glGetError),
      RB_HOOK(glXMakeCurrent), RB_HOOK(glXMakeContextCurrent), RB_HOOK(eglMakeCurrent),
      RB_HOOK(eglReleaseThread), RB_HOOK(glXCreateWindow), RB_HOOK(eglCreateWindowSurface),
      RB_HOOK(glXDestroyWindow), RB_HOOK(glXDestroyPbuffer), RB_HOOK(eglDestroySurface),
      RB_HOOK(XDestroyWindow), RB_HOOK(xcb_destroy_window), RB_HOOK(glXDestroyContext),
      RB_HOOK(eglDestroyContext), RB_HOOK(XCloseDisplay), RB_HOOK(eglTerminate),
      RB_HOOK(eglCreatePlatformWindowSurface), RB_HOOK(glFlush), RB_HOOK(glFinish),
      RB_HOOK(glReadPixels), RB_HOOK(glReadnPixels), RB_HOOK(glReadnPixelsARB),
      RB_HOOK(OSMesaGetProcAddress), RB_HOOK(OSMesaMakeCurrent), RB_HOOK(OSMesaDestroyContext),
      // Programs do not link these, so we do not export them.
      RB_HOOK_AS("glReadnPixelsEXT", &readBounded<"glReadnPixelsEXT">),
      RB_HOOK_AS("glReadnPixelsKHR", &readBounded<"glReadnPixelsKHR">),
      RB_HOOK_AS("eglCreatePlatformWindowSurfaceEXT",
                 &createPlatformWindow<"eglCreatePlatformWindowSurfaceEXT">),
      RB_HOOK_AS("eglSwapBuffersWithDamageKHR", &swapWithDamage<"eglSwapBuffersWithDamageKHR">),
      RB_HOOK_AS("eglSwapBuffersWithDamageEXT", &swapWithDamage<"eglSwapBuffersWithDamageEXT">)};
  for (const auto& [hooked, hook] : hooks) {
    if (std::strcmp(hooked, name) == 0) return hook;
  }
  return nullptr;
}

}  // namespace
