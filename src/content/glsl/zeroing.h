#pragma once

#include <optional>
#include <string>

#include "preprocessor.h"

namespace readback::content {

struct GlslDialect {
  /// There, `varying` is an output.
  bool vertexStage = false;
  /// Whether arrays have .length(), as they do from GLSL 1.20 and ES 3.00 on.
  bool arrayLength = true;
};

/// The shader's source with 0 in all that GLSL leaves undefined and WebGL does not: variables
/// without a value, `out` parameters, outputs, and the result of a function that does not return
/// one. Empty if there is none of those. Names that begin with rb_ are ours, and left alone.
Result<std::optional<std::string>> zeroUnsetVariables(const PreprocessedGlsl& shader,
                                                      GlslDialect dialect);

}  // namespace readback::content
