#pragma once

#include <string_view>

#include "readback/base/warnings.h"

// Both kinds of file name their lenses as COLMAP does.

namespace readback::source {

inline void warnUnlessPinhole(std::string_view model, bool distorted, Warnings& warnings) {
  if (model.find("FISHEYE") != model.npos) {
    warnings.add(
        "a fisheye lens is drawn as a pinhole, so the pictures will not match its photos; "
        "undistort the dataset first");
  } else if (distorted) {
    warnings.add(
        "lens distortion is not applied, so the pictures will not match the photos towards their "
        "edges; undistort the dataset first");
  }
}

}  // namespace readback::source
