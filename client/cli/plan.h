#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "readback/cli/options.h"
#include "readback/cli/target.h"
#include "readback/codec/picture.h"

namespace readback::cli {

/// What is read from.
struct Subject {
  /// Of the whole picture, if that is drawn in tiles.
  pixel::FramebufferLayout layout;
  /// What each colour attachment holds. Empty unless a model is shown.
  std::vector<frame::Pass> passes;
  /// From label 1 on; only if they are needed.
  std::vector<std::string> labels;
};

/// The reads to ask for, and the pictures that their bytes become.
struct OutputPlan {
  /// One for each pass.
  std::vector<pixel::ReadRequest> reads;
  /// One for each of the target's paths; none if the bytes are written as they are.
  std::vector<codec::Picture> pictures;
  /// Of what each read gives.
  pixel::Size size;

  static Result<OutputPlan> create(const Target& target, const Subject& subject,
                                   const Options& options);
};

/// For a read whose bytes are made here, and not sent by a server that has a limit of its own.
Result<pixel::ReadPlan> planLocally(const pixel::FramebufferLayout& layout,
                                    const pixel::ReadRequest& request);

}  // namespace readback::cli
