#pragma once

#include "readback/pixel/result.h"

// A worker compiles strangers' shaders and parses their files. These steps, in this order, leave
// whoever takes it over with a process that can draw and do little else. None can be undone.

namespace readback::sandbox {

/// Gives up root's powers and the means to gain any, core dumps, and the last place in the kernel's
/// choice of whom to kill for memory. Call it before any thread starts.
Result<> dropPrivileges();

/// Leaves only the drivers' files, devices and shader cache within reach, and no other process's
/// memory or descriptors. Call it before any thread starts. False if the kernel lacks Landlock.
Result<bool> confineFiles();

/// Denies every thread the network, new processes and programs, and signals to other processes.
/// Call it once the driver has started, since some run helpers of their own as they do.
Result<> filterSystemCalls();

}  // namespace readback::sandbox
