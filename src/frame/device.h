#pragma once

#include <cstdint>
#include <string>

namespace readback::frame {

/// What a producer of frames renders with.
struct DeviceInfo {
  std::string name;      ///< The EGL device, or "surfaceless".
  std::string renderer;  ///< GL_RENDERER
  std::string version;   ///< GL_VERSION
  bool software = false;
  std::int32_t maxSide = 0;  ///< The widest and tallest framebuffer.
  std::int32_t maxSamples = 0;
};

}  // namespace readback::frame
