#pragma once

#include <chrono>
#include <functional>

#include "fast_read.h"
#include "readback/frame/capture.h"
#include "system.h"

// What the hooks learn of the program. These may be called on any thread, and in a process that
// `readback run` did not start. None of them throws or changes errno.

namespace readback::capture {

/// Before the real swap.
void swapping(const Drawable& drawable);
/// Before the real glFlush or glFinish.
void flushing();
/// Before the real read. Returns true if that is done, and the driver is not to be called.
bool reading(const ReadCall& read);
/// Before a sleep of that length, which the code at `caller` has asked for.
void sleeping(std::chrono::nanoseconds length, void* caller);
void presentingWithVulkan();

/// Makes `binding` current through `bind`, which is the real call, and returns its result.
int rebind(const Binding& binding, const std::function<int()>& bind);

/// `drawable` draws into that X11 window.
void created(const Drawable& drawable, Handle nativeWindow);

// Each comes before the real call.
void destroying(const Drawable& drawable);
void destroyingNativeWindow(Handle nativeWindow);
void destroyingContext(Api api, void* context);
void closingDisplay(void* display);

/// The error that the current context had when we used it, and that the program has not yet seen;
/// or 0.
unsigned takeKeptError();

}  // namespace readback::capture
