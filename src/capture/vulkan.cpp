#include "vulkan.h"

#include <array>
#include <atomic>
#include <string_view>
#include <utility>

#include "program.h"

namespace readback::capture {
namespace {

/// The loader opens every driver that is installed. Any beyond these are not watched.
constexpr std::size_t kMaxDrivers = 32;

using Getter = void* (*)(void* handle, const char* name);
using Present = int (*)(void* queue, const void* info);

/// A function has no room for a pointer to its driver, so each driver gets functions of its own.
template <std::size_t kIndex>
struct Driver {
  static inline std::atomic<void*> instanceGetter;
  static inline std::atomic<void*> deviceGetter;
  static inline std::atomic<void*> presenter;

  /// Null if this place is another driver's.
  static void* take(void* entry) {
    void* owner = nullptr;
    const bool ours = instanceGetter.compare_exchange_strong(owner, entry) || owner == entry;
    return ours ? reinterpret_cast<void*>(get<&instanceGetter>) : nullptr;
  }

  template <std::atomic<void*>* kReal>
  static void* get(void* handle, const char* name) {
    void* function = reinterpret_cast<Getter>(kReal->load())(handle, name);
    if (function == nullptr) return nullptr;
    if (name == std::string_view("vkGetDeviceProcAddr")) {
      deviceGetter = function;
      return reinterpret_cast<void*>(get<&deviceGetter>);
    }
    if (name != std::string_view("vkQueuePresentKHR")) return function;
    presenter = function;
    return reinterpret_cast<void*>(present);
  }

  static int present(void* queue, const void* info) {
    presentingWithVulkan();
    return reinterpret_cast<Present>(presenter.load())(queue, info);
  }
};

}  // namespace

void* watchVulkanDriver(void* entry) {
  constexpr auto kPlaces = []<std::size_t... kIndices>(std::index_sequence<kIndices...>) {
    return std::array{Driver<kIndices>::take...};
  }(std::make_index_sequence<kMaxDrivers>());
  if (entry == nullptr) return nullptr;
  for (const auto take : kPlaces) {
    if (void* watcher = take(entry)) return watcher;
  }
  return entry;
}

}  // namespace readback::capture
