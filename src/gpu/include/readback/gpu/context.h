#pragma once

#include <memory>
#include <string>
#include <vector>

#include "readback/base/result.h"
#include "readback/frame/device.h"

namespace readback::gpu {

enum class Api {
  Desktop,  ///< OpenGL 4.5: compatibility where the driver has it, else core.
  Es,       ///< OpenGL ES 3.
};

struct ContextOptions {
  /// An EGL device's index or DRM node. If empty, the first GPU that works, else Mesa's
  /// surfaceless platform.
  std::string device;
  Api api = Api::Desktop;
  /// Refuses a software renderer.
  bool requireGpu = false;
};

/// A headless EGL context, current on the thread that created it for as long as it lives.
class Context {
 public:
  /// An error says which package or container setting is missing.
  static Result<std::unique_ptr<Context>> create(const ContextOptions& options = {});
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context();

  const frame::DeviceInfo& device() const { return device_; }

 private:
  Context(void* display, void* context, frame::DeviceInfo device);

  void* display_;
  void* context_;
  frame::DeviceInfo device_;
};

/// The names of the EGL devices that are not software. Call it once there is a context.
std::vector<std::string> listGpus();

/// Whether a GL_RENDERER draws on the processor.
inline bool isSoftware(std::string_view renderer) {
  return renderer.starts_with("llvmpipe") || renderer == "softpipe";
}

/// Fails if the GPU has been reset. Fences then count as passed although their work was not done,
/// so ask this before trusting one. The driver may say so only once.
Result<> checkReset();

/// Reports and clears the context's pending GL error; `action` is a phrase like "drawing".
Result<> checkGlError(std::string_view action);

}  // namespace readback::gpu
