#include "readback/cli/source.h"

#include <algorithm>

#include "readback/cli/file.h"
#include "readback/codec/decode.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"
#include "readback/pixel/unpack.h"

namespace readback::cli {
namespace {

Result<frame::SurfaceSpec> specFor(const SourceOptions& source, const RawPixels* raw,
                                   const ReadOptions& read) {
  std::vector<pixel::InternalFormat> buffers = source.buffers;
  frame::SurfaceSpec spec{.size = source.size, .samples = source.samples.value_or(0)};
  if (raw != nullptr) {
    if (std::ranges::count(buffers, raw->buffer) == 0) buffers.push_back(raw->buffer);
    if (!spec.size) spec.size = raw->layout.size;
  }
  for (const pixel::InternalFormat buffer : buffers) {
    if (pixel::hasColor(buffer)) {
      spec.colors.push_back(buffer);
    } else if (std::exchange(spec.depthStencil, buffer)) {
      return fail(ErrorCode::BadInput,
                  "a surface has one buffer for depth and stencil; for both, use DEPTH24_STENCIL8");
    }
  }
  spec.kind = kindFor(spec.colors.size(), read);
  return spec;
}

}  // namespace

Result<RawPixels> RawPixels::load(const SourceOptions& options) {
  const auto [size, encoding] = *options.raw;
  const pixel::InternalFormat natural = RB_TRY(pixel::naturalFormat(encoding));
  const auto chosen = std::ranges::find(options.buffers, pixel::hasColor(natural), pixel::hasColor);
  const pixel::InternalFormat buffer = chosen == options.buffers.end() ? natural : *chosen;

  const std::string what =
      fmt::format("{}x{} pixels of {} {}", size.width, size.height, pixel::nameOf(encoding.format),
                  pixel::nameOf(encoding.type));
  const std::uint64_t widest =
      std::max(pixel::bytesPerPixel(encoding), pixel::bytesPerPixel(buffer));
  if (static_cast<std::uint64_t>(size.width) * size.height > codec::kMaxImageBytes / widest) {
    return fail(ErrorCode::OverLimit, "{} are over the limit of {} GiB; split the image", what,
                codec::kMaxImageBytes >> 30);
  }
  const std::uint64_t needed = RB_TRY(pixel::unpackedSize(encoding, size, buffer));
  std::vector<std::byte> bytes = RB_TRY(readInput(options.text, needed));
  if (bytes.size() != needed) {
    return fail(ErrorCode::BadInput, "{} take {} bytes, but '{}' has {}; check --raw", what, needed,
                options.text, bytes.size() > needed ? "more" : std::to_string(bytes.size()));
  }
  return RawPixels{*options.raw, buffer, std::move(bytes)};
}

pixel::FramebufferKind kindFor(std::size_t colors, const ReadOptions& read) {
  const bool namesAttachment = read.request.readBuffer >= pixel::ReadBuffer::COLOR_ATTACHMENT0;
  return colors > 1 || namesAttachment ? pixel::FramebufferKind::Object
                                       : pixel::FramebufferKind::Window;
}

Result<Source> Source::load(const Options& options) {
  const SourceOptions& given = options.source;
  Source source;
  if (given.text.starts_with('@')) {
    if (given.raw || given.size || given.samples || !given.buffers.empty()) {
      return fail(
          ErrorCode::BadInput,
          "'{}' exists already, so --size, --buffer, --samples and --raw do not apply; give "
          "them to 'readback open'",
          given.text);
    }
    source.what_ = given.text.substr(1);
    return source;
  }

  if (given.raw) {
    source.what_ = RB_TRY(RawPixels::load(given));
  } else if (given.text == "-") {
    return fail(ErrorCode::BadInput, "standard input is for raw pixels; add --raw WxH:FORMAT:TYPE");
  } else {
    source.what_ = RB_TRY(client::loadContent(given.text));
  }
  source.spec_ = RB_TRY(specFor(given, std::get_if<RawPixels>(&source.what_), options.read));
  return source;
}

Result<client::Surface> Source::open(const client::Client& client, const std::string& name) const {
  if (exists()) return client.openSurface(std::get<std::string>(what_));
  client::Surface surface =
      RB_TRY(client.createSurface(spec_, std::get_if<client::Content>(&what_), name));

  if (const auto* raw = std::get_if<RawPixels>(&what_)) {
    const Result<> uploaded =
        surface.upload({pixel::Rect::of(raw->layout.size), raw->layout.encoding}, raw->bytes);
    // If deleting fails too, the first error is still the one to tell.
    if (!uploaded && !name.empty()) std::ignore = client.deleteSurface(name);
    RB_TRY(uploaded);
  }
  return surface;
}

}  // namespace readback::cli
