// A GL program that knows nothing of readback. Its arguments are words that choose how it behaves.
//
// Frame N of window W is (N, 51, W) but for its first pixel, which is (255, N, 0). Its depth is
// (N % 16) / 16 and its stencil N + 1. If a swap changes anything, it says so and exits with 1.

#include <SDL.h>
#include <dlfcn.h>
#include <epoxy/egl.h>
#include <epoxy/glx.h>
#include <poll.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include <array>
#include <chrono>
#include <condition_variable>
#include <cstdio>
#include <cstdlib>
#include <thread>
#include <utility>
#include <vector>

#include "program.h"

// libepoxy finds functions with dlsym. These are the linker's.
extern "C" void linkedGlxSwap(Display*, GLXDrawable) asm("glXSwapBuffers");
extern "C" EGLBoolean linkedEglSwap(EGLDisplay, EGLSurface) asm("eglSwapBuffers");

namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

bool isEs() { return has("es"); }

class Canvas {
 public:
  explicit Canvas(Display* display) : display_(display) {
    if (has("sdl")) {
      SDL_GL_SetAttribute(SDL_GL_RED_SIZE, 8);
      sdl_ = SDL_CreateWindow("painter", 0, 0, 7, 3, SDL_WINDOW_OPENGL);
      require(SDL_GL_CreateContext(sdl_) != nullptr, SDL_GetError());
      return;
    }
    has("egl") ? openEgl() : openGlx();
    context = newContext();
    bind();
  }

  void* newContext() const {
    if (egl_ != nullptr) {
      const std::array es{EGL_CONTEXT_MAJOR_VERSION, 2, EGL_NONE};
      eglBindAPI(isEs() ? EGL_OPENGL_ES_API : EGL_OPENGL_API);
      return eglCreateContext(egl_, eglConfig_, nullptr, isEs() ? es.data() : nullptr);
    }
    if (isLegacy()) return glXCreateNewContext(display_, config_, GLX_RGBA_TYPE, nullptr, True);
    const std::array core{GLX_CONTEXT_MAJOR_VERSION_ARB, 3, GLX_CONTEXT_MINOR_VERSION_ARB, 3, 0};
    return glXCreateContextAttribsARB(display_, config_, nullptr, True, core.data());
  }

  void replaceContext() {
    void* old = std::exchange(context, newContext());
    egl_ != nullptr ? void(eglDestroyContext(egl_, old))
                    : glXDestroyContext(display_, static_cast<GLXContext>(old));
    bind();
  }

  void bind() const {
    require(egl_ != nullptr ? eglMakeCurrent(egl_, surface_, surface_, context)
                            : glXMakeCurrent(display_, window_, static_cast<GLXContext>(context)),
            "no context");
  }

  void readFrom(const Canvas& other) const {
    glXMakeContextCurrent(display_, window_, other.window_, static_cast<GLXContext>(context));
  }

  void swap() const {
    if (sdl_ != nullptr) return SDL_GL_SwapWindow(sdl_);
    if (egl_ == nullptr) {
      const auto* name = reinterpret_cast<const GLubyte*>("glXSwapBuffers");
      const auto swap = has("linked") ? linkedGlxSwap
                        : has("proc") ? decltype(&linkedGlxSwap)(glXGetProcAddressARB(name))
                                      : glXSwapBuffers;
      return swap(display_, window_);
    }
    if (has("damage")) {
      const auto swap = eglGetProcAddress("eglSwapBuffersWithDamageKHR");
      reinterpret_cast<PFNEGLSWAPBUFFERSWITHDAMAGEKHRPROC>(swap)(egl_, surface_, nullptr, 0);
      return;
    }
    const auto swap = has("linked") ? linkedEglSwap
                      : has("proc") ? decltype(&linkedEglSwap)(eglGetProcAddress("eglSwapBuffers"))
                                    : eglSwapBuffers;
    swap(egl_, surface_);
  }

  void awaitExposure() const {
    XSelectInput(display_, window_, ExposureMask);
    for (XEvent event{}; event.type != Expose;) XNextEvent(display_, &event);
  }

  void resize(int width, int height) const {
    XResizeWindow(display_, window_, width, height);
    XSync(display_, False);
    glViewport(0, 0, width, height);
  }

