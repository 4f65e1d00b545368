#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <string>
#include <vector>

#include "readback/frame/device.h"
#include "readback/service/limits/owner_limit.h"
#include "readback/service/loop/loop.h"

namespace readback::service {

struct Settings {
  std::filesystem::path workerProgram;
  /// EGL devices' indices or DRM nodes; none for all GPUs of one kind, else software.
  std::vector<std::string> devices;
  bool requireGpu = false;
  bool sandbox = true;
  frame::TransferMode transfer = frame::TransferMode::Pinned;
  /// Workers kept ready, each with its context.
  std::size_t spareWorkers = 2;
  /// Frames of one stream that can be on their way at once: rendering, transferring or being sent.
  std::int32_t ringDepth = 2;
  /// How long a worker may take over one frame.
  Seconds renderTimeout{60};
  /// How long a client may take no part of a read, or send no part of an upload.
  Seconds idleTimeout{3600};
  /// How long a surface may go unused; zero for ever.
  Seconds surfaceIdleTimeout{0};
  std::size_t maxSurfaces = 64;
  /// Of one surface.
  std::int64_t maxPixels = std::int64_t{1} << 30;
  /// Reads, streams, viewers and uploads under way.
  std::size_t maxStreams = 4096;
  /// The bytes of one upload or file, and of one read.
  std::uint64_t maxUpload = std::uint64_t{16} << 30;
  std::uint64_t maxRead = std::uint64_t{16} << 30;
  /// For surfaces, their content, frames, uploads and assets together. Half of it is the most that
  /// any one of them may take, and the most that the asset cache keeps.
  std::uint64_t maxMemory = std::uint64_t{8} << 30;
  OwnerLimit ownerMaxSurfaces;
  OwnerLimit ownerMaxMemory;
  /// Of the machine or container.
  std::uint64_t machineMemory = UINT64_MAX;
  /// Where `readback run` publishes programs; empty for nowhere.
  std::string captureSocket;
  /// HOST:PORT of the viewer, for clients to be told; empty if there is none.
  std::string httpAddress;
};

// Limits that have no setting.
inline constexpr std::size_t kMaxNameBytes = 128;
inline constexpr std::size_t kMaxOwners = 65536;
inline constexpr std::size_t kMaxFiles = 4096;
inline constexpr std::size_t kMaxFileNameBytes = 1024;
inline constexpr std::size_t kMaxCachedAssets = 8192;
inline constexpr std::size_t kMaxReadsPerRequest = 16;
inline constexpr std::size_t kMaxReadersPerSurface = 1024;
inline constexpr std::size_t kMaxPackBuffersPerSurface = 256;
inline constexpr std::size_t kMaxPendingReads = 256;  ///< Into one pack buffer.
inline constexpr std::chrono::seconds kMaxFenceWait{3600};
inline constexpr std::int64_t kMaxFrameNumber = std::int64_t{1} << 48;
/// Of one captured program.
inline constexpr std::int32_t kMaxWindows = 64;
inline constexpr std::size_t kMaxOpenFramebuffers = 8;  ///< Of one window.
inline constexpr std::int32_t kMaxWindowSide = 1 << 15;
inline constexpr double kMinFps = 0.001;
inline constexpr double kMaxFps = 1e6;
/// For starting a worker and for loading content, unless the render timeout is longer.
inline constexpr std::chrono::seconds kLoadTimeout{120};

}  // namespace readback::service
