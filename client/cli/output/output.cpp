#include "output.h"

#include <algorithm>

#include "../terminal.h"
#include "output_file.h"

namespace readback::cli {
namespace {

/// Bytes that may wait for an encoder: a 4K RGBA frame, so that the next is rendered meanwhile.
constexpr std::size_t kMaxQueuedBytes = std::size_t{32} << 20;

}  // namespace

/// The open files of one frame, or those that all frames share.
class Output::Files {
 public:
  Result<> open(const Target& target, std::int64_t frame,
                const std::vector<image::Picture>& pictures, bool holdsBack) {
    // Output to a pipe is buffered until the commit if it must be seekable or held back.
    const bool seekable = holdsBack || image::formatOf(target.kind).seeks;
    for (const std::string& path : target.pathsOf(frame))
      files_.push_back(RB_TRY(OutputFile::open(path, seekable)));
    for (std::size_t i = 0; i < pictures.size(); ++i)
      writers_.push_back(RB_TRY(image::PictureWriter::create(pictures[i], *files_[i])));
    if (!writers_.empty()) encoder_.emplace(kMaxQueuedBytes);
    return {};
  }

  Result<> write(std::span<const std::byte> piece, std::size_t read) {
    const std::size_t file = files_.size() > 1 ? read : 0;
    if (!encoder_) return files_.at(file)->write(piece);
    return encoder_->push(piece.size(), [&writer = writers_.at(file), layer = read - file,
                                         copy = std::vector(piece.begin(), piece.end())] {
      return writer.write(copy, layer);
    });
  }

  Result<> commit() {
    if (encoder_) RB_TRY(encoder_->drain());
    for (image::PictureWriter& writer : writers_) RB_TRY(writer.finish());
    for (const auto& file : files_) RB_TRY(file->commit());
    return {};
  }

 private:
  std::vector<std::unique_ptr<OutputFile>> files_;
  std::vector<image::PictureWriter> writers_;
  /// Last, so that its jobs end before what they use.
  std::optional<JobQueue> encoder_;
};

Output::Output(Target target, const OutputPlan& plan, const Options& options)
    : target_(std::move(target)),
      pictures_(plan.pictures),
      strict_(options.strict),
      closer_(kMaxQueuedBytes) {
  for (std::size_t i = 0; i < plan.reads.size(); ++i)
    checks_.emplace_back(plan.layouts[i], plan.pixelWarnings[i]);
  holdsBack_ = strict_ && !options.playback.count &&
               std::ranges::any_of(checks_, &output::PixelCheck::undecided);
}

void Output::resize(const OutputPlan& plan) {
  pictures_ = plan.pictures;
  for (std::size_t i = 0; i < checks_.size(); ++i) checks_[i].setLayout(plan.layouts[i]);
}

Result<> Output::beginFrame(const frame::ReadHeader& header) {
  frame_ = header.frame;
  if (!target_.statistics.empty()) {
    if (!statistics_) statistics_ = RB_TRY(StatisticsOutput::open(target_.statistics));
    RB_TRY(statistics_->write(header));
  }
  if (files_) return {};
  files_ = std::make_shared<Files>();
  return files_->open(target_, header.frame, pictures_, holdsBack_);
}

Result<> Output::write(std::span<const std::byte> piece, std::size_t read) {
  checks_.at(read).take(piece);
  return files_->write(piece, read);
}

Result<> Output::endFrame() {
  for (output::PixelCheck& check : checks_) {
    Result<> passed = warn(check.verdict(frame_), strict_);
    if (passed) continue;
    RB_TRY(closer_.drain());  // Earlier frames had no warnings, so their files are kept.
    return passed;
  }
  return target_.patterns.empty() ? Result<>() : close();
}

Result<> Output::finish() {
  if (files_) RB_TRY(close());
  RB_TRY(closer_.drain());
  return statistics_ ? statistics_->finish() : Result<>();
}

Result<> Output::close() {
  // The queue holds one frame, so this waits until the previous one is on disk.
  return closer_.push(kMaxQueuedBytes, [files = std::move(files_)] { return files->commit(); });
}

}  // namespace readback::cli
