#pragma once

#include <dlfcn.h>
#include <link.h>

#include <algorithm>
#include <array>
#include <cstring>

namespace readback::capture {

/// Whether the code at that address is a graphics driver's, the X libraries' or our own.
inline bool isBelowProgram(void* caller) {
  static constexpr std::array kNames{"_dri.so",   "libgallium", "_mesa.so",           "libLLVM",
                                     "libvulkan", "libnvidia",  "_nvidia.so",         "libX11",
                                     "libxcb",    "libOSMesa",  "libreadback-capture"};
  dl_find_object object{};
  if (::_dl_find_object(caller, &object) != 0) return false;
  const char* slash = std::strrchr(object.dlfo_link_map->l_name, '/');
  return slash != nullptr && std::ranges::any_of(kNames, [slash](const char* part) {
           return std::strstr(slash, part) != nullptr;
         });
}

}  // namespace readback::capture
