#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>

#include "readback/cli/background.h"
#include "readback/cli/options.h"
#include "readback/cli/output_file.h"
#include "readback/cli/pattern.h"
#include "readback/cli/statistics.h"
#include "readback/codec/picture.h"

namespace readback::cli {

/// What -o and --stats name.
struct Target {
  /// Empty if no pixels are wanted.
  std::string path;
  /// With one, each frame has a file of its own.
  std::optional<Pattern> pattern;
  /// Empty for the read's exact bytes.
  std::optional<codec::FileKind> kind;
  /// Empty if the read has none.
  std::string statistics;

  /// These check that the target can be written, so that no slow work is done in vain.
  static Result<Target> file(const Options& options);
  static Result<Target> sequence(const Options& options);
};

/// The read to ask for, and the picture that its bytes become unless they are written as they are.
struct OutputPlan {
  pixel::ReadRequest request;
  std::optional<codec::Picture> picture;

  static Result<OutputPlan> create(const Target& target, const pixel::FramebufferLayout& layout,
                                   const ReadOptions& read);
};

/// Takes the bytes of frame after frame. Exact bytes go straight to their file. Pictures are
/// encoded on another thread, while the next bytes arrive.
class Output {
 public:
  Output(Target target, const OutputPlan& plan);

  Result<> beginFrame(const frame::ReadHeader& header);
  Result<> write(std::span<const std::byte> piece);
  Result<> endFrame();
  /// Without this, a file that is not complete is dropped.
  Result<> finish();

 private:
  Result<> run(Background::Job job);
  Result<> commit();

  Target target_;
  std::optional<codec::Picture> picture_;
  std::optional<StatisticsOutput> statistics_;
  std::unique_ptr<OutputFile> file_;
  std::optional<codec::PictureWriter> writer_;
  /// Last, so that its jobs end before what they use.
  std::optional<Background> background_;
};

}  // namespace readback::cli
