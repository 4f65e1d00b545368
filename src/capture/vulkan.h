#pragma once

namespace readback::capture {

/// The function by which Vulkan's loader finds all others of a driver.
inline constexpr const char* kVulkanDriverEntry = "vk_icdGetInstanceProcAddr";

/// Stands between the loader and a driver with that `entry`, only to notice when it presents. This
/// works however the program finds its functions, and needs no exported name.
void* watchVulkanDriver(void* entry);

}  // namespace readback::capture
