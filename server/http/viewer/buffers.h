#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/frame/frame.h"
#include "readback/frame/surface.h"
#include "readback/pixel/read.h"

namespace readback::http::viewer {

/// How a buffer's values become colours on a screen.
enum class Style : std::uint8_t {
  Color,     ///< As they are.
  Light,     ///< Linear, so encoded as sRGB.
  Signed,    ///< From -1 to 1.
  Depth,     ///< The nearest is white, the farthest dark, and the background black.
  Integers,  ///< Stretched over their range.
  Ids,       ///< Each has a colour of its own, and 0 is black.
};

/// A part of a framebuffer that can be looked at.
struct Buffer {
  std::string label;
  pixel::InternalFormat format = pixel::InternalFormat::RGBA8;
  Style style = Style::Color;
  /// Reads all of it, top row first and unclamped, as FLOAT, INT or UNSIGNED_INT.
  pixel::ReadRequest request;

  /// A letter for each.
  std::string_view channels() const;
  /// What depth is where nothing was drawn. Infinite for the other styles.
  double background() const;
};

/// Colour first, then depth and stencil.
std::vector<Buffer> buffersOf(const frame::SurfaceInfo& surface);

/// The values in a rectangle of one buffer of a frame, a row at a time.
class Rows {
 public:
  /// The frame holds all of the buffer, and outlives this. `rect` lies within it.
  Rows(const Buffer& buffer, const frame::Frame& frame, const pixel::FramebufferLayout& layout,
       pixel::Rect rect);

  std::int32_t count() const { return plan_.size().height; }
  /// Counted from the top. Valid until the next call.
  std::span<const double> operator[](std::int32_t row);

 private:
  pixel::Type type_;
  pixel::ReadPlan plan_;
  pixel::ImageView source_;
  std::vector<std::uint32_t> words_;
  std::vector<double> values_;
};

}  // namespace readback::http::viewer
