#include "source.h"

#include <algorithm>
#include <chrono>
#include <thread>

#include "../terminal.h"
#include "readback/base/files.h"
#include "readback/base/text.h"
#include "readback/image/decode.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"
#include "readback/pixel/unpack.h"
#include "scene.h"

namespace readback::cli {
namespace {

using namespace std::chrono_literals;

/// A `readback run` that was started just before us needs a moment to name its surface, and its
/// program needs longer to show a frame.
constexpr auto kNameTimeout = 500ms;
constexpr auto kOpeningTimeout = 15s;

Result<client::Surface> openFramebuffer(const client::Client& client,
                                        const frame::SurfaceInfo& surface,
                                        const std::string& numberOrLabel) {
  if (surface.program.empty()) {
    return fail(ErrorCode::BadInput, "{} is not a captured program; leave out --framebuffer",
                quote(surface.name));
  }
  const std::uint32_t number = RB_TRY(findFramebuffer(surface.framebuffers, numberOrLabel)).number;
  return client.openSurface(
      fmt::format("{}{}{}", surface.name, frame::kFramebufferSeparator, number));
}

Result<frame::SurfaceSpec> specFor(const Options& options, const RawPixels* raw) {
  const SourceOptions& source = options.source;
  std::vector<pixel::InternalFormat> buffers = source.buffers;
  frame::SurfaceSpec spec{.size = source.size,
                          .samples = source.samples.value_or(0),
                          .doubleBuffered = source.doubleBuffered,
                          .stereo = source.stereo};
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
  spec.kind = RB_TRY(kindFor(spec.colors.size(), options));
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
  if (static_cast<std::uint64_t>(size.width) * size.height > image::kMaxImageBytes / widest) {
    return fail(ErrorCode::OverLimit, "{} are over the limit of {} GiB; split the image", what,
                image::kMaxImageBytes >> 30);
  }
  const std::uint64_t needed = RB_TRY(pixel::unpackedSize(encoding, size, buffer));
  std::vector<std::byte> bytes = RB_TRY(readInput(options.text, needed));
  if (bytes.size() != needed) {
    return fail(ErrorCode::BadInput, "{} take {} bytes, but '{}' has {}; check --raw", what, needed,
                options.text, bytes.size() > needed ? "more" : std::to_string(bytes.size()));
  }
  return RawPixels{*options.raw, buffer, std::move(bytes)};
}

Result<pixel::FramebufferKind> kindFor(std::size_t colors, const Options& options) {
  if (options.source.noBuffers && options.source.kind == pixel::FramebufferKind::Window) {
    return fail(ErrorCode::BadInput, "a window has buffers; for NONE, use --kind framebuffer");
  }
  const bool needsObject = colors > 1 || options.source.noBuffers ||
                           options.read.request.readBuffer >= pixel::ReadBuffer::COLOR_ATTACHMENT0;
  return options.source.kind.value_or(needsObject ? pixel::FramebufferKind::Object
                                                  : pixel::FramebufferKind::Window);
}

Result<client::Surface> awaitSurface(const client::Client& client, const std::string& name) {
  const auto start = std::chrono::steady_clock::now();
  while (true) {
    Result<client::Surface> surface = client.openSurface(name);
    if (surface) return surface;
    const ErrorCode code = surface.error().code;
    const auto patience = code == ErrorCode::Busy       ? kOpeningTimeout
                          : code == ErrorCode::NotFound ? kNameTimeout
                                                        : 0ms;
    if (std::chrono::steady_clock::now() - start >= patience) return surface;
    std::this_thread::sleep_for(20ms);
  }
}

std::string bareName(const Options& options) {
  const bool marked = options.name.size() > 1 && options.name.starts_with('@');
  return options.name.substr(marked ? 1 : 0);
}

Result<Source> Source::load(const Options& options) {
  const SourceOptions& given = options.source;
  Source source;
  source.strict_ = options.strict;
  if (given.namesSurface()) {
    if (given.raw || given.size || given.samples || !given.buffers.empty() || given.noBuffers ||
        given.kind || given.doubleBuffered || given.stereo || hasModelFlags(given) ||
        hasShaderFlags(given)) {
      return fail(
          ErrorCode::BadInput,
          "'{}' exists already, so surface flags such as --size and --lighting do not apply; "
          "give them to 'readback open'",
          given.text);
    }
    source.what_ = given.text.substr(1);
    source.framebuffer_ = given.framebuffer;
    return source;
  }
  if (!given.framebuffer.empty()) {
    return fail(ErrorCode::BadInput,
                "--framebuffer is for the @NAME of a captured program; for a file, see --kind");
  }

  if (given.raw) {
    source.what_ = RB_TRY(RawPixels::load(given));
  } else if (given.text == "-") {
    return fail(ErrorCode::BadInput, "standard input is for raw pixels; add --raw WxH:FORMAT:TYPE");
  } else {
    source.what_ = RB_TRY(client::openContent(given.text, {given.allowOutsideFiles}));
  }
  RB_TRY(applyScene(given, std::get_if<client::Content>(&source.what_)));
  // Without buffers there is nowhere to draw, and content would bring its own.
  if (given.noBuffers) source.what_ = std::monostate();
  source.spec_ = RB_TRY(specFor(options, std::get_if<RawPixels>(&source.what_)));
  return source;
}

Result<frame::SurfaceSpec> Source::surfaceFor(const Options& options,
                                              std::optional<image::FileKind> output) const {
  frame::SurfaceSpec spec = spec_;
  if (content() != nullptr && content()->spec.kind == frame::ContentKind::Model)
    RB_TRY(chooseModelBuffers(options, output, spec));
  return spec;
}

Result<client::Surface> Source::open(const client::Client& client, const frame::SurfaceSpec& spec,
                                     const std::string& name) const {
  client::Surface surface = RB_TRY(exists() ? awaitSurface(client, std::get<std::string>(what_))
                                            : client.createSurface(spec, content(), name));
  if (!framebuffer_.empty())
    surface = RB_TRY(openFramebuffer(client, surface.info(), framebuffer_));
  Result<> ready = warn(surface.info().warnings, strict_);
  if (const auto* raw = std::get_if<RawPixels>(&what_); raw != nullptr && ready)
    ready = surface.upload({pixel::Rect::of(raw->layout.size), raw->layout.encoding}, raw->bytes);
  // If deleting fails too, the first error is still the one to tell.
  if (!ready && !name.empty()) std::ignore = client.deleteSurface(name);
  RB_TRY(ready);
  return surface;
}

}  // namespace readback::cli
