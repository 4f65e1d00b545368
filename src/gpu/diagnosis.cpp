#include "diagnosis.h"

#include <dlfcn.h>
#include <fmt/core.h>
#include <unistd.h>

#include <cstdlib>
#include <vector>

#include "readback/base/files.h"
#include "readback/base/paths.h"

namespace readback::gpu {
namespace {

constexpr const char* kNvidiaDriver = "libEGL_nvidia.so.0";

/// The library stays loaded: it is needed next.
bool canLoad(const char* library) { return ::dlopen(library, RTLD_LAZY | RTLD_LOCAL) != nullptr; }

bool exists(const std::string& pattern) { return !pathsMatching(pattern).empty(); }

/// The folders in which libglvnd looks for the vendor files that name EGL's drivers.
std::vector<std::string> vendorFolders() {
  return pathsInVariable("__EGL_VENDOR_LIBRARY_DIRS",
                         "/etc/glvnd/egl_vendor.d:/usr/share/glvnd/egl_vendor.d");
}

bool isRegistered(std::string_view library) {
  for (const std::string& folder : vendorFolders()) {
    for (const std::string& path : pathsMatching(folder + "/*.json")) {
      const auto text = readTextFile(path, std::size_t{1} << 20, path);
      if (text && text->find(library) != std::string::npos) return true;
    }
  }
  return false;
}

std::optional<std::string> nvidiaObstacle() {
  // The user has named the only drivers to load.
  if (std::getenv("__EGL_VENDOR_LIBRARY_FILENAMES") != nullptr) return std::nullopt;
  const bool hasNodes = exists("/dev/nvidiactl");
  if (!hasNvidiaDriver()) {
    const std::string reason = ::dlerror();
    // A container that was given no GPU sees /proc's list too.
    if (!hasNodes) return std::nullopt;
    return fmt::format(
        "NVIDIA's EGL library is missing ({}); start the container with "
        "NVIDIA_DRIVER_CAPABILITIES=graphics,compute,utility, or install libegl-nvidia0 (on "
        "Ubuntu, libnvidia-gl)",
        reason.substr(0, reason.find(':')));
  }
  if (!isRegistered("libEGL_nvidia")) {
    const std::vector<std::string> folders = vendorFolders();
    return fmt::format(
        R"(NVIDIA's EGL vendor file is missing; create {}/10_nvidia.json with the text )"
        R"({{"file_format_version":"1.0.0","ICD":{{"library_path":"{}"}}}})",
        folders.empty() ? "" : folders.back(), kNvidiaDriver);
  }
  if (!hasNodes && !exists("/proc/driver/nvidia/gpus/*")) return std::nullopt;
  return "NVIDIA's driver offers no GPU; run nvidia-smi, which creates its device nodes or says "
         "what is wrong";
}

}  // namespace

bool hasNvidiaDriver() { return canLoad(kNvidiaDriver); }

std::optional<std::string> gpuObstacle() {
  if (auto obstacle = nvidiaObstacle()) return obstacle;
  for (const std::string& node : pathsMatching("/dev/dri/renderD*")) {
    if (::access(node.c_str(), R_OK | W_OK) == 0) continue;
    return fmt::format("{} cannot be opened; join the group render (docker run --group-add)", node);
  }
  return std::nullopt;
}

std::optional<std::string> missingLibrary() {
  if (!canLoad("libEGL.so.1")) {
    return "libEGL.so.1 is missing; install the packages libegl1, libegl-mesa0 and libgl1-mesa-dri";
  }
  if (!canLoad("libOpenGL.so.0") && !canLoad("libGL.so.1")) {
    return "libOpenGL.so.0 is missing; install the package libopengl0";
  }
  return std::nullopt;
}

std::string adviseOnEgl() {
  for (const char* name : {"__EGL_VENDOR_LIBRARY_FILENAMES", "__EGL_VENDOR_LIBRARY_DIRS"}) {
    if (std::getenv(name) != nullptr) {
      return fmt::format(
          "{} leads to no working driver; unset it, or point it at one such as libegl-mesa0's",
          name);
    }
  }
  for (const char* name : {"LIBGL_DRIVERS_PATH", "MESA_LOADER_DRIVER_OVERRIDE", "GALLIUM_DRIVER",
                           "MESA_GL_VERSION_OVERRIDE"}) {
    if (std::getenv(name) != nullptr) {
      return fmt::format("{} is set; unset it to use the drivers of libgl1-mesa-dri", name);
    }
  }
  if (!isRegistered("library_path")) {
    return "no EGL driver is registered; install the package libegl-mesa0";
  }
  if (!exists("/usr/lib*/dri/swrast_dri.so") && !exists("/usr/lib/*/dri/swrast_dri.so")) {
    return "Mesa has no software renderer; install the package libgl1-mesa-dri";
  }
  return "give the container a GPU (docker run --device /dev/dri, or --gpus all), or set "
         "LIBGL_ALWAYS_SOFTWARE=1; EGL_LOG_LEVEL=debug shows the driver's own reason";
}

}  // namespace readback::gpu
