#pragma once

#include <cmath>
#include <cstdint>
#include <limits>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/frame/frame.h"
#include "readback/frame/surface.h"
#include "readback/pixel/read.h"

namespace readback::preview {

/// How a buffer's values become colours on a screen.
enum class Style : std::uint8_t {
  Color,   ///< As they are.
  Light,   ///< Linear, so encoded as sRGB.
  Signed,  ///< From -1 to 1.
  Depth,   ///< The nearest is white, the farthest dark, and the background black.
  Range,   ///< From 0 to 1, or to 255 for integers, widened to the frame's least and greatest.
  Ids,     ///< Each has a colour of its own, and 0 is black.
};

/// Empty until it includes something.
struct Range {
  double least = std::numeric_limits<double>::infinity();
  double most = -std::numeric_limits<double>::infinity();

  bool empty() const { return least > most; }
  void include(Range other) { *this = {std::min(least, other.least), std::max(most, other.most)}; }
  /// 0 at the least and 1 at the most.
  double place(double value) const { return most > least ? (value - least) / (most - least) : 0; }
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
  /// What its values usually span. Empty for depth.
  Range usualRange() const;
};

/// Colour first, then depth and stencil.
std::vector<Buffer> buffersOf(const frame::SurfaceInfo& surface);

/// The nearest of the steps from 0 to `most`, for a value from 0 to 1. NaN gives 0.
inline std::size_t quantize(double value, double most) {
  return value > 0 ? static_cast<std::size_t>(std::lrint(std::min(value, 1.0) * most)) : 0;
}

/// The values in a rectangle of one buffer of a frame, a row at a time.
class Rows {
 public:
  /// The frame holds all of the buffer, and outlives this. `rect` lies within it.
  Rows(const Buffer& buffer, const frame::Frame& frame, const pixel::FramebufferLayout& layout,
       pixel::Rect rect);

  std::int32_t count() const { return plan_.size().height; }
  /// Counted from the top. Valid until the next call.
  std::span<const double> operator[](std::int32_t row);

  /// Calls `use(channel, value)` in every `step`th row, except for values that are not finite or
  /// are the background. Returns how many those are.
  std::uint64_t forEachValue(std::int32_t step, const auto& use) {
    std::uint64_t leftOut = 0;
    for (std::int32_t y = 0; y < count(); y += step) {
      const std::span<const double> row = (*this)[y];
      for (std::size_t i = 0; i < row.size(); i += channels_) {
        for (std::size_t channel = 0; channel < channels_; ++channel) {
          const double value = row[i + channel];
          std::isfinite(value) && value < background_ ? use(channel, value) : void(++leftOut);
        }
      }
    }
    return leftOut;
  }

 private:
  pixel::Type type_;
  std::size_t channels_;
  double background_;
  pixel::ReadPlan plan_;
  pixel::ImageView source_;
  std::vector<std::uint32_t> words_;
  std::vector<double> values_;
};

}  // namespace readback::preview
