#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace readback::frame {

/// How pixels get from the driver into a frame's memory, best first.
enum class TransferMode : std::uint8_t {
  Pinned,      ///< AMD_pinned_memory: the frame's memory is the pixel buffer.
  Persistent,  ///< A pixel buffer that stays mapped, and a copy.
  Copy,        ///< A pixel buffer that is mapped for each copy.
};

inline constexpr std::array<std::string_view, 3> kTransferModeNames{"pinned", "persistent", "copy"};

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
