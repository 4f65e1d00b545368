#pragma once

#include <epoxy/egl.h>

#include <string>
#include <vector>

#include "readback/frame/device.h"

namespace readback::gpu {

/// One way to reach a driver without a window system.
struct Device {
  enum class Kind : std::uint8_t { Gpu, Surfaceless, Software };

  /// Whether both lead to one piece of hardware, as when two drivers list it.
  bool isSameGpuAs(const Device& other) const;
  EGLDisplay display() const;

  frame::ListedDevice listed;
  Kind kind = Kind::Gpu;
  EGLDeviceEXT handle = nullptr;
  /// Its DRM nodes and its UUID, as far as its driver tells them.
  std::vector<std::string> identities;
};

/// What EGL offers, in the order in which to try it: GPUs, Mesa's surfaceless platform, software.
std::vector<Device> listDevices();

}  // namespace readback::gpu
