#include "readback/cli/output.h"

#include <strings.h>

#include <filesystem>

#include "readback/pixel/formats.h"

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
  return layout.colors.empty() ? *layout.depthStencil : layout.colors.front();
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
    if (pixel::ReadPlan::create(layout, trial)) return in(encoding);
  }
  return in(encodings.front());
}

}  // namespace

Result<Target> Target::file(const std::string& path) {
  Target target{.path = path, .kind = RB_TRY(kindOf(path))};
  RB_TRY(checkWritable(path));
  return target;
}

Result<Target> Target::sequence(const std::string& path, const frame::Playback& playback) {
  const std::optional<Pattern> pattern = Pattern::find(path);
  Target target = RB_TRY(file(pattern ? pattern->pathOf(playback.first) : path));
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
  pixel::ReadRequest request = read.request;
  if (!target.kind) {
    request.format = read.format.value_or(request.format);
    request.type = read.type.value_or(request.type);
    return OutputPlan{request};
  }

  // A picture has its own layout, but GL's errors are those of the request as the user made it.
  request = requestFor(*target.kind, layout, read);
  const pixel::Size size = RB_TRY(pixel::ReadPlan::create(layout, request)).size();
  request.pack = {.alignment = 1, .invert = true};
  request.bufSize.reset();
  return OutputPlan{
      request, RB_TRY(codec::Picture::create(*target.kind, {request.format, request.type}, size))};
}

Output::Output(Target target, const OutputPlan& plan)
    : target_(std::move(target)), picture_(plan.picture) {
  if (picture_) background_.emplace(kMaxQueuedBytes);
}

Result<> Output::beginFrame(std::int64_t frame) {
  return run([this, frame]() -> Result<> {
    if (!file_) {
      const std::string path = target_.pattern ? target_.pattern->pathOf(frame) : target_.path;
      file_ = RB_TRY(OutputFile::open(path, target_.kind && codec::needsSeek(*target_.kind)));
    }
    if (picture_) writer_ = RB_TRY(codec::PictureWriter::create(*picture_, *file_));
    return {};
  });
}

Result<> Output::write(std::span<const std::byte> piece) {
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
  return file_ ? commit() : Result<>();
}

Result<> Output::run(Background::Job job) {
  return background_ ? background_->push(0, std::move(job)) : job();
}

Result<> Output::commit() { return std::exchange(file_, nullptr)->commit(); }

}  // namespace readback::cli
