#include "devices.h"

#include <algorithm>
#include <array>

namespace readback::gpu {
namespace {

// libepoxy 1.5 lacks these.
constexpr EGLint kDrmRenderNodeFile = 0x3377;
constexpr EGLint kDeviceUuid = 0x335C;
using QueryDeviceBinary = EGLBoolean(EGLDeviceEXT, EGLint, EGLint, void*, EGLint*);

bool clientHas(const char* extension) {
  return epoxy_extension_in_string(eglQueryString(EGL_NO_DISPLAY, EGL_EXTENSIONS), extension);
}

bool deviceHas(EGLDeviceEXT handle, const char* extension) {
  return epoxy_extension_in_string(eglQueryDeviceStringEXT(handle, EGL_EXTENSIONS), extension);
}

/// Empty if the device has no such node, as NVIDIA's has not without its DRM module.
std::string nodeOf(EGLDeviceEXT handle, const char* extension, EGLint name) {
  const char* node = deviceHas(handle, extension) ? eglQueryDeviceStringEXT(handle, name) : nullptr;
  return node != nullptr ? node : "";
}

std::string uuidOf(EGLDeviceEXT handle) {
  if (!deviceHas(handle, "EGL_EXT_device_persistent_id")) return {};
  auto* query = reinterpret_cast<QueryDeviceBinary*>(eglGetProcAddress("eglQueryDeviceBinaryEXT"));
  std::string uuid(16, '\0');
  EGLint size = 0;
  if (query != nullptr) query(handle, kDeviceUuid, 16, uuid.data(), &size);
  return uuid.find_first_not_of('\0') != std::string::npos ? uuid : "";
}

Device describe(EGLDeviceEXT handle, EGLint index) {
  const std::string node = nodeOf(handle, "EGL_EXT_device_drm_render_node", kDrmRenderNodeFile);
  const bool software = deviceHas(handle, "EGL_MESA_device_software");
  Device device{
      .listed = {std::to_string(index), node.empty() ? fmt::format("device {}", index) : node},
      .kind = software ? Device::Kind::Software : Device::Kind::Gpu,
      .handle = handle,
      .identities = {node, nodeOf(handle, "EGL_EXT_device_drm", EGL_DRM_DEVICE_FILE_EXT),
                     uuidOf(handle)}};
  std::erase(device.identities, "");
  return device;
}

}  // namespace

bool Device::isSameGpuAs(const Device& other) const {
  return std::ranges::find_first_of(identities, other.identities) != identities.end();
}

EGLDisplay Device::display() const {
  return eglGetPlatformDisplayEXT(
      kind == Kind::Surfaceless ? EGL_PLATFORM_SURFACELESS_MESA : EGL_PLATFORM_DEVICE_EXT, handle,
      nullptr);
}

std::vector<Device> listDevices() {
  std::vector<Device> devices;
  if (clientHas("EGL_EXT_platform_device")) {
    std::array<EGLDeviceEXT, 64> handles{};
    EGLint count = 0;
    eglQueryDevicesEXT(handles.size(), handles.data(), &count);
    for (EGLint i = 0; i < count; ++i) devices.push_back(describe(handles[i], i));
  }
  if (clientHas("EGL_MESA_platform_surfaceless"))
    devices.push_back({{"surfaceless", "surfaceless"}, Device::Kind::Surfaceless});
  std::ranges::stable_sort(devices, {}, &Device::kind);
  return devices;
}

}  // namespace readback::gpu
