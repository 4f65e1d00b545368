#pragma once

#include <algorithm>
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
  /// An EGL device's index or DRM node, "surfaceless" or "software". If empty, the first GPU that
  /// works, else Mesa's surfaceless platform, else software.
  std::string device;
  Api api = Api::Desktop;
  /// Refuses a software renderer.
  bool requireGpu = false;
};

struct Device;

/// A headless EGL context, current on the thread that created it for as long as it lives.
class Context {
 public:
  /// An error says which package or container setting is missing.
  static Result<std::unique_ptr<Context>> create(const ContextOptions& options = {});
  Context(const Context&) = delete;
  Context& operator=(const Context&) = delete;
  ~Context();

  const frame::DeviceInfo& device() const { return device_; }
  const frame::DeviceChoice& choice() const { return choice_; }
  /// If no device was named, the indices of the GPUs that have not been tried.
  const std::vector<std::string>& otherGpus() const { return otherGpus_; }

 private:
  Context(void* display, void* context) : display_(display), context_(context) {}
  /// Notes in `device` what it is, or why it gives no context.
  static std::unique_ptr<Context> open(Device& device, Api api);

  void* display_;
  void* context_;
  frame::DeviceInfo device_;
  frame::DeviceChoice choice_;
  std::vector<std::string> otherGpus_;
};

/// Whether a GL_RENDERER does its work as it is asked, so that nothing can overlap with it.
inline bool drawsAtOnce(std::string_view renderer) {
  return renderer.starts_with("llvmpipe") || renderer == "softpipe";
}

/// Whether a GL_RENDERER draws on the processor, perhaps behind a layer such as zink or virgl.
inline bool isSoftware(std::string_view renderer) {
  constexpr std::string_view kNames[] = {"llvmpipe", "LLVMPIPE", "softpipe", "SwiftShader",
                                         "Microsoft Basic Render Driver"};
  return std::ranges::any_of(
      kNames, [renderer](auto name) { return renderer.find(name) != std::string_view::npos; });
}

/// Fails if the GPU has been reset. Fences then count as passed although their work was not done,
/// so ask this before trusting one. The driver may say so only once.
Result<> checkReset();

/// Reports and clears the context's pending GL error; `action` is a phrase like "drawing".
Result<> checkGlError(std::string_view action);

}  // namespace readback::gpu
