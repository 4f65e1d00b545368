#include "readback/gpu/context.h"

#include <epoxy/egl.h>
#include <epoxy/gl.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <array>
#include <cstdlib>

#include "devices.h"
#include "diagnosis.h"

namespace readback::gpu {
namespace {

using frame::kNotChosen;

/// Those of `all` to try, in order. Two drivers can list one render node.
Result<std::vector<Device*>> candidates(std::vector<Device>& all, const std::string& chosen) {
  std::vector<Device*> found;
  std::vector<std::string> known;
  for (Device& device : all) {
    const bool software = device.kind == Device::Kind::Software;
    if (chosen.empty() || chosen == device.listed.index || chosen == device.listed.name ||
        (software && chosen == "software")) {
      found.push_back(&device);
    }
    known.push_back(software ? "software" : device.listed.index);
  }
  if (!found.empty() || all.empty()) return found;
  return fail(ErrorCode::BadInput,
              "there is no EGL device {:?}; choose one of {}, which 'readback doctor' describes",
              chosen, fmt::join(known, ", "));
}

EGLContext createContext(EGLDisplay display, Api api) {
  if (api == Api::Es) {
    const std::array<EGLint, 3> attributes{EGL_CONTEXT_MAJOR_VERSION, 3, EGL_NONE};
    eglBindAPI(EGL_OPENGL_ES_API);
    return eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, attributes.data());
  }
  eglBindAPI(EGL_OPENGL_API);
  // Compatibility comes first, because users' shaders may be of any age.
  for (const EGLint profile :
       {EGL_CONTEXT_OPENGL_COMPATIBILITY_PROFILE_BIT, EGL_CONTEXT_OPENGL_CORE_PROFILE_BIT}) {
    // Not every driver can tell of resets.
    for (const bool tellsOfResets : {true, false}) {
      std::vector<EGLint> attributes{EGL_CONTEXT_MAJOR_VERSION, 4, EGL_CONTEXT_MINOR_VERSION, 5};
      attributes.insert(attributes.end(), {EGL_CONTEXT_OPENGL_PROFILE_MASK, profile});
      if (tellsOfResets) {
        attributes.insert(attributes.end(), {EGL_CONTEXT_OPENGL_RESET_NOTIFICATION_STRATEGY,
                                             EGL_LOSE_CONTEXT_ON_RESET});
      }
      attributes.push_back(EGL_NONE);
      EGLContext context =
          eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, attributes.data());
      if (context != EGL_NO_CONTEXT) return context;
    }
  }
  return EGL_NO_CONTEXT;
}

frame::DeviceInfo describeCurrent(std::string name) {
  const auto text = [](GLenum key) { return reinterpret_cast<const char*>(glGetString(key)); };
  const auto number = [](GLenum key) {
    GLint value = 0;
    glGetIntegerv(key, &value);
    return value;
  };
  frame::DeviceInfo device{std::move(name), text(GL_RENDERER), text(GL_VERSION)};
  device.software = isSoftware(device.renderer);
  device.maxSide = std::min(number(GL_MAX_TEXTURE_SIZE), number(GL_MAX_RENDERBUFFER_SIZE));
  device.maxSamples = number(GL_MAX_SAMPLES);
  return device;
}

/// What is wrong with a device that has refused a context.
std::string describeRefusal(EGLDisplay display, Api api, std::string& renderer) {
  if (api == Api::Es) return "it has no OpenGL ES 3";
  // A driver gives its newest version of a profile, and its core profile is often the newer.
  const std::array<EGLint, 5> core{EGL_CONTEXT_MAJOR_VERSION, 3, EGL_CONTEXT_MINOR_VERSION, 2,
                                   EGL_NONE};
  EGLContext context = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, core.data());
  if (context == EGL_NO_CONTEXT)
    context = eglCreateContext(display, EGL_NO_CONFIG_KHR, EGL_NO_CONTEXT, nullptr);
  std::string reason = "it has no desktop OpenGL";
  if (context == EGL_NO_CONTEXT) return reason;
  if (eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context)) {
    renderer = reinterpret_cast<const char*>(glGetString(GL_RENDERER));
    const int version = epoxy_gl_version();
    reason = fmt::format("it has only OpenGL {}.{}, and 4.5 is needed", version / 10, version % 10);
    eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
  }
  eglDestroyContext(display, context);
  return reason;
}

/// Why no GPU is used, and the fix. Empty if there is no sign of one.
std::string obstacleAmong(const std::vector<Device>& devices) {
  // One that has told its name has the most to say.
  const Device* failed = nullptr;
  for (const Device& device : devices) {
    const frame::ListedDevice& listed = device.listed;
    if (device.kind != Device::Kind::Gpu || listed.leftOut == kNotChosen) continue;
    if (isSoftware(listed.renderer)) continue;
    if (failed == nullptr || failed->listed.renderer.empty()) failed = &device;
  }
  if (failed == nullptr || failed->listed.renderer.empty()) {
    if (auto obstacle = gpuObstacle()) return *obstacle;
  }
  if (failed == nullptr) return {};
  const frame::ListedDevice& gpu = failed->listed;
  return fmt::format("{} is of no use: {}; install a newer driver for it",
                     gpu.renderer.empty() ? gpu.name : gpu.renderer, gpu.leftOut);
}