  void close() const {
    glXMakeCurrent(display_, 0, nullptr);
    XDestroyWindow(display_, window_);
  }

  void* context = nullptr;

 private:
  void openWindow(int visualId) {
    XVisualInfo wanted{.visualid = static_cast<VisualID>(visualId)};
    int count = 0;
    const XVisualInfo* info = XGetVisualInfo(display_, VisualIDMask, &wanted, &count);
    require(info != nullptr, "no visual");
    const Window root = DefaultRootWindow(display_);
    XSetWindowAttributes attributes{.colormap = XCreateColormap(display_, root, info->visual, 0)};
    window_ = XCreateWindow(display_, root, 0, 0, 7, 3, 0, info->depth, InputOutput, info->visual,
                            CWColormap | CWBorderPixel, &attributes);
    XMapWindow(display_, window_);
  }

  void openGlx() {
    const std::array wanted{GLX_ALPHA_SIZE,
                            has("alpha") ? 8 : 0,
                            GLX_DOUBLEBUFFER,
                            has("single") ? 0 : 1,
                            GLX_DEPTH_SIZE,
                            24,
                            GLX_STENCIL_SIZE,
                            8,
                            GLX_SAMPLES,
                            has("msaa") ? 4 : 0,
                            0};
    int value = 0;
    const GLXFBConfig* configs = glXChooseFBConfig(display_, 0, wanted.data(), &value);
    require(configs != nullptr, "no GLX config");
    const auto depthOf = [this](GLXFBConfig config) {
      const XVisualInfo* visual = glXGetVisualFromFBConfig(display_, config);
      return visual != nullptr ? visual->depth : 0;
    };
    while (has("argb") && value-- > 1 && depthOf(configs[0]) != 32) ++configs;
    config_ = configs[0];
    glXGetFBConfigAttrib(display_, config_, GLX_VISUAL_ID, &value);
    openWindow(value);
    // Mesa swaps a drawable that is not current only if it is a GLXWindow.
    if (has("two")) window_ = glXCreateWindow(display_, config_, window_, nullptr);
  }

  void openEgl() {
    egl_ = eglGetDisplay(display_);
    eglInitialize(egl_, nullptr, nullptr);
    const std::array wanted{
        EGL_ALPHA_SIZE, has("alpha") ? 8 : 0, EGL_DEPTH_SIZE, 24, EGL_STENCIL_SIZE, 8,
        EGL_SAMPLES,    has("msaa") ? 4 : 0,  EGL_NONE};
    int value = 0;
    eglChooseConfig(egl_, wanted.data(), &eglConfig_, 1, &value);
    require(value == 1, "no EGL config");
    eglGetConfigAttrib(egl_, eglConfig_, EGL_NATIVE_VISUAL_ID, &value);
    openWindow(value);
    const auto onPlatform = reinterpret_cast<PFNEGLCREATEPLATFORMWINDOWSURFACEEXTPROC>(
        eglGetProcAddress("eglCreatePlatformWindowSurfaceEXT"));
    surface_ = has("platform") ? onPlatform(egl_, eglConfig_, &window_, nullptr)
                               : eglCreateWindowSurface(egl_, eglConfig_, window_, nullptr);
  }

  Display* display_;
  Window window_ = 0;
  GLXFBConfig config_ = nullptr;
  EGLDisplay egl_ = nullptr;
  EGLConfig eglConfig_ = nullptr;
  EGLSurface surface_ = nullptr;
  SDL_Window* sdl_ = nullptr;
};

void paint(int frame, int window = 1) {
  const auto unit = [](int value) { return static_cast<float>(value % 256) / 255; };
  glDisable(GL_DITHER);
  glDisable(GL_SCISSOR_TEST);
  glClearColor(unit(frame), unit(51), unit(window), has("glassy") ? 0 : 1);
  const float depth = static_cast<float>(frame % 16) / 16;
  isEs() ? glClearDepthf(depth) : glClearDepth(depth);
  glClearStencil(frame + 1);
  glClear(GL_COLOR_BUFFER_BIT | GL_DEPTH_BUFFER_BIT | GL_STENCIL_BUFFER_BIT);
  if (has("edge")) {  // White over the left half of the second column.
    glRectf(-1, -1, -1 + 2 * 1.5F / 7, 1);
  }
  if (has("late") && frame < 2) return;
  glEnable(GL_SCISSOR_TEST);
  glScissor(0, 0, 1, 1);
  glClearColor(1, unit(frame), 0, 1);
  glClear(GL_COLOR_BUFFER_BIT);
}

