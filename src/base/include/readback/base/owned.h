#pragma once

#include <memory>
#include <type_traits>

namespace readback {

/// Owns what a C library has made, and gives it to `Free` in the end.
template <class T, auto Free>
using Owned = std::unique_ptr<T, std::integral_constant<decltype(Free), Free>>;

template <auto Free, class T>
Owned<T, Free> owned(T* pointer) {
  return Owned<T, Free>(pointer);
}

}  // namespace readback
