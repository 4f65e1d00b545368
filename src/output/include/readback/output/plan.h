#pragma once

#include <optional>
#include <string>
#include <vector>

#include "readback/frame/surface.h"
#include "readback/image/picture.h"
#include "readback/output/parameters.h"
#include "readback/output/pixel_check.h"

namespace readback::output {

/// What the planner needs to know about the surface that is read.
struct SurfaceTraits {
  /// Of the whole picture, if that is drawn in tiles.
  pixel::FramebufferLayout layout;
  /// What each colour attachment holds. Empty unless a model is shown.
  std::vector<frame::Pass> passes;
  /// From label 1 on; only if they are needed.
  std::vector<std::string> labels;
  frame::ColorTraits colorTraits;
  /// Whether it is a program's window.
  bool captured = false;
  /// That program's framebuffers that have its size and a depth buffer.
  std::vector<frame::ProgramFramebuffer> withDepth;

  /// Without its labels.
  static SurfaceTraits of(const frame::SurfaceInfo& surface);
  bool has(frame::Pass pass) const;
  /// Whether `labels` must be filled in before these passes are planned.
  bool needsLabels(const std::vector<frame::Pass>& wanted) const;
};

/// The output that the user has asked for.
struct OutputRequest {
  ReadOptions read;
  std::vector<frame::Pass> passes;
  /// Empty for the read's exact bytes.
  std::optional<image::FileKind> kind;
  /// One for all passes, or one for each; none if only statistics are wanted.
  std::size_t files = 1;
  std::optional<int> quality;
  std::optional<image::Effort> effort;
  /// Whether the pixels travel as JPEG or H.264, which cannot carry floats.
  bool onlyBytes = false;
  Syntax syntax = Syntax::Flags;

  const image::FileFormat& format() const { return image::formatOf(kind); }
};

/// The reads to ask for, and the pictures that their bytes become.
struct OutputPlan {
  /// One for each pass.
  std::vector<pixel::ReadRequest> reads;
  /// One for each of the files; none if the bytes are written as they are.
  std::vector<image::Picture> pictures;
  /// Of what each read gives.
  pixel::Size size;
  /// These two have an entry for each read, to make a PixelCheck of.
  std::vector<ReadLayout> layouts;
  std::vector<PixelWarnings> pixelWarnings;
  /// Those that hold whatever the pixels are.
  std::vector<std::string> warnings;

  static Result<OutputPlan> create(const OutputRequest& wanted, const SurfaceTraits& traits);
};

}  // namespace readback::output