struct Setting {
  GLenum name;
  int value;
};
constexpr std::array<Setting, 6> kStores{{{GL_PACK_ALIGNMENT, 8},
                                          {GL_PACK_ROW_LENGTH, 99},
                                          {GL_PACK_SKIP_ROWS, 2},
                                          {GL_PACK_SKIP_PIXELS, 3},
                                          {GL_PACK_SWAP_BYTES, 1},
                                          {GL_PACK_INVERT_MESA, 1}}};
constexpr std::array<Setting, 8> kTransfers{{{GL_RED_SCALE, 0},
                                             {GL_GREEN_BIAS, 1},
                                             {GL_DEPTH_SCALE, 3},
                                             {GL_DEPTH_BIAS, 1},
                                             {GL_MAP_COLOR, 1},
                                             {GL_MAP_STENCIL, 1},
                                             {GL_INDEX_SHIFT, 1},
                                             {GL_INDEX_OFFSET, 5}}};

std::vector<float> state() {
  std::vector<GLenum> names{GL_PIXEL_PACK_BUFFER_BINDING,
                            GL_READ_FRAMEBUFFER_BINDING,
                            GL_DRAW_FRAMEBUFFER_BINDING,
                            GL_RENDERBUFFER_BINDING,
                            GL_READ_BUFFER,
                            GL_SCISSOR_TEST,
                            GL_DEBUG_OUTPUT,
                            GL_CLAMP_READ_COLOR,
                            GL_FRAMEBUFFER_SRGB};
  for (const Setting setting : kStores) names.push_back(setting.name);
  for (const Setting setting : kTransfers) names.push_back(setting.name);
  std::vector<float> values(names.size());
  for (std::size_t i = 0; i < names.size(); ++i) glGetFloatv(names[i], &values[i]);
  while (glGetError() != GL_NO_ERROR) continue;  // Not every context has every name.
  return values;
}

/// Swaps with every setting at an awkward value, and checks that they all stay.
void swapAwkwardly(const Canvas& canvas, int frame) {
  for (const Setting setting : kStores) glPixelStorei(setting.name, setting.value);
  if (isLegacy()) {
    for (const Setting setting : kTransfers) glPixelTransferi(setting.name, setting.value);
  }
  if (!isEs()) glClampColor(GL_CLAMP_READ_COLOR, GL_TRUE);
  glReadBuffer(GL_NONE);
  glEnable(GL_FRAMEBUFFER_SRGB);
  std::array<GLuint, 2> framebuffers{};
  glGenFramebuffers(2, framebuffers.data());
  glBindFramebuffer(GL_READ_FRAMEBUFFER, framebuffers[0]);
  glBindFramebuffer(GL_DRAW_FRAMEBUFFER, framebuffers[1]);
  // An old program picks its names itself.
  GLuint name = frame + 1;
  if (has("core")) glGenBuffers(1, &name);
  require(!glIsBuffer(name), "a buffer's name is taken");
  glBindBuffer(GL_PIXEL_PACK_BUFFER, name);
  if (has("core")) glGenRenderbuffers(1, &name);
  glBindRenderbuffer(GL_RENDERBUFFER, name);
  glEnable(GL_DEBUG_OUTPUT);

  const std::vector<float> before = state();
  if (frame % 2 == 0) glLineWidth(-1);
  static int messages;
  messages = 0;
  glDebugMessageCallback(
      [](GLenum, GLenum, GLuint, GLenum, GLsizei, const char*, const void*) { ++messages; },
      nullptr);
  canvas.swap();
  require(messages == 0, "there was a debug message");
  if (frame % 4 == 0) glEnable(0);  // Only the first error counts.
  require(glGetError() == (frame % 2 == 0 ? GL_INVALID_VALUE : GL_NO_ERROR), "the error changed");
  require(glGetError() == GL_NO_ERROR, "there is another error");
  require(state() == before, "the state changed");
  glDeleteFramebuffers(2, framebuffers.data());
  require(state()[4] == GL_NONE, "the window's read buffer changed");
  glDisable(GL_FRAMEBUFFER_SRGB);
}

