#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"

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

/// One of the devices that EGL lists, and what has become of it.
struct ListedDevice {
  std::string index;     ///< Its place in EGL's list, or "surfaceless". --device takes this.
  std::string name;      ///< Its DRM render node, if it has one.
  std::string renderer;  ///< Empty unless it has been tried.
  std::string leftOut;   ///< Why it is not used; empty if it is.
};

/// The reasons for a device that has not been tried. An index follows the second.
inline constexpr std::string_view kNotChosen = "another is chosen";
inline constexpr std::string_view kSameGpu = "it is the same GPU as ";

/// How a context's device was chosen.
struct DeviceChoice {
  std::string index;
  std::vector<ListedDevice> devices;
  /// Whether it is software, although a GPU or a GPU's driver is there.
  bool missesGpu = false;
  /// Why that is, and the fix. Empty if there is only a driver.
  std::string obstacle;
};

inline constexpr const char* kContextLost = "CONTEXT_LOST";

/// The error after which a context, and all that was in it, is of no more use. `sign` is how the
/// loss showed.
inline Failure contextLost(std::string_view sign) {
  return Failure(Error{ErrorCode::Unavailable,
                       fmt::format("the GPU was lost ({}), and the surface with it; open it again, "
                                   "and see the kernel's log if this repeats",
                                   sign),
                       kContextLost});
}

inline bool isContextLoss(const Error& error) { return error.field == kContextLost; }

}  // namespace readback::frame
