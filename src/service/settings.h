#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>

#include "readback/frame/device.h"

namespace readback::service {

struct Settings {
  std::filesystem::path workerProgram;
  /// An EGL device's index or DRM node; empty for the first that works.
  std::string device;
  frame::TransferMode transfer = frame::TransferMode::Pinned;
  /// Workers kept ready, each with its context.
  std::size_t spareWorkers = 2;
  /// Frames of one stream that can be on their way at once: rendering, transferring or being sent.
  std::int32_t ringDepth = 2;
  /// How long a worker may take over one frame.
  std::chrono::duration<double> renderTimeout = std::chrono::seconds(60);
  std::size_t maxSurfaces = 64;
  /// For framebuffers, frames, uploads and assets together. Half of it is the most that any one of
  /// them may take, and the most that the asset cache keeps.
  std::uint64_t maxMemory = std::uint64_t{8} << 30;
  /// Where `readback run` publishes programs; empty for nowhere.
  std::string captureSocket;
  /// HOST:PORT of the viewer, for clients to be told; empty if there is none.
  std::string httpAddress;
};

// Limits that have no setting.
inline constexpr std::size_t kMaxNameBytes = 128;
inline constexpr std::size_t kMaxFiles = 4096;
inline constexpr std::size_t kMaxFileNameBytes = 1024;
inline constexpr std::size_t kMaxCachedAssets = 8192;
inline constexpr std::size_t kMaxReadsPerRequest = 16;
inline constexpr std::size_t kMaxReadersPerSurface = 1024;
inline constexpr std::size_t kMaxPackBuffersPerSurface = 256;
inline constexpr std::size_t kMaxPendingReads = 256;  ///< Into one pack buffer.
inline constexpr std::chrono::seconds kMaxFenceWait{3600};
inline constexpr std::uint64_t kMaxReadBytes = std::uint64_t{16} << 30;
inline constexpr std::int64_t kMaxFrameNumber = std::int64_t{1} << 48;
/// Of a tiled picture. Beyond it, a float no longer tells a pixel's samples apart.
inline constexpr std::int32_t kMaxPictureSide = 1 << 19;
/// Of one captured program.
inline constexpr std::int32_t kMaxWindows = 64;
inline constexpr std::int32_t kMaxWindowSide = 1 << 15;
inline constexpr double kMinFps = 0.001;
inline constexpr double kMaxFps = 1e6;
/// For starting a worker and for loading content, unless the render timeout is longer.
inline constexpr std::chrono::seconds kLoadTimeout{120};

}  // namespace readback::service
