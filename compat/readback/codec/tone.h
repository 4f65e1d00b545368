#pragma once

#include "readback/codec/encode.h"
#include "readback/image/color.h"

namespace readback::image {

inline bool needsDeveloping(Meaning meaning, FileKind kind, std::string_view letters) {
  return needsColorConversion(meaning, kind, letters);
}

inline void develop(Meaning meaning, FileKind kind, std::string_view letters,
                    std::span<float> pixels) {
  convertColors(meaning, kind, letters, pixels);
}

}  // namespace readback::image
