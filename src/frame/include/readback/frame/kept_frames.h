#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>

#include "readback/frame/frame.h"
#include "readback/frame/memory_file.h"

namespace readback::frame {

/// The last frame that a captured window has copied unasked, in memory that it shares with the
/// server. There are two places, which the window fills in turn, so neither side ever waits and a
/// program that dies during a copy leaves the frame before it whole.
class KeptFrames {
 public:
  /// Its pages are taken as they are written.
  static Result<MemoryFile> createFile(const pixel::FramebufferLayout& layout);
  static Result<KeptFrames> open(const MemoryFile& file, const pixel::FramebufferLayout& layout,
                                 Mapping::Access access);

  const Planes& planes() const { return planes_; }

  // For the window.

  /// Gives up the older frame, and returns its memory.
  std::span<std::byte> begin();
  /// That memory now holds this frame. Unless it is `compared`, it counts as a new picture.
  void commit(std::int64_t number, bool compared);

  // For the server.

  std::optional<std::int64_t> newest() const;
  /// How many frames have been new. One of the last two pictures is not, so that a program whose
  /// cursor blinks can settle.
  std::int64_t pictures() const;
  /// False if the window has given that frame up meanwhile.
  bool copy(std::int64_t number, std::span<std::byte> destination) const;

 private:
  struct Header;

  KeptFrames(Mapping mapping, Planes planes)
      : mapping_(std::move(mapping)), planes_(std::move(planes)) {}
  Header& header() const;
  std::span<std::byte> place(std::size_t index) const;

  Mapping mapping_;
  Planes planes_;
  std::size_t next_ = 0;
  /// Of the last two pictures, the later one first.
  std::array<std::size_t, 2> hashes_{};
};

}  // namespace readback::frame
