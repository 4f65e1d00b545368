// An EGL driver for libglvnd that lists made-up GPUs, and lets Mesa's software renderer draw for
// them. __EGL_STAND_IN describes them, with a semicolon after each:
//
//     RENDERER,RENDER NODE,UUID,FLAW,PATH
//
// Any part may be empty. Without a renderer, Mesa's shows. The flaws are:
//
//     old       It has only OpenGL 4.1.
//     dead      It does not start.
//     crashes   It crashes as it starts.
//     needs     It crashes as it starts, unless it can read PATH.
//     wants     It does not start unless it can read PATH.
//     scratch   It crashes as it starts, unless it can create a file in $XDG_RUNTIME_DIR.
//     nodes     It is listed only if PATH exists, and runs a program to create that.
//     rounds    It loses the last bit of the first pixel of each upload of 16-bit values.
//
// Like NVIDIA's, each refuses to set a uniform that is not active.

#include <EGL/egl.h>
#include <EGL/eglext.h>
#include <GL/glcorearb.h>
#include <dlfcn.h>
#include <glvnd/libeglabi.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cstdlib>
#include <cstring>
#include <fstream>
#include <map>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

namespace {

struct Gpu {
  std::string renderer, node, uuid, flaw, path;
};

__EGLapiImports mesa;
std::vector<Gpu> gpus;
/// All share one display of Mesa's, so this is the one whose display was asked for last.
const Gpu* current = nullptr;
GLenum pendingError = GL_NO_ERROR;

template <class Function>
Function real(const char* name) {
  return reinterpret_cast<Function>(mesa.getProcAddress(name));
}

const Gpu* gpuOf(const void* device) {
  const auto found =
      std::ranges::find(gpus, device, [](const Gpu& gpu) -> const void* { return &gpu; });
  return found != gpus.end() ? &*found : nullptr;
}

bool has(const char* flaw) { return current != nullptr && current->flaw == flaw; }

bool hasNodes(const Gpu& gpu) {
  if (gpu.flaw != "nodes" || ::access(gpu.path.c_str(), F_OK) == 0) return true;
  std::array<std::string, 2> words{"/bin/mkdir", gpu.path};
  const std::array<char*, 3> arguments{words[0].data(), words[1].data()};
  pid_t helper = 0;
  if (::posix_spawn(&helper, arguments[0], nullptr, nullptr, arguments.data(), environ) == 0)
    ::waitpid(helper, nullptr, 0);
  return ::access(gpu.path.c_str(), F_OK) == 0;
}

EGLBoolean queryDevices(EGLint most, EGLDeviceEXT* devices, EGLint* count) {
  std::vector<EGLDeviceEXT> all;
  for (Gpu& gpu : gpus) {
    if (hasNodes(gpu)) all.push_back(&gpu);
  }
  // Of Mesa's, only the software device, so that a machine's real GPUs stay out.
  std::array<EGLDeviceEXT, 16> own{};
  real<PFNEGLQUERYDEVICESEXTPROC>("eglQueryDevicesEXT")(own.size(), own.data(), count);
  for (EGLint i = 0; i < *count; ++i) {
    const auto query = real<PFNEGLQUERYDEVICESTRINGEXTPROC>("eglQueryDeviceStringEXT");
    if (std::strstr(query(own[i], EGL_EXTENSIONS), "EGL_MESA_device_software") != nullptr)
      all.push_back(own[i]);
  }
  *count = static_cast<EGLint>(all.size());
  if (devices != nullptr) std::copy_n(all.begin(), *count = std::min(most, *count), devices);
  return EGL_TRUE;
}

const char* queryDeviceString(EGLDeviceEXT device, EGLint name) {
  const Gpu* gpu = gpuOf(device);
  if (gpu == nullptr)
    return real<PFNEGLQUERYDEVICESTRINGEXTPROC>("eglQueryDeviceStringEXT")(device, name);
  if (name == EGL_EXTENSIONS)
    return "EGL_EXT_device_drm EGL_EXT_device_drm_render_node EGL_EXT_device_persistent_id";
  return name == EGL_DRM_RENDER_NODE_FILE_EXT && !gpu->node.empty() ? gpu->node.c_str() : nullptr;
}

EGLBoolean queryDeviceBinary(EGLDeviceEXT device, EGLint name, EGLint most, void* value,
                             EGLint* size) {
  const Gpu* gpu = gpuOf(device);
  if (gpu == nullptr || name != EGL_DEVICE_UUID_EXT) return EGL_FALSE;
  *size = static_cast<EGLint>(gpu->uuid.copy(static_cast<char*>(value), most));
  return EGL_TRUE;
}

EGLDisplay getPlatformDisplay(EGLenum platform, void* device, const EGLAttrib* attributes) {
  current = gpuOf(device);
  return current == nullptr
             ? mesa.getPlatformDisplay(platform, device, attributes)
             : mesa.getPlatformDisplay(EGL_PLATFORM_SURFACELESS_MESA, nullptr, nullptr);
}

bool canCreateScratchFile() {
  const char* folder = std::getenv("XDG_RUNTIME_DIR");
  return folder != nullptr && std::ofstream(std::string(folder) + "/stand-in");
}

EGLBoolean initialize(EGLDisplay display, EGLint* major, EGLint* minor) {
  if (has("crashes") || (has("needs") && !std::ifstream(current->path)) ||
      (has("scratch") && !canCreateScratchFile())) {
    std::fputs("stand-in: cannot start\n", stderr);
    std::abort();
  }
  if (has("dead") || (has("wants") && !std::ifstream(current->path))) return EGL_FALSE;
  return real<PFNEGLINITIALIZEPROC>("eglInitialize")(display, major, minor);
}

EGLContext createContext(EGLDisplay display, EGLConfig config, EGLContext shared,
                         const EGLint* attributes) {
  std::map<EGLint, EGLint> wanted;
  for (const EGLint* at = attributes; at != nullptr && *at != EGL_NONE; at += 2)
    wanted[*at] = at[1];
  if (has("old") && wanted[EGL_CONTEXT_MAJOR_VERSION] * 10 + wanted[EGL_CONTEXT_MINOR_VERSION] > 41)
    return EGL_NO_CONTEXT;
  return real<PFNEGLCREATECONTEXTPROC>("eglCreateContext")(display, config, shared, attributes);
}

const GLubyte* getString(GLenum name) {
  const char* text = nullptr;
  if (name == GL_RENDERER && current != nullptr && !current->renderer.empty())
    text = current->renderer.c_str();
  if (name == GL_VERSION && has("old")) text = "4.1 stand-in";
  return text != nullptr ? reinterpret_cast<const GLubyte*>(text)
                         : real<PFNGLGETSTRINGPROC>("glGetString")(name);
}

void textureSubImage(GLuint texture, GLint level, GLint x, GLint y, GLsizei width, GLsizei height,
                     GLenum format, GLenum type, const void* pixels) {
  const auto upload = real<PFNGLTEXTURESUBIMAGE2DPROC>("glTextureSubImage2D");
  upload(texture, level, x, y, width, height, format, type, pixels);
  if (!has("rounds") || format != GL_RED || type != GL_UNSIGNED_SHORT) return;
  const GLushort changed = *static_cast<const GLushort*>(pixels) ^ 1;
  upload(texture, level, x, y, 1, 1, format, type, &changed);
}

bool isActive(GLint location) {
  GLint program = 0;
  GLint count = 0;
  real<PFNGLGETINTEGERVPROC>("glGetIntegerv")(GL_CURRENT_PROGRAM, &program);
  real<PFNGLGETPROGRAMIVPROC>("glGetProgramiv")(program, GL_ACTIVE_UNIFORMS, &count);
  for (GLint i = 0; i < count; ++i) {
    constexpr std::array<GLenum, 2> kProperties{GL_LOCATION, GL_ARRAY_SIZE};
    std::array<GLint, 2> values{};
    real<PFNGLGETPROGRAMRESOURCEIVPROC>("glGetProgramResourceiv")(
        program, GL_UNIFORM, i, 2, kProperties.data(), 2, nullptr, values.data());
    if (values[0] >= 0 && location >= values[0] && location < values[0] + values[1]) return true;
  }
  return false;
}

/// One of the glUniform functions. `kId` gives each its own `name`.
template <int kId, class... Values>
struct Setter {
  static void set(GLint location, Values... values) {
    if (location != -1 && !isActive(location)) pendingError = GL_INVALID_OPERATION;
    real<void (*)(GLint, Values...)>(name)(location, values...);
  }
  static std::pair<const std::string, void*> named(const char* function) {
    return {name = function, reinterpret_cast<void*>(set)};
  }
  static inline const char* name = nullptr;
};

GLenum getError() {
  const GLenum error = real<PFNGLGETERRORPROC>("glGetError")();
  return error != GL_NO_ERROR ? error : std::exchange(pendingError, GL_NO_ERROR);
}

void* getProcAddress(const char* name) {
  using Floats = const GLfloat*;
  static const std::map<std::string, void*> own{
      {"eglQueryDevicesEXT", reinterpret_cast<void*>(queryDevices)},
      {"eglQueryDeviceStringEXT", reinterpret_cast<void*>(queryDeviceString)},
      {"eglInitialize", reinterpret_cast<void*>(initialize)},
      {"eglCreateContext", reinterpret_cast<void*>(createContext)},
      {"glGetString", reinterpret_cast<void*>(getString)},
      {"glGetError", reinterpret_cast<void*>(getError)},
      {"glTextureSubImage2D", reinterpret_cast<void*>(textureSubImage)},
      Setter<0, GLfloat>::named("glUniform1f"),
      Setter<1, GLuint>::named("glUniform1ui"),
      Setter<2, GLfloat, GLfloat, GLfloat, GLfloat>::named("glUniform4f"),
      Setter<3, GLsizei, Floats>::named("glUniform1fv"),
      Setter<4, GLsizei, Floats>::named("glUniform3fv"),
      Setter<5, GLsizei, Floats>::named("glUniform4fv"),
      Setter<6, GLsizei, GLboolean, Floats>::named("glUniformMatrix3fv"),
      Setter<7, GLsizei, GLboolean, Floats>::named("glUniformMatrix3x2fv"),
      Setter<8, GLsizei, GLboolean, Floats>::named("glUniformMatrix4fv")};
  const auto found = own.find(name);
  return found != own.end() ? found->second : mesa.getProcAddress(name);
}

void* getDispatchAddress(const char* name) {
  return std::strcmp(name, "eglQueryDeviceBinaryEXT") == 0
             ? reinterpret_cast<void*>(queryDeviceBinary)
             : mesa.getDispatchAddress(name);
}

}  // namespace

// NOLINTNEXTLINE(bugprone-reserved-identifier)
extern "C" EGLBoolean __egl_Main(uint32_t version, const __EGLapiExports* exports,
                                 __EGLvendorInfo* vendor, __EGLapiImports* imports) {
  const char* setting = std::getenv("__EGL_STAND_IN");
  std::istringstream all(setting != nullptr ? setting : "");
  for (std::string line; std::getline(all, line, ';');) {
    std::istringstream parts(line);
    Gpu& gpu = gpus.emplace_back();
    for (std::string* part : {&gpu.renderer, &gpu.node, &gpu.uuid, &gpu.flaw, &gpu.path})
      std::getline(parts, *part, ',');
  }
  const auto start = reinterpret_cast<__PFNEGLMAINPROC>(
      ::dlsym(::dlopen("libEGL_mesa.so.0", RTLD_LAZY), __EGL_MAIN_PROTO_NAME));
  if (start(version, exports, vendor, &mesa) == EGL_FALSE) return EGL_FALSE;
  *imports = mesa;
  imports->getPlatformDisplay = getPlatformDisplay;
  imports->getProcAddress = getProcAddress;
  imports->getDispatchAddress = getDispatchAddress;
  return EGL_TRUE;
}
