#pragma once

#include <memory>
#include <set>

#include "readback/service/surfaces/surface.h"

namespace readback::service {

/// One viewer's mouse, keyboard and window. When it goes, what is still down is released, and a
/// surface that still has its size gets its own back.
class InputDevice {
 public:
  explicit InputDevice(std::shared_ptr<Surface> surface) : surface_(std::move(surface)) {}
  InputDevice(const InputDevice&) = delete;
  InputDevice& operator=(const InputDevice&) = delete;
  ~InputDevice();

  /// Any values are safe to pass.
  void send(frame::Pointer pointer);
  void send(frame::Key key);
  /// Without a size, to the surface's own.
  void resize(std::optional<pixel::Size> size, const Callback<>& done);

 private:
  std::shared_ptr<Surface> surface_;
  frame::Pointer pointer_;
  std::set<std::uint32_t> keys_;
  bool resized_ = false;
};

}  // namespace readback::service
