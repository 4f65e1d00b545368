#include "diagnosis.h"

#include <dlfcn.h>
#include <fmt/core.h>
#include <glob.h>
#include <unistd.h>

#include <cstdlib>

namespace readback::gpu {
namespace {

/// The library stays loaded: it is needed next.
bool canLoad(const char* library) { return ::dlopen(library, RTLD_LAZY | RTLD_LOCAL) != nullptr; }

std::optional<std::string> firstMatch(const char* pattern) {
  glob_t matches{};
  std::optional<std::string> first;
  if (::glob(pattern, 0, nullptr, &matches) == 0) first = matches.gl_pathv[0];
  ::globfree(&matches);
  return first;
}

/// Why a GPU that is there cannot be used.
std::optional<std::string> gpuObstacle() {
  if (firstMatch("/dev/nvidiactl") && !canLoad("libEGL_nvidia.so.0")) {
    return "NVIDIA's EGL library is missing; start the container with "
           "NVIDIA_DRIVER_CAPABILITIES=graphics,utility, or install the package libegl-nvidia0";
  }
  if (const auto node = firstMatch("/dev/dri/renderD*");
      node && ::access(node->c_str(), R_OK | W_OK) != 0) {
    return fmt::format("{} cannot be opened; join the group render (docker run --group-add)",
                       *node);
  }
  return std::nullopt;
}

}  // namespace

std::optional<std::string> missingLibrary() {
  if (!canLoad("libEGL.so.1")) {
    return "libEGL.so.1 is missing; install the packages libegl1, libegl-mesa0 and libgl1-mesa-dri";
  }
  if (!canLoad("libOpenGL.so.0") && !canLoad("libGL.so.1")) {
    return "libOpenGL.so.0 is missing; install the package libopengl0";
  }
  return std::nullopt;
}

std::string adviseOnGpu() {
  return gpuObstacle().value_or(
      "give the container a GPU (docker run --device /dev/dri, or --gpus all), or install the "
      "GPU's driver");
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
  if (const auto obstacle = gpuObstacle()) return *obstacle;
  if (!firstMatch("/usr/share/glvnd/egl_vendor.d/*.json")) {
    return "no EGL driver is registered; install the package libegl-mesa0";
  }
  if (!firstMatch("/usr/lib*/dri/swrast_dri.so") && !firstMatch("/usr/lib/*/dri/swrast_dri.so")) {
    return "Mesa has no software renderer; install the package libgl1-mesa-dri";
  }
  return "give the container a GPU (docker run --device /dev/dri, or --gpus all), or set "
         "LIBGL_ALWAYS_SOFTWARE=1; EGL_LOG_LEVEL=debug shows the driver's own reason";
}

}  // namespace readback::gpu
