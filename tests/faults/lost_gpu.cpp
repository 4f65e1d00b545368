// Preloaded into a worker, this makes the driver lose its GPU at the third fence, in the way that
// LOST_GPU names. It replaces libepoxy's pointers to GL's functions.

#include <dlfcn.h>

#include <cstdint>
#include <cstdlib>
#include <string_view>
#include <utility>

namespace {

constexpr unsigned kContextLost = 0x0507;
constexpr unsigned kWaitFailed = 0x911D;
constexpr unsigned kUnknownContextReset = 0x8255;
constexpr unsigned kResetNotificationStrategy = 0x8256;
constexpr int kLoseContextOnReset = 0x8252;

int fences = 0;
bool told = false;

bool lostBy(std::string_view way) { return fences >= 3 && way == std::getenv("LOST_GPU"); }

template <class Function>
Function* driver(const char* name) {
  const auto find = reinterpret_cast<void* (*)(const char*)>(
      ::dlsym(::dlopen("libEGL.so.1", RTLD_LAZY), "eglGetProcAddress"));
  return reinterpret_cast<Function*>(find(name));
}

void* fenceSync(unsigned condition, unsigned flags) {
  ++fences;
  return driver<decltype(fenceSync)>("glFenceSync")(condition, flags);
}

unsigned clientWaitSync(void* fence, unsigned flags, std::uint64_t timeout) {
  if (lostBy("wait")) return kWaitFailed;
  return driver<decltype(clientWaitSync)>("glClientWaitSync")(fence, flags, timeout);
}

/// As GL has it: only for a context that has asked, and only until the reset is over.
unsigned getGraphicsResetStatus() {
  int strategy = 0;
  driver<void(unsigned, int*)>("glGetIntegerv")(kResetNotificationStrategy, &strategy);
  const bool tells =
      lostBy("reset") && strategy == kLoseContextOnReset && !std::exchange(told, true);
  return tells ? kUnknownContextReset : 0;
}

unsigned getError() {
  return lostBy("error") ? kContextLost : driver<decltype(getError)>("glGetError")();
}

template <class Function>
void replace(const char* pointer, Function* function) {
  if (void* place = ::dlsym(RTLD_DEFAULT, pointer)) *static_cast<Function**>(place) = function;
}

[[gnu::constructor]] void standIn() {
  replace("epoxy_glFenceSync", fenceSync);
  replace("epoxy_glClientWaitSync", clientWaitSync);
  replace("epoxy_glGetGraphicsResetStatus", getGraphicsResetStatus);
  replace("epoxy_glGetError", getError);
}

}  // namespace
