#pragma once

#include <sys/types.h>

#include <array>
#include <atomic>
#include <chrono>
#include <cstdint>

namespace readback::bench {

/// When a program drew its frames. It lies in the file that this variable names.
inline constexpr const char* kFrameClockVariable = "READBACK_FRAME_CLOCK";

struct FrameClock {
  static constexpr std::int64_t kKept = 4096;

  pid_t process;
  std::atomic<std::int64_t> frames;
  /// Of frame N, at N % kKept.
  std::array<std::chrono::steady_clock::time_point, kKept> times;
};

}  // namespace readback::bench