void swapInList(const Canvas& canvas) {
  glDisable(GL_SCISSOR_TEST);
  if (has("scaled")) glPixelTransferi(GL_RED_SCALE, 0);
  glNewList(1, GL_COMPILE);
  canvas.swap();
  glEndList();
  glReadBuffer(GL_NONE);
  glCallList(1);
  require(state()[4] == GL_NONE, "the list has recorded something");
  glReadBuffer(GL_BACK);
}

/// Waits for the clock in one way after another, and prints the clocks in microseconds.
void tellTime(int frame) {
  const Clock::time_point end = Clock::now() + 30ms;
  std::mutex mutex;
  std::unique_lock lock(mutex);
  if (has("pace")) ::usleep(30'000);
  while (has("wait") && Clock::now() < end) {  // frame 0 spins
    if (frame % 5 == 1) std::this_thread::sleep_until(end);
    if (frame % 5 == 2) ::poll(nullptr, 0, 10);
    if (frame % 5 == 3) std::condition_variable().wait_until(lock, end);
    if (frame % 5 == 4) ::usleep(5000);
  }
  timeval wall{};
  ::gettimeofday(&wall, nullptr);
  std::printf("%ld %ld %ld\n", wall.tv_sec * 1'000'000 + wall.tv_usec,
              Clock::now().time_since_epoch() / 1us, std::time(nullptr) * 1'000'000);
}

void show(int window, int frames) {
  Display* display = XOpenDisplay(nullptr);
  require(display != nullptr, "no display");
  Canvas canvas(display);
  std::vector<Canvas> others;
  if (has("two")) others.emplace_back(display).context = canvas.context;

  for (int frame = 0; frame < frames; ++frame) {
    if (has("time")) tellTime(frame);
    if (has("slow")) ::usleep(2000);
    if (has("contexts")) canvas.replaceContext();
    if (has("resize") && frame == 3) canvas.resize(9, 5);
    if (has("burst") && frame == 0) canvas.resize(640, 480);
    if (has("burst") && frame >= 600) {
      announceRest();
      has("sleep") ? void(::sleep(100)) : canvas.awaitExposure();
    }
    if (has("reopen") && frame == 3) {
      canvas.close();
      canvas = Canvas(display);
    }
    if (has("fork") && frame == 1 && window == 1) {
      if (::fork() == 0) std::exit(0);
      ::wait(nullptr);
    }
    if (has("twin") && frame == 1 && window == 1 && ::fork() == 0) {
      std::thread(show, 2, frames).join();  // on a thread without the parent's context
      std::_Exit(0);
    }
    if (has("two")) canvas.bind();
    paint(frame, window);
    for (const Canvas& other : others) {
      other.bind();
      paint(frame, 2);
    }

    if (has("flush")) glFlush();
    if (has("apart")) canvas.readFrom(others.front());

    if (has("awkward")) {
      swapAwkwardly(canvas, frame);
    } else if (has("list")) {
      swapInList(canvas);
    } else {
      const std::pair before{glXGetCurrentDrawable(), glXGetCurrentReadDrawable()};
      canvas.swap();  // With "two", it is not the current one.
      require(before == std::pair{glXGetCurrentDrawable(), glXGetCurrentReadDrawable()},
              "another drawable is current");
    }
    for (const Canvas& other : others) other.swap();
    if (has("count")) require(::write(STDOUT_FILENO, ".", 1) == 1, "cannot write");
  }
}

}  // namespace

int main(int argc, char** argv) {
  words = {argv + 1, argv + argc};
  XInitThreads();
  require(::dlsym(RTLD_NEXT, "dlsym") == ::dlsym(RTLD_DEFAULT, "dlsym"), "RTLD_NEXT has moved");
  const int frames = has("brief") ? 6 : 20'000;
  if (has("child") && ::fork() != 0) return ::wait(nullptr) < 0;
  if (has("threads")) {
    const std::jthread other(show, 1, frames);
    show(1, frames);
  } else {
    show(1, frames);
  }
}
