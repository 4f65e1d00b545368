#pragma once

#include <optional>

#include "../options.h"
#include "readback/client/content.h"
#include "readback/image/encode.h"

// What the flags for models and shaders do to a source.

namespace readback::cli {

/// --pass aside, which also says what to read.
bool hasModelFlags(const SourceOptions& source);
bool hasShaderFlags(const SourceOptions& source);

/// Refuses the flags that are not for this content, which is null for raw pixels.
Result<> applyScene(const SourceOptions& source, client::Content* content);

/// An attachment for each pass, with colour as exact as the output can hold it.
Result<> chooseModelBuffers(const Options& options, std::optional<image::FileKind> output,
                            frame::SurfaceSpec& spec);

}  // namespace readback::cli
