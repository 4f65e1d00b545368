#pragma once

#include <epoxy/gl.h>

#include <string>

#include "tests/pixel/pixels.h"

// The engine against the driver's own glReadPixels. docs/reference/reads.md explains the
// differences.

namespace readback::testing {

inline constexpr pixel::Size kSize = {24, 4};

/// Random pixels, but with finite floats: colours in [−0.5, 1.5] and depths in [0, 1].
pixel::Image imageIn(pixel::InternalFormat format);

/// Mesa 22.3 does not return from a BITMAP read, and reports COLOR_INDEX as a fault of its own.
inline bool mesaCanBeAsked(pixel::Encoding pair) {
  return pair.type != pixel::Type::BITMAP && pair.format != pixel::Format::COLOR_INDEX;
}

/// Mesa's glReadPixels, or glReadnPixels, with the state that the request's profile has. Gives the
/// error.
GLenum readWithMesa(const pixel::ReadRequest& request, Bytes& bytes);

template <class T>
GLenum glErrorOf(const Result<T>& result) {
  return result ? GL_NO_ERROR : static_cast<GLenum>(result.error().code);
}

/// The first component in which a valid read, without gaps, differs from Mesa's bytes by more than
/// Mesa's precision and its known faults explain, or nothing.
std::string firstDifference(const pixel::Image& image, const pixel::ReadRequest& request,
                            const Bytes& mesas);

}  // namespace readback::testing
