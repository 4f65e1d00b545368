#pragma once

#include <cstddef>
#include <future>
#include <memory>
#include <optional>
#include <span>

#include "plan.h"
#include "statistics.h"
#include "target.h"

namespace readback::cli {

/// Takes the bytes of frame after frame. Exact bytes go straight to their file. Pictures are
/// encoded on all cores while the next frame is drawn, and their files appear in order.
class Output {
 public:
  Output(Target target, const OutputPlan& plan, const Options& options);

  /// For the frames from the next on, which have another size.
  void resize(const OutputPlan& plan);

  Result<> beginFrame(const frame::ReadHeader& header);
  /// The reads of a frame may take turns.
  Result<> write(std::span<const std::byte> piece, std::size_t read = 0);
  /// Prints any warnings about the frame's pixels, before their file appears.
  Result<> endFrame();
  /// Without this, a file that is not complete is dropped.
  Result<> finish();

 private:
  class Files;

  Result<> close();
  Result<> awaitClosed();

  Target target_;
  std::vector<image::Picture> pictures_;
  /// One for each read.
  std::vector<output::PixelCheck> checks_;
  std::int64_t frame_ = 0;
  bool strict_;
  /// Whether output to a pipe waits until the pixels have been checked. A stream cannot wait for
  /// that.
  bool holdsBack_ = false;
  std::optional<StatisticsOutput> statistics_;
  std::shared_ptr<Files> files_;
  /// Finishes the previous frame's files. Destroying it waits for that.
  std::future<Result<>> closing_;
};

}  // namespace readback::cli
