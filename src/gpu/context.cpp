#include "readback/gpu/context.h"

#include <epoxy/egl.h>
#include <epoxy/gl.h>

#include <algorithm>
#include <array>

#include "diagnosis.h"

namespace readback::gpu {
namespace {

/// EGL_DRM_RENDER_NODE_FILE_EXT, which libepoxy 1.5 lacks.
constexpr EGLint kDrmRenderNodeFile = 0x3377;

/// One way to reach a driver without a window system.
struct Platform {
  std::string name;
  EGLenum kind = EGL_PLATFORM_SURFACELESS_MESA;
  void* device = nullptr;
  std::string index;
  bool software = false;
};

bool lists(const char* extensions, std::string_view name) {
  return extensions != nullptr &&
         fmt::format(" {} ", extensions).find(fmt::format(" {} ", name)) != std::string::npos;
}

bool clientHas(std::string_view extension) {
  return lists(eglQueryString(EGL_NO_DISPLAY, EGL_EXTENSIONS), extension);
}

std::vector<Platform> listDevices() {
  if (!clientHas("EGL_EXT_platform_device")) return {};
  std::array<EGLDeviceEXT, 64> handles{};
  EGLint count = 0;
  eglQueryDevicesEXT(handles.size(), handles.data(), &count);

  std::vector<Platform> devices;
  for (EGLint i = 0; i < count; ++i) {
    const char* extensions = eglQueryDeviceStringEXT(handles[i], EGL_EXTENSIONS);
    const char* node = lists(extensions, "EGL_EXT_device_drm_render_node")
                           ? eglQueryDeviceStringEXT(handles[i], kDrmRenderNodeFile)
                           : nullptr;
    devices.push_back({.name = node != nullptr ? node : fmt::format("device {}", i),
                       .kind = EGL_PLATFORM_DEVICE_EXT,
                       .device = handles[i],
                       .index = std::to_string(i),
                       .software = lists(extensions, "EGL_MESA_device_software")});
  }
  return devices;
}

/// The platforms to try, in order.
Result<std::vector<Platform>> candidates(const std::string& chosen) {
  std::vector<Platform> all = listDevices();
  const auto firstSoftware =
      std::stable_partition(all.begin(), all.end(), [](const Platform& p) { return !p.software; });
  if (clientHas("EGL_MESA_platform_surfaceless")) all.insert(firstSoftware, {"surfaceless"});
  if (chosen.empty() || all.empty()) return all;

  std::string known;
  for (const Platform& platform : all) {
    if (chosen == platform.name || chosen == platform.index) return std::vector{platform};
    known +=
        (known.empty() ? "" : ", ") + (platform.index.empty() ? platform.name : platform.index);
  }
  return fail(ErrorCode::BadInput, "there is no EGL device {:?}; choose one of: {}", chosen, known);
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

}  // namespace

Result<std::unique_ptr<Context>> Context::create(const ContextOptions& options) {
  if (const auto missing = missingLibrary()) return fail(ErrorCode::Unavailable, "{}", *missing);

  std::string software;
  for (const Platform& platform : RB_TRY(candidates(options.device))) {
    EGLDisplay display = eglGetPlatformDisplayEXT(platform.kind, platform.device, nullptr);
    if (display == EGL_NO_DISPLAY || !eglInitialize(display, nullptr, nullptr)) continue;
    EGLContext context = createContext(display, options.api);
    if (context == EGL_NO_CONTEXT) continue;
    if (!eglMakeCurrent(display, EGL_NO_SURFACE, EGL_NO_SURFACE, context)) {
      eglDestroyContext(display, context);
      continue;
    }
    // Dithering would make the stored values depend on the driver.
    glDisable(GL_DITHER);
    std::unique_ptr<Context> made(new Context(display, context, describeCurrent(platform.name)));
    if (!options.requireGpu || !made->device().software) return made;
    software = made->device().renderer;
  }
  if (!software.empty()) {
    return fail(ErrorCode::Unavailable,
                "--require-gpu is set, but EGL offers only {}, which is software; {}", software,
                adviseOnGpu());
  }
  return fail(ErrorCode::Unavailable, "EGL gives no headless {} context: {}",
              options.api == Api::Es ? "OpenGL ES 3" : "OpenGL 4.5", adviseOnEgl());
}

Context::Context(void* display, void* context, frame::DeviceInfo device)
    : display_(display), context_(context), device_(std::move(device)) {}

// The display is not terminated: EGL shares it with any other context of the process.
Context::~Context() {
  eglMakeCurrent(display_, EGL_NO_SURFACE, EGL_NO_SURFACE, EGL_NO_CONTEXT);
  eglDestroyContext(display_, context_);
}

std::vector<std::string> listGpus() {
  std::vector<std::string> names;
  for (const Platform& device : listDevices()) {
    if (!device.software) names.push_back(device.name);
  }
  return names;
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
