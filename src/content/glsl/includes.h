#pragma once

#include "file.h"
#include "preprocessor.h"
#include "readback/source/files.h"

namespace readback::content {

inline constexpr int kMaxIncludeDepth = 60;
/// Of one shader, with each repeat counted.
inline constexpr int kMaxIncludes = 1 << 16;

/// What becomes of a file that is included again.
enum class Repeats : std::uint8_t {
  Included,  ///< As in C, unless it has #pragma once.
  Skipped,
};

/// Puts the text of each file in the place of its #include, unless a condition leaves that out.
/// Files that the folder still awaits are skipped.
Result<GlslFile> withIncludes(const GlslFile& file, source::Folder& folder, Repeats repeats,
                              const PredefinedMacros& predefined);

}  // namespace readback::content
