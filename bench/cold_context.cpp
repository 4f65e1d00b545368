// Prints the milliseconds that a new process takes to create a context.

#include <chrono>

#include "readback/gpu/context.h"

int main() try {
  const auto start = std::chrono::steady_clock::now();
  const auto context = readback::gpu::Context::create();
  const std::chrono::duration<double, std::milli> time = std::chrono::steady_clock::now() - start;
  if (!context) return 1;
  fmt::print("{}\n", time.count());
  return 0;
} catch (const std::exception&) {
  return 1;
}
