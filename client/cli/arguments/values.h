#pragma once

#include <cstdint>
#include <string_view>

#include "../options.h"
#include "readback/base/result.h"

// The values of flags that only a command line has.

namespace readback::cli {

Result<std::int32_t> parseSamples(std::string_view text);
Result<double> parseSeconds(std::string_view text);
Result<double> parseSecondsOrZero(std::string_view text);
Result<std::int32_t> parseWindow(std::string_view text);

/// "swap", "read" or "flush"
Result<frame::FrameAt> parseFrameAt(std::string_view text);

/// "frame" or "block", which is true.
Result<bool> parseShardBy(std::string_view text);

/// A frame's number, or "last".
Result<> applyProgramFrame(Options& options, std::string_view text);

/// "window" or "framebuffer"
Result<pixel::FramebufferKind> parseKind(std::string_view text);

/// Adds a sized internal format, or notes "NONE".
Result<> applyBuffer(SourceOptions& source, std::string_view text);

/// "WxH:FORMAT:TYPE"
Result<RawLayout> parseRaw(std::string_view text);

/// A codec's name. A lossy one may have a quality, as in "jpeg:60".
Result<> applyCompression(frame::Transport& transport, std::string_view text);

/// "N" for the first N frames, or "A-B".
Result<> applyFrames(Options& options, std::string_view text);

}  // namespace readback::cli
