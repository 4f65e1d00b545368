#pragma once

#include <algorithm>
#include <array>
#include <atomic>
#include <compare>
#include <cstddef>
#include <cstdint>

#include "readback/pixel/image.h"

// The program's own GLX, EGL, OSMesa and X libraries, reached without linking them.

namespace readback::capture {

enum class Api : std::uint8_t { Glx, Egl, OsMesa };

/// That of the context which this thread made current last.
inline thread_local Api threadApi = Api::Glx;
/// How many of the system's functions this thread is inside. A hook that they call does nothing.
inline thread_local int systemDepth = 0;

/// It is noexcept so that the hook, which is too, can jump to it.
using Dlsym = void* (*)(void*, const char*) noexcept;
Dlsym realDlsym();

/// What the program would have called without this library. Null if there is no such function.
void* nextFunction(const char* name);

/// The same, past any other preloaded library.
void* systemFunction(const char* name);

/// `nextFunction`, or else that of any library, as for a module that brings its own OpenGL along.
void* anyFunction(const char* name);

/// Whether `function` is the system's `name`, and not that of a layer such as ANGLE.
bool isSystemFunction(const char* name, const void* function);

template <std::size_t N>
struct Name {
  // NOLINTNEXTLINE(google-explicit-constructor)
  constexpr Name(const char (&literal)[N]) { std::copy_n(literal, N, text); }
  char text[N]{};
};

/// Calls `anyFunction(name)`. If there is none, the result is zero.
template <Name name, class Returned = void, class... Args>
Returned call(Args... args) {
  // GLX and EGL share their GL functions, but OSMesa has its own.
  static std::array<std::atomic<void*>, 2> found;
  std::atomic<void*>& next = found[threadApi == Api::OsMesa ? 1 : 0];
  if (next == nullptr) next = anyFunction(name.text);
  // Another preloaded library may take our hook for the real function, and call it in turn.
  thread_local int depth = 0;
  struct Nested {
    Nested() { ++depth, ++systemDepth; }
    ~Nested() { --depth, --systemDepth; }
  } const nested;
  void* function = depth == 1 ? next.load() : systemFunction(name.text);
  if (function == nullptr) return Returned();
  return reinterpret_cast<Returned (*)(Args...)>(function)(args...);
}

/// An XID or an EGLSurface. It is 0 in OSMesa, and in a context without a surface.
using Handle = std::uintptr_t;

struct Drawable {
  Api api = Api::Glx;
  void* display = nullptr;
  Handle handle = 0;

  auto operator<=>(const Drawable&) const = default;
};

/// What is current on a thread.
struct Binding {
  Api api = Api::Glx;
  void* display = nullptr;
  Handle draw = 0;
  Handle read = 0;
  void* context = nullptr;

  bool operator==(const Binding&) const = default;
};

Binding currentBinding(Api api);
bool makeCurrent(const Binding& binding);
void* glFunction(Api api, const char* name);

/// It may cost a round trip to the X server.
pixel::Size sizeOf(const Drawable& drawable);

/// Whether it is an X11 window that is on the screen, and not a pbuffer or a hidden window.
bool isShown(Handle nativeWindow);

/// Whether the window system shows it without regard to its alpha. `nativeWindow` is its X11
/// window, or 0. False if that cannot be told.
bool isOpaque(const Drawable& drawable, Handle nativeWindow);

}  // namespace readback::capture
