#pragma once

#include <cstdint>
#include <cstring>

// The compiler's own vectors, of the size that every processor has.

namespace readback::image {

using Octets [[gnu::vector_size(16)]] = std::uint8_t;
using Shorts [[gnu::vector_size(16)]] = std::int16_t;
using Words [[gnu::vector_size(16)]] = std::uint32_t;

inline Octets loadOctets(const void* from) {
  Octets octets;
  std::memcpy(&octets, from, sizeof octets);
  return octets;
}

/// Every second byte of the two, from the first or the second on.
template <int kFirst>
Octets everyOther(Octets low, Octets high) {
  constexpr int k = kFirst;
  return __builtin_shufflevector(low, high, k, k + 2, k + 4, k + 6, k + 8, k + 10, k + 12, k + 14,
                                 k + 16, k + 18, k + 20, k + 22, k + 24, k + 26, k + 28, k + 30);
}

template <class Vector>
Vector larger(Vector a, Vector b) {
  return a > b ? a : b;
}

#ifdef __x86_64__
template <class Work>
[[gnu::target("avx2"), gnu::flatten]] void runWithAvx2(const Work& work) {
  work();
}
#endif

/// Runs a copy of `work` that is compiled for AVX2, if the processor has that. SSE2, which is all
/// that a program may assume on x86-64, cannot shuffle bytes.
template <class Work>
void withBestVectors(const Work& work) {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx2")) return runWithAvx2(work);
#endif
  work();
}

}  // namespace readback::image
