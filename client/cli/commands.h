#pragma once

#include "options.h"
#include "readback/base/result.h"

namespace readback::cli {

using Command = Result<> (*)(const Options&);

Result<> grab(const Options& given);
Result<> stream(const Options& given);
/// Does not return if the program's exit code, or a signal, is to pass through.
Result<> run(const Options& options);
Result<> convert(const Options& options);
Result<> view(const Options& options);
Result<> info(const Options& options);
Result<> openSurface(const Options& options);
Result<> closeSurface(const Options& options);
Result<> swapSurface(const Options& options);
Result<> resolveSurface(const Options& options);
Result<> listSurfaces(const Options& options);
Result<> formats(const Options& options);
Result<> doctor(const Options& options);

}  // namespace readback::cli
