#pragma once

#include <cstdint>
#include <span>

#include "readback/service/reader.h"

namespace readback::rfb {

/// How the values of a read become colours.
enum class Look : std::uint8_t {
  Colors,     ///< As they are.
  Gray,       ///< A single channel.
  Light,      ///< Linear, so it needs sRGB's curve.
  Direction,  ///< From -1 to 1.
  Range,      ///< One channel, from the picture's least to its greatest.
  Depth,      ///< The same with the nearest white, and the background black.
  Labels,     ///< Integers, each with a colour of its own.
  Integers,   ///< Colours from 0 to 255, or to the picture's greatest if that is more.
};

/// What to read of a surface, and how to show it.
struct Presentation {
  pixel::ReadRequest read;
  Look look = Look::Colors;
};

Presentation presentationOf(const frame::SurfaceInfo& surface);

/// Fills `rgb`, three bytes a pixel, from a plan of a Presentation's read.
void paint(const pixel::ReadPlan& plan, const pixel::ImageView& source, Look look,
           std::span<std::byte> rgb);

}  // namespace readback::rfb
