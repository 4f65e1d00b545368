#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "readback/image/depth_scale.h"
#include "readback/image/row_converter.h"
#include "readback/pixel/footprint.h"

namespace readback::output {

/// Whether one or more tightly packed pixels are all the same.
bool allAlike(std::span<const std::byte> pixels, std::size_t pixelBytes);

/// Where a read's pixels lie in its bytes.
struct ReadLayout {
  pixel::Encoding encoding;
  pixel::Footprint footprint;
  /// The columns, and the rows in their order in memory, that come from the surface.
  pixel::Rect area;
};

/// The texts of warnings that depend on the pixels' values. An empty one is not checked for.
struct PixelWarnings {
  /// If all pixels are alike. The first gets the frame's number in front.
  std::string blankFrame;
  std::string blankGolden;
  /// If any alpha is under 1.
  std::string seeThrough;
  /// If any colour lies outside [0, 1].
  std::string clipped;
  /// If that scale loses any depth. The text gets the frame's number in front.
  std::string lostDepth;
  image::DepthScale depthScale;
};

/// Checks one read's pixels in each frame, and stops as soon as the result is certain.
class PixelCheck {
 public:
  PixelCheck(const ReadLayout& layout, PixelWarnings sought);

  /// For the frames from the next on.
  void setLayout(const ReadLayout& layout);

  /// Whether the rest of this frame could change the verdict.
  bool undecided() const;
  /// A piece may start and end anywhere.
  void take(std::span<const std::byte> piece);
  /// Ends the frame. No warning is given twice.
  std::vector<std::string> verdict(std::int64_t frame);

 private:
  struct Findings {
    bool varied = false;
    bool seeThrough = false;
    bool clipped = false;
    bool lostDepth = false;
  };

  bool seeksBlank() const;
  void takeRow(std::span<const std::byte> row);

  ReadLayout layout_;
  PixelWarnings sought_;
  std::size_t pixelBytes_ = 0;
  std::optional<image::RowConverter> toAlpha_;
  std::optional<image::RowConverter> toFloats_;

  // Of this frame.
  Findings found_;
  std::uint64_t position_ = 0;
  std::int32_t rowsTaken_ = 0;
  std::vector<std::byte> row_;
  std::vector<std::byte> firstPixel_;
};

}  // namespace readback::output
