#include <algorithm>
#include <cstring>
#include <random>

#include "checks.h"
#include "readback/pixel/formats.h"
#include "readback/pixel/names.h"
#include "readback/pixel/profiles.h"
#include "readback/pixel/read.h"
#include "readback/pixel/tables.h"
#include "readback/pixel/unpack.h"

namespace readback::cli {
namespace {

using pixel::InternalFormat;
using Buffers = std::span<const InternalFormat>;

/// Odd sides, so that rows need padding.
constexpr pixel::Size kBufferSize{67, 35};
/// What is uploaded a second time, and what is read. The read reaches beyond the buffer.
constexpr pixel::Rect kPatch{5, 3, 21, 9};
constexpr pixel::Rect kCut{-2, 7, 19, 3};
/// The server's limit.
constexpr std::size_t kReadsAtOnce = 16;

/// Every pattern of bits is as likely as another, but a depth in floats lies between 0 and 1.
pixel::Image randomImage(InternalFormat format, pixel::Size size, std::minstd_rand& random) {
  const std::size_t count = static_cast<std::size_t>(size.width) * size.height;
  const auto randomBytes = [&](std::size_t pixelBytes) {
    std::vector<std::byte> bytes(count * pixelBytes);
    for (std::byte& byte : bytes) byte = static_cast<std::byte>(random() >> 8);
    return bytes;
  };
  pixel::Image image{format, size, randomBytes(bytesPerPixel(format))};
  if (hasDepth(format)) {
    unpack({pixel::Format::DEPTH_COMPONENT, pixel::Type::UNSIGNED_INT}, randomBytes(4), format,
           image.bytes);
  }
  return image;
}

void paste(const pixel::Image& patch, pixel::Image& image) {
  const std::size_t pixelBytes = bytesPerPixel(image.format);
  const std::size_t rowBytes = kPatch.width * pixelBytes;
  for (std::size_t y = 0; y < kPatch.height; ++y) {
    std::memcpy(&image.bytes[((kPatch.y + y) * image.size.width + kPatch.x) * pixelBytes],
                &patch.bytes[y * rowBytes], rowBytes);
  }
}

class BufferCheck {
 public:
  BufferCheck(const client::Client& client, Findings& uploads, Findings& reads)
      : client_(client), uploads_(uploads), reads_(reads) {}

  /// A surface takes a process and a context, so one has as many of the buffers as it can. If the
  /// driver refuses them together, each half is tried.
  void run(Buffers buffers, std::int32_t samples) {
    if (!uploads_.hasTime()) {
      reads_.cutShort = true;
      return;
    }
    frame::SurfaceSpec spec{kBufferSize, pixel::FramebufferKind::Object};
    spec.samples = samples;
    for (const InternalFormat format : buffers) {
      if (hasColor(format)) spec.colors.push_back(format);
      if (!hasColor(format)) spec.depthStencil = format;
    }
    Result<client::Surface> surface = client_.createSurface(spec);
    if (!surface && buffers.size() > 1) {
      run(buffers.first(buffers.size() / 2), samples);
      return run(buffers.subspan(buffers.size() / 2), samples);
    }
    for (std::size_t i = 0; i < buffers.size(); ++i) {
      const std::string name = nameOf(buffers[i]) + (samples > 0 ? " with samples" : "");
      if (surface) {
        uploads_.note(name, check(*surface, buffers[i], i, name));
      } else if (surface.error().code == ErrorCode::InvalidFramebufferOperation) {
        uploads_.lacking.push_back(name);
      } else {
        uploads_.note(name, Failure(surface.error()));
      }
    }
  }

 private:
  /// Colour buffers come first, so `index` is their attachment.
  Result<> check(client::Surface& surface, InternalFormat format, std::size_t index,
                 const std::string& name) {
    const pixel::Encoding storage = storageOf(format);
    pixel::ReadRequest read{.format = storage.format,
                            .type = storage.type,
                            .clamp = pixel::ClampReadColor::Off,
                            .resolve = true};
    if (hasColor(format)) {
      read.readBuffer = static_cast<pixel::ReadBuffer>(
          static_cast<std::size_t>(pixel::ReadBuffer::COLOR_ATTACHMENT0) + index);
    }
    pixel::Image image = randomImage(format, kBufferSize, random_);
    const pixel::Image patch = randomImage(format, kPatch.size(), random_);
    RB_TRY(surface.upload({std::nullopt, storage, read.readBuffer}, image.bytes));
    RB_TRY(surface.upload({kPatch, storage, read.readBuffer}, patch.bytes));
    paste(patch, image);
    // This changes no pixel, but from now on they come from the samples.
    const bool multisampled = surface.info().layout.samples > 0;
    if (multisampled) RB_TRY(surface.clear({.stencil = 0, .rect = pixel::Rect{}}));
    RB_TRY(compare(surface, image, {read}, name, uploads_));
    if (multisampled) return {};

    std::vector<pixel::ReadRequest> reads;
    read.rect = kCut;
    for (const auto [readFormat, type] : allowedPairs(read.profile, format)) {
      read.format = readFormat;
      read.type = type;
      read.pack = {.alignment = 1 << random_() % 4, .invert = random_() % 2 == 0};
      reads.push_back(read);
    }
    for (auto at = reads.begin(); at != reads.end();) {
      const auto first =
          std::exchange(at, at + std::min<std::size_t>(kReadsAtOnce, reads.end() - at));
      RB_TRY(compare(surface, image, {first, at}, name, reads_));
    }
    return {};
  }

  static Result<> compare(client::Surface& surface, const pixel::Image& image,
                          const std::vector<pixel::ReadRequest>& reads, const std::string& name,
                          Findings& findings) {
    client::PixelStream stream = RB_TRY(surface.read(reads));
    for (const pixel::ReadRequest& read : reads) {
      const auto plan = RB_TRY(pixel::ReadPlan::create(surface.info().layout, read));
      std::vector<std::byte> expected(plan.footprint().size);
      std::vector<std::byte> found(expected.size());
      plan.pack(image.view(), expected);
      RB_TRY(stream.next());
      RB_TRY(stream.receive(found));
      findings.compare(fmt::format("{} as {} {}", name, nameOf(read.format), nameOf(read.type)),
                       found, expected);
    }
    return {};
  }

  const client::Client& client_;
  Findings& uploads_;
  Findings& reads_;
  std::minstd_rand random_{1};
};

}  // namespace

void checkBuffers(const client::Client& client, Findings& uploads, Findings& reads) {
  std::vector<InternalFormat> colors;
  std::vector<InternalFormat> others;
  for (const pixel::InternalFormatInfo& buffer : tableOf(InternalFormat{})) {
    const InternalFormat format = buffer.value;
    if (isIndexed(format) || !checkComplete(layoutOf(format, kBufferSize))) continue;
    (hasColor(format) ? colors : others).push_back(format);
  }
  BufferCheck check(client, uploads, reads);
  for (std::size_t i = 0; i * pixel::kMaxColorAttachments < colors.size() || i < others.size();
       ++i) {
    const auto from = [&](std::size_t group) {
      return colors.begin() + std::min(group * pixel::kMaxColorAttachments, colors.size());
    };
    std::vector buffers(from(i), from(i + 1));
    if (i < others.size()) buffers.push_back(others[i]);
    check.run(buffers, 0);
  }
  // GL lets a driver resolve colours as it likes, but every one keeps these.
  for (const InternalFormat format : others)
    check.run(std::array{InternalFormat::RGBA8, format}, 4);
}

}  // namespace readback::cli
