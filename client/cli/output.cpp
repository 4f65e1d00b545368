#include "readback/cli/output.h"

#include <strings.h>

#include <cassert>
#include <filesystem>

#include "readback/pixel/conversion.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"

namespace readback::cli {
namespace {

/// Bytes that may wait for the encoder: a 4K RGBA frame, so that the next is rendered meanwhile.
constexpr std::size_t kMaxQueuedBytes = std::size_t{32} << 20;

/// For exact bytes, a pipe or a device needs no extension.
Result<std::optional<codec::FileKind>> kindOf(const std::string& path) {
  const std::string extension = std::filesystem::path(path).extension();
  const auto kind = codec::fileKindOf(extension);
  if (kind || isStream(path) || ::strcasecmp(extension.c_str(), ".raw") == 0) return kind;
  return fail(ErrorCode::BadInput,
              "cannot tell what to write to '{}'; end it in .png, .jpg, .exr, .npy or .raw", path);
}

/// The format of the buffer that a read will take. If there is none, GL will have an error for it.
pixel::InternalFormat bufferFor(const pixel::FramebufferLayout& layout, const ReadOptions& read) {
  const auto attachment = pixel::selectAttachment(layout, read.format.value_or(pixel::Format::RGBA),
                                                  read.request.readBuffer);
  if (attachment) return *pixel::formatOf(layout, *attachment);
  if (!layout.colors.empty()) return layout.colors.front();
  return layout.depthStencil.value_or(pixel::InternalFormat::RGBA8);
}

/// Only the server knows whether a multisampled surface has been resolved, so that is left to it.
Result<pixel::ReadPlan> rehearse(const pixel::FramebufferLayout& layout,
                                 pixel::ReadRequest request) {
  request.resolve = true;
  return pixel::ReadPlan::create(layout, request);
}

/// The user's request, in the best encoding for the file that GL allows.
pixel::ReadRequest requestFor(codec::FileKind kind, const pixel::FramebufferLayout& layout,
                              const ReadOptions& read) {
  const auto encodings = codec::encodingsFor(kind, bufferFor(layout, read), read.format, read.type);
  const auto in = [&](pixel::Encoding encoding) {
    pixel::ReadRequest request = read.request;
    request.format = encoding.format;
    request.type = encoding.type;
    return request;
  };
  for (const pixel::Encoding encoding : encodings) {
    pixel::ReadRequest trial = in(encoding);
    trial.bufSize.reset();  // Too small a buffer is an error to report, not a reason to read less.
    if (rehearse(layout, trial)) return in(encoding);
  }
  return in(encodings.front());
}

/// Where the statistics go: unless --stats says, to the standard stream that the pixels leave free.
Result<std::string> statisticsPath(const Options& options, const std::string& pixels) {
  const pixel::TransferState& transfer = options.read.request.transfer;
  const std::string& given = options.statistics;
  if (!transfer.histogram && !transfer.minmax) {
    if (given.empty()) return "";
    return fail(ErrorCode::BadInput,
                "--stats has nothing to write; add --set MINMAX=1 or --set HISTOGRAM=256");
  }
  if (given.empty())
    return std::string(isStandardOutput(pixels) ? StatisticsOutput::kStandardError : "-");

  const auto normal = [](const std::string& path) {
    return std::filesystem::path(isStandardOutput(path) ? "-" : path).lexically_normal();
  };
  if (normal(given) == normal(pixels) && given != "/dev/null") {
    return fail(ErrorCode::BadInput, "-o and --stats both name '{}'; give each its own", given);
  }
  if (!isStream(given)) RB_TRY(checkWritable(given));
  return given;
}

/// `path` is that of the first frame's pixels.
Result<Target> targetFor(const Options& options, const std::string& path) {
  Target target{.path = path, .statistics = RB_TRY(statisticsPath(options, path))};
  if (path.empty()) {
    if (!target.statistics.empty()) return target;
    return fail(ErrorCode::BadInput,
                "--output is required, unless --set MINMAX=1 or HISTOGRAM=N asks for statistics");
  }
  const pixel::TransferState& transfer = options.read.request.transfer;
  if ((transfer.histogram && transfer.histogram->sink) ||
      (transfer.minmax && transfer.minmax->sink)) {
    return fail(ErrorCode::BadInput, "a sink leaves no pixels for '{}'; leave out -o, or the sink",
                path);
  }
  target.kind = RB_TRY(kindOf(path));
  RB_TRY(checkWritable(path));
  return target;
}

}  // namespace

Result<Target> Target::file(const Options& options) { return targetFor(options, options.output); }

Result<Target> Target::sequence(const Options& options) {
  const std::string& path = options.output;
  const frame::Playback& playback = options.playback;
  const std::optional<Pattern> pattern = Pattern::find(path);
  Target target = RB_TRY(targetFor(options, pattern ? pattern->pathOf(playback.first) : path));
  target.pattern = pattern;
  if (!pattern && target.kind && playback.count != 1) {
    return fail(ErrorCode::BadInput,
                "'{}' has no place for the frame number; write it as in out.####.png or "
                "out.%04d.png",
                path);
  }
  return target;
}

Result<OutputPlan> OutputPlan::create(const Target& target, const pixel::FramebufferLayout& layout,
                                      const ReadOptions& read) {
  pixel::ReadRequest request = target.kind ? requestFor(*target.kind, layout, read) : read.request;
  request.format = read.format.value_or(request.format);
  request.type = read.type.value_or(request.type);
  if (target.path.empty()) {
    // The last of the two, as the pixels must reach it.
    pixel::TransferState& transfer = request.transfer;
    (transfer.minmax ? transfer.minmax->sink : transfer.histogram->sink) = true;
  }
  // A picture has its own layout, but GL's errors are those of the request as the user made it.
  const pixel::Size size = RB_TRY(rehearse(layout, request)).size();
  if (!target.statistics.empty() && !pixel::takesImaging(request)) {
    return fail(ErrorCode::BadInput,
                "HISTOGRAM and MINMAX measure colours, not {}; use a format such as RGBA",
                pixel::nameOf(request.format));
  }
  if (!target.kind) return OutputPlan{request};

  request.pack = {.alignment = 1, .invert = true};
  request.bufSize.reset();
  request.dstOffset = 0;
  return OutputPlan{
      request, RB_TRY(codec::Picture::create(*target.kind, {request.format, request.type}, size))};
}

Output::Output(Target target, const OutputPlan& plan)
    : target_(std::move(target)), picture_(plan.picture) {
  if (picture_) background_.emplace(kMaxQueuedBytes);
}

Result<> Output::beginFrame(const frame::ReadHeader& header) {
  if (!target_.statistics.empty()) {
    if (!statistics_) statistics_ = RB_TRY(StatisticsOutput::open(target_.statistics));
    RB_TRY(statistics_->write(header));
  }
  if (target_.path.empty()) return {};
  return run([this, frame = header.frame]() -> Result<> {
    if (!file_) {
      const std::string path = target_.pattern ? target_.pattern->pathOf(frame) : target_.path;
      file_ = RB_TRY(OutputFile::open(path, target_.kind && codec::needsSeek(*target_.kind)));
    }
    if (picture_) writer_ = RB_TRY(codec::PictureWriter::create(*picture_, *file_));
    return {};
  });
}

Result<> Output::write(std::span<const std::byte> piece) {
  assert(!target_.path.empty());
  if (!background_) return file_->write(piece);
  return background_->push(piece.size(), [this, copy = std::vector(piece.begin(), piece.end())] {
    return writer_->write(copy);
  });
}

Result<> Output::endFrame() {
  return run([this]() -> Result<> {
    if (writer_) RB_TRY(writer_->finish());
    writer_.reset();
    return target_.pattern ? commit() : Result<>();
  });
}

Result<> Output::finish() {
  if (background_) RB_TRY(background_->drain());
  if (file_) RB_TRY(commit());
  return statistics_ ? statistics_->finish() : Result<>();
}

Result<> Output::run(Background::Job job) {
  return background_ ? background_->push(0, std::move(job)) : job();
}

Result<> Output::commit() { return std::exchange(file_, nullptr)->commit(); }

}  // namespace readback::cli
