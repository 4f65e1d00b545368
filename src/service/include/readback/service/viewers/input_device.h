#pragma once

#include <memory>
#include <set>

#include "readback/service/surfaces/surface.h"

namespace readback::service {

/// One viewer's mouse and keyboard. What is still down when it goes is released.
class InputDevice {
 public:
  explicit InputDevice(std::shared_ptr<Surface> surface) : surface_(std::move(surface)) {}
  InputDevice(const InputDevice&) = delete;
  InputDevice& operator=(const InputDevice&) = delete;
  ~InputDevice();

  /// Any values are safe to pass.
  void send(frame::Pointer pointer);
  void send(frame::Key key);

 private:
  std::shared_ptr<Surface> surface_;
  frame::Pointer pointer_;
  std::set<std::uint32_t> keys_;
};

}  // namespace readback::service
