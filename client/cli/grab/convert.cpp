// convert: the pixel engine alone, on a file.

#include <algorithm>

#include "../commands.h"
#include "../output/output.h"
#include "../source/source.h"
#include "../terminal.h"
#include "readback/base/files.h"
#include "readback/image/decode.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/unpack.h"

namespace readback::cli {
namespace {

/// Small enough to stay in the cache between packing and writing.
constexpr std::size_t kChunkBytes = std::size_t{256} << 10;

Result<pixel::Image> decodeFile(const std::string& path, bool strict) {
  const std::vector<std::byte> file = RB_TRY(readInput(path, image::kMaxImageBytes));
  if (file.size() > image::kMaxImageBytes) {
    return fail(ErrorCode::OverLimit, "'{}' is over the limit of {} GiB; split the image", path,
                image::kMaxImageBytes >> 30);
  }
  Warnings own;
  Result<pixel::Image> image = image::decodeImage(file, {.warnings = &own, .shown = true});
  if (!image) return fail(image.error().code, "'{}': {}", path, image.error().message);
  RB_TRY(warnAbout(path, own, strict));
  return image;
}

/// Notes in `traits` what the file tells of its colours.
Result<pixel::Image> loadImage(const Options& options, frame::ColorTraits& traits) {
  const SourceOptions& source = options.source;
  if (source.buffers.size() > 1) {
    return fail(ErrorCode::BadInput, "convert works on one buffer; give --buffer once");
  }
  if (source.raw) {
    const RawPixels raw = RB_TRY(RawPixels::load(source));
    return pixel::unpackImage(raw.layout.encoding, raw.layout.size, raw.bytes,
                              source.buffers.empty() ? raw.buffer : source.buffers.front());
  }
  pixel::Image image = RB_TRY(decodeFile(source.text, options.strict));
  traits.linear = image::isLinear(image);
  if (source.buffers.empty()) return image;
  return pixel::unpackImage(pixel::storageOf(image.format), image.size, image.bytes,
                            source.buffers.front());
}

Result<> writeRead(const pixel::ReadPlan& read, const pixel::ImageView& image, Output& output) {
  const std::uint64_t size = read.footprint().size;
  const auto whole = read.borrow(image);
  std::vector<std::byte> scratch(whole ? 0 : kChunkBytes);
  Progress progress;
  for (std::uint64_t position = 0; position < size; position += kChunkBytes) {
    const std::size_t count = std::min<std::uint64_t>(kChunkBytes, size - position);
    if (!whole) read.packChunk(image, position, std::span(scratch).first(count));
    RB_TRY(output.write(whole ? whole->subspan(position, count) : std::span(scratch).first(count)));
    progress.update(static_cast<double>(position) / static_cast<double>(size), "converting");
  }
  return {};
}

}  // namespace

Result<> convert(const Options& options) {
  const Target target = RB_TRY(Target::file(options));
  frame::ColorTraits traits;
  const pixel::Image image = RB_TRY(loadImage(options, traits));
  pixel::FramebufferLayout layout = pixel::layoutOf(image.format, image.size);
  if (options.source.noBuffers) layout = {.size = image.size};
  layout.kind = RB_TRY(kindFor(layout.colors.size(), options));

  const OutputPlan plan =
      RB_TRY(planOutput(target, {.layout = layout, .colorTraits = traits}, options));
  const pixel::ReadPlan read = RB_TRY(planLocally(layout, plan.reads.front()));
  Output output(target, plan, options);
  RB_TRY(output.beginFrame({.size = read.size(), .statistics = read.measure(image.view())}));
  RB_TRY(writeRead(read, image.view(), output));
  RB_TRY(output.endFrame());
  return output.finish();
}

}  // namespace readback::cli
