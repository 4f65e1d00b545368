#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "readback/pixel/framebuffer.h"
#include "readback/pixel/image.h"

namespace readback::frame {

class Memo;

/// Where part of one attachment lies in a frame's memory. Its rows are tightly packed.
struct Plane {
  pixel::Attachment attachment = pixel::Attachment::Color0;
  pixel::InternalFormat format = pixel::InternalFormat::RGBA8;
  pixel::Rect area;
  std::uint64_t offset = 0;

  std::size_t stride() const;
  std::uint64_t size() const;
};

/// The attachments, and the part of each, that a frame holds.
struct Planes {
  std::vector<Plane> list;

  /// All of every attachment.
  static Planes of(const pixel::FramebufferLayout& layout);

  /// Grows to hold `area` of an attachment too.
  void include(pixel::Attachment attachment, pixel::InternalFormat format, pixel::Rect area);
  bool covers(const Planes& other) const;
  const Plane* find(pixel::Attachment attachment) const;
  /// The bytes of memory that they take together.
  std::uint64_t size() const;
};

/// Pixels that have left the driver. A frame never changes, so readers share it without a lock.
struct Frame {
  std::int64_t number = 0;
  Planes planes;
  std::span<const std::byte> memory;
  /// Keeps `memory` from being reused.
  std::shared_ptr<const void> lease;
  /// Unlike `number`, no other frame of this process has it. Only a server's frames have these two.
  std::uint64_t serial = 0;
  std::shared_ptr<Memo> memo;

  /// Empty if the frame holds nothing of that attachment.
  pixel::ImageView view(pixel::Attachment attachment) const;
};

using FramePtr = std::shared_ptr<const Frame>;

/// About how much memory a driver needs for a framebuffer of a valid layout.
std::uint64_t memoryOf(const pixel::FramebufferLayout& layout);

}  // namespace readback::frame
