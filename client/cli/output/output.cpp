#include "output.h"

#include <algorithm>

#include "../terminal.h"
#include "output_file.h"

namespace readback::cli {
/// The open files of one frame, or those that all frames share.
class Output::Files {
 public:
  Result<> open(const Target& target, std::int64_t frame,
                const std::vector<image::Picture>& pictures, bool holdsBack) {
    // Output to a pipe is buffered until the commit if it must be seekable or held back.
    const bool seekable = holdsBack || target.film || image::formatOf(target.kind).seeks;
    for (const std::string& path : target.pathsOf(frame))
      files_.push_back(RB_TRY(OutputFile::open(path, seekable)));
    for (std::size_t i = 0; i < pictures.size() && target.film; ++i)
      films_.push_back(RB_TRY(Film::start(*target.film, pictures[i].raster(), *files_[i])));
    return {};
  }

  Result<> beginFrame(const std::vector<image::Picture>& pictures) {
    writers_.clear();
    for (std::size_t i = 0; i < pictures.size(); ++i) {
      writers_.push_back(films_.empty()
                             ? RB_TRY(image::PictureWriter::create(pictures[i], *files_[i]))
                             : image::PictureWriter::bare(pictures[i], *films_[i]));
    }
    return {};
  }

  Result<> write(std::span<const std::byte> piece, std::size_t read) {
    const std::size_t file = files_.size() > 1 ? read : 0;
    if (writers_.empty()) return files_.at(file)->write(piece);
    return writers_.at(file).write(piece, read - file);
  }

  Result<> commit() {
    for (image::PictureWriter& writer : writers_) RB_TRY(writer.finish());
    for (const auto& film : films_) RB_TRY(film->finish());
    for (const auto& file : files_) RB_TRY(file->commit());
    return {};
  }

 private:
  std::vector<std::unique_ptr<OutputFile>> files_;
  std::vector<std::unique_ptr<Film>> films_;
  std::vector<image::PictureWriter> writers_;
};

Output::Output(Target target, const OutputPlan& plan, const Options& options)
    : target_(std::move(target)), pictures_(plan.pictures), strict_(options.strict) {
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
  if (!files_) {
    files_ = std::make_shared<Files>();
    RB_TRY(files_->open(target_, header.frame, pictures_, holdsBack_));
  }
  return files_->beginFrame(pictures_);
}

Result<> Output::write(std::span<const std::byte> piece, std::size_t read) {
  checks_.at(read).take(piece);
  return files_->write(piece, read);
}

Result<> Output::endFrame() {
  for (output::PixelCheck& check : checks_) {
    Result<> passed = warn(check.verdict(frame_), strict_);
    if (passed) continue;
    RB_TRY(awaitClosed());  // Earlier frames had no warnings, so their files are kept.
    return passed;
  }
  return target_.patterns.empty() ? Result<>() : close();
}

Result<> Output::finish() {
  if (files_) RB_TRY(close());
  RB_TRY(awaitClosed());
  return statistics_ ? statistics_->finish() : Result<>();
}

Result<> Output::close() {
  RB_TRY(awaitClosed());
  closing_ = std::async(std::launch::async, [files = std::move(files_)]() mutable {
    return std::exchange(files, nullptr)->commit();
  });
  return {};
}

Result<> Output::awaitClosed() { return closing_.valid() ? closing_.get() : Result<>(); }

}  // namespace readback::cli
