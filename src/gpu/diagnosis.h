#pragma once

#include <optional>
#include <string>

namespace readback::gpu {

/// If a library that libepoxy would abort without is missing, which package has it.
std::optional<std::string> missingLibrary();

/// Looks at this machine for the likeliest reason that EGL gives no context, and says what to do.
std::string adviseOnEgl();

/// The same if it gives only a software renderer.
std::string adviseOnGpu();

}  // namespace readback::gpu
