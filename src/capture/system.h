#pragma once

#include <algorithm>
#include <atomic>
#include <compare>
#include <cstddef>
#include <cstdint>

#include "readback/pixel/image.h"

// The program's own GLX, EGL and X libraries, reached without linking them.

namespace readback::capture {

/// It is noexcept so that the hook, which is too, can jump to it.
using Dlsym = void* (*)(void*, const char*) noexcept;
Dlsym realDlsym();

/// What the program would have called without this library. Null if there is no such function.
void* nextFunction(const char* name);

/// The same, past any other preloaded library.
void* systemFunction(const char* name);

/// Whether `function` is the system's `name`, and not that of a layer such as ANGLE.
bool isSystemFunction(const char* name, const void* function);

template <std::size_t N>
struct Name {
  // NOLINTNEXTLINE(google-explicit-constructor)
  constexpr Name(const char (&literal)[N]) { std::copy_n(literal, N, text); }
  char text[N]{};
};

/// Calls `nextFunction(name)`. If there is none, the result is zero.
template <Name name, class Returned = void, class... Args>
Returned call(Args... args) {
  static std::atomic<void*> next;
  if (next == nullptr) next = nextFunction(name.text);
  // Another preloaded library may take our hook for the real function, and call it in turn.
  thread_local int depth = 0;
  struct Nested {
    Nested() { ++depth; }
    ~Nested() { --depth; }
  } const nested;
  void* function = depth == 1 ? next.load() : systemFunction(name.text);
  if (function == nullptr) return Returned();
  return reinterpret_cast<Returned (*)(Args...)>(function)(args...);
}

enum class Api : std::uint8_t { Glx, Egl };

/// An XID or an EGLSurface.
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

/// Whether the window system shows it without regard to its alpha. `nativeWindow` is its X11
/// window, or 0. False if that cannot be told.
bool isOpaque(const Drawable& drawable, Handle nativeWindow);

}  // namespace readback::capture