/// The GPUs after `used` that have not been tried. A GPU that two drivers list counts once.
std::vector<std::string> untriedGpus(std::vector<Device>& devices, const Device& used) {
  std::vector<const Device*> taken{&used};
  std::vector<std::string> indices;
  for (Device& device : devices) {
    if (device.kind != Device::Kind::Gpu || device.listed.leftOut != kNotChosen) continue;
    const auto twin =
        std::ranges::find_if(taken, [&](const Device* each) { return each->isSameGpuAs(device); });
    if (twin != taken.end()) {
      device.listed.leftOut = std::string(frame::kSameGpu) + (*twin)->listed.index;
    } else {
      taken.push_back(&device);
      indices.push_back(device.listed.index);
    }
  }
  return indices;
}

}  // namespace

std::unique_ptr<Context> Context::open(Device& device, Api api) {
  frame::ListedDevice& listed = device.listed;
  EGLDisplay display = device.display();
  if (display == EGL_NO_DISPLAY || !eglInitialize(display, nullptr, nullptr)) {
    listed.leftOut = fmt::format("its driver does not start (EGL error {:#x})", eglGetError());
    return nullptr;
  }
  EGLContext context = createContext(display, api);
  if (context == EGL_NO_CONTEXT) {
    listed.leftOut = describeRefusal(display, api, listed.renderer);
    return nullptr;
  }
  std::unique_ptr<Context> made(new Context(display, context));
  if (!eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context)) {
    listed.leftOut = "its driver cannot draw without a window";
    return nullptr;
  }
  // Dithering would make the stored values depend on the driver.
  glDisable(GL_DITHER);
  made->device_ = describeCurrent(listed.name);
  listed.renderer = made->device_.renderer;
  listed.leftOut.clear();
  return made;
}

Result<std::unique_ptr<Context>> Context::create(const ContextOptions& options) {
  if (const auto missing = missingLibrary()) return fail(ErrorCode::Unavailable, "{}", *missing);
  std::vector<Device> devices = listDevices();
  for (Device& device : devices) device.listed.leftOut = kNotChosen;

  const bool automatic = options.device.empty();
  std::string software;
  const std::vector<Device*> tried = RB_TRY(candidates(devices, options.device));
  for (Device* device : tried) {
    std::unique_ptr<Context> made = open(*device, options.api);
    if (!made) continue;
    // Mesa lists every render node as a GPU, also one for which it falls back to software.
    const bool posesAsGpu = automatic && device->kind == Device::Kind::Gpu;
    if (made->device_.software && (options.requireGpu || posesAsGpu)) {
      software = made->device_.renderer;
      device->listed.leftOut = "it draws in software";
      continue;
    }
    frame::DeviceChoice& choice = made->choice_;
    choice.index = device->listed.index;
    const bool wantsSoftware = options.device == "software" || options.device == "surfaceless" ||
                               std::getenv("LIBGL_ALWAYS_SOFTWARE") != nullptr;
    if (made->device_.software && !wantsSoftware) {
      choice.obstacle = obstacleAmong(devices);
      choice.missesGpu = !choice.obstacle.empty() || hasNvidiaDriver();
    }
    if (automatic) made->otherGpus_ = untriedGpus(devices, *device);
    for (const Device& each : devices) choice.devices.push_back(each.listed);
    return made;
  }

  const std::string obstacle = obstacleAmong(devices);
  if (options.requireGpu && !software.empty()) {
    return fail(ErrorCode::Unavailable,
                "--require-gpu is set, but EGL offers only {}, which is software; {}", software,
                obstacle.empty() ? "give the container a GPU (docker run --device /dev/dri, or "
                                   "--gpus all), or install the GPU's driver"
                                 : obstacle);
  }
  return fail(ErrorCode::Unavailable, "EGL gives no headless {} context: {}",
              options.api == Api::Es ? "OpenGL ES 3" : "OpenGL 4.5",
              obstacle.empty() ? adviseOnEgl() : obstacle);
}

// The display is not terminated: EGL shares it with any other context of the process.
Context::~Context() {
  eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
  eglDestroyContext(display_, context_);
}

Result<> checkReset() {
  const GLenum status = glGetGraphicsResetStatus();
  if (status == GL_NO_ERROR) return {};
  return frame::contextLost(status == GL_GUILTY_CONTEXT_RESET
                                ? "this surface's drawing made it reset"
                                : "the driver has reset it");
}

Result<> checkGlError(std::string_view action) {
  const GLenum error = glGetError();
  if (error == GL_NO_ERROR) return {};
  if (error == GL_CONTEXT_LOST) return frame::contextLost("the driver has reset it");
  if (error == GL_OUT_OF_MEMORY) {
    return fail(ErrorCode::OverLimit,
                "the driver ran out of memory while {}; use a smaller size or fewer samples",
                action);
  }
  return fail(ErrorCode::Unavailable, "the driver reported error {:#06x} while {}", error, action);
}

}  // namespace readback::gpu
