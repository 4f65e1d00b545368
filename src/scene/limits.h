#pragma once

#include <cstddef>
#include <cstdint>

#include "readback/frame/camera.h"

namespace readback::scene {

inline constexpr int kMaxJsonDepth = 128;
inline constexpr std::size_t kMaxJsonValues = std::size_t{1} << 24;
/// Of each kind: nodes, meshes, accessors and so on.
inline constexpr std::size_t kMaxObjects = std::size_t{1} << 20;
inline constexpr std::size_t kMaxMaterials = std::size_t{1} << 16;
inline constexpr std::size_t kMaxAccessorElements = std::size_t{1} << 27;
/// Once decoded; what several primitives or materials share counts once.
inline constexpr std::uint64_t kMaxGeometryBytes = std::uint64_t{4} << 30;
inline constexpr std::uint64_t kMaxTextureBytes = std::uint64_t{4} << 30;
/// Of the parts of a 3MF together.
inline constexpr std::uint64_t kMaxUnpackedBytes = std::uint64_t{2} << 30;
/// In one frame, with every instance counted.
inline constexpr std::uint64_t kMaxDraws = std::uint64_t{1} << 22;
inline constexpr std::uint64_t kMaxDrawnVertices = std::uint64_t{1} << 30;
/// As many as fit the smallest uniform block that GL allows.
inline constexpr std::size_t kMaxLights = 256;
inline constexpr double kMaxPointSize = 255;
inline constexpr double kMaxExposure = 1e6;
inline constexpr double kMaxAnisotropy = 16;
using frame::kMaxDistance, frame::kMinDistance;

}  // namespace readback::scene
