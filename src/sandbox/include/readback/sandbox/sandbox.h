#pragma once

#include <string>

#include "readback/base/result.h"

// A worker compiles strangers' shaders and parses their files. These steps, in this order, leave
// whoever takes it over with a process that can draw and do little else. None can be undone.

namespace readback::sandbox {

/// Gives the drivers a shader cache of this name, within the usual one. Nothing else of that is
/// left within reach by `confineFiles`.
void useShaderCache(const std::string& name);

/// Drops all capabilities and the means to gain any, turns off core dumps, and makes the worker the
/// kernel's first choice when memory runs out. Call it before any thread starts.
Result<> dropPrivileges();

/// Leaves only the drivers' files, devices and shader cache within reach, and no other process's
/// memory or descriptors. `scratch`, if given, becomes the folder for temporary files. Call it
/// before any thread starts. False if the kernel lacks Landlock.
Result<bool> confineFiles(const std::string& scratch = {});

/// Denies every thread the network, new processes and programs, and signals to other processes.
/// Call it once the driver has started, since some run helpers of their own as they do.
Result<> filterSystemCalls();

}  // namespace readback::sandbox
