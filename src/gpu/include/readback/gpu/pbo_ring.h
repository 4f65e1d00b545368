#pragma once

#include <cstddef>
#include <functional>
#include <map>
#include <memory>
#include <span>
#include <vector>

#include "readback/frame/device.h"
#include "readback/frame/frame.h"
#include "readback/gpu/object.h"

namespace readback::gpu {

/// Turns BGRA bytes into RGBA bytes, or back.
void swapRedAndBlue(std::span<std::byte> pixels);

/// Moves pixels out of the driver without waiting for it. A transfer reads into a pixel buffer and
/// sets a fence; drawing can go on until the ring is full. Transfers finish in the order in which
/// they were started.
///
/// It works in any context. Before OpenGL 3.2 and OpenGL ES 3 there are no fences, so it reads
/// straight into the destination. The only state that it changes is PIXEL_PACK_BUFFER's binding.
class PboRing {
 public:
  /// Makes an attachment what glReadPixels reads, unclamped and tightly packed.
  using Select = std::function<void(pixel::Attachment)>;

  /// Where the ring's buffers get their names.
  enum class Names {
    Generated,
    /// Far above those that a program picks without asking GL. Not in a core profile.
    OutOfTheWay,
    /// It has no buffers, and reads straight into the destination. None may be bound.
    None,
  };

  /// Uses `best` if it works with the current context, else the next best mode that does.
  PboRing(std::size_t depth, frame::TransferMode best, Names names = Names::Generated);

  frame::TransferMode mode() const { return mode_; }
  bool empty() const { return pending_ == 0; }
  bool full() const { return pending_ == slots_.size(); }

  /// How an RGBA8 attachment lies in the driver. With `Bgra`, a ring without buffers reads it as it
  /// lies and reorders it itself, several times as fast as Mesa does.
  enum class Order { Rgba, Bgra };

  /// The ring must not be full. `destination` is a whole number of pages, and stays valid until it
  /// is passed to `forget`.
  void start(const frame::Planes& planes, const Select& select, std::span<std::byte> destination,
             Order order = Order::Rgba);

  /// Whether `finish` would return without waiting for the driver.
  bool ready() const;

  /// Waits until the oldest transfer's pixels are in its destination.
  Result<> finish();

  /// Call this before unmapping a destination, with no transfer to it under way.
  void forget(std::span<std::byte> destination) { pinned_.erase(destination.data()); }

  /// Lets go of every GL object without a call to GL, for a context that is gone.
  void abandon();

 private:
  struct DeleteSync {
    void operator()(GLsync sync) const { glDeleteSync(sync); }
  };
  using Fence = std::unique_ptr<std::remove_pointer_t<GLsync>, DeleteSync>;

  struct Slot {
    Fence fence;
    std::span<std::byte> destination;
    // Unless the destination is pinned, the pixels pass through a buffer of the slot's own.
    Buffer staging;
    std::size_t capacity = 0;
    const void* mapped = nullptr;
  };

  const Buffer& pinned(std::span<std::byte> destination);
  const Buffer& staging(Slot& slot) const;

  Names names_;
  frame::TransferMode mode_;
  std::vector<Slot> slots_;
  std::size_t oldest_ = 0;
  std::size_t pending_ = 0;
  std::map<const std::byte*, Buffer> pinned_;
};

}  // namespace readback::gpu
