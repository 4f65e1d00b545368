#pragma once

#include <span>

#include "readback/content/glsl_preprocessor.h"

namespace readback::content {

/// The expression of an #if, once its macros are replaced. A name that is left counts as 0.
Result<bool> evaluateCondition(std::span<const GlslToken> tokens);

}  // namespace readback::content
