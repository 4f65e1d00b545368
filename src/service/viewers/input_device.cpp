#include "readback/service/viewers/input_device.h"

#include <algorithm>

namespace readback::service {
namespace {
constexpr std::size_t kMaxKeysDown = 64;
}  // namespace

InputDevice::~InputDevice() {
  if (pointer_.buttons != 0) send(frame::Pointer{pointer_.x, pointer_.y});
  while (!keys_.empty()) send(frame::Key{*keys_.begin(), false});
  if (resized_) surface_->player().alter(SizeChange{{}, this, true}, [](const Result<>&) {});
}

void InputDevice::resize(std::optional<pixel::Size> size, const Callback<>& done) {
  resized_ = true;
  surface_->player().alter(SizeChange{size, this}, done);
}

void InputDevice::send(frame::Pointer pointer) {
  pointer.x = std::clamp(pointer.x, -kMaxWindowSide, kMaxWindowSide);
  pointer.y = std::clamp(pointer.y, -kMaxWindowSide, kMaxWindowSide);
  surface_->player().input(pointer, std::exchange(pointer_, pointer));
}

void InputDevice::send(frame::Key key) {
  if (key.down ? keys_.size() == kMaxKeysDown : keys_.erase(key.keysym) == 0) return;
  if (key.down) keys_.insert(key.keysym);
  surface_->player().input(key, pointer_);
}

}  // namespace readback::service
