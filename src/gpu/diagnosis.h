#pragma once

#include <optional>
#include <string>

// Looks at this machine for why a driver does not start. Each answer names the cause and the fix.

namespace readback::gpu {

/// If a library that libepoxy would abort without is missing, which package has it.
std::optional<std::string> missingLibrary();

/// Whether NVIDIA's EGL driver is installed. It lists no device until its device nodes exist.
bool hasNvidiaDriver();

/// Why a GPU that is there is out of EGL's reach, if there is a sign of one.
std::optional<std::string> gpuObstacle();

/// The likeliest reason that EGL gives no context at all.
std::string adviseOnEgl();

}  // namespace readback::gpu
