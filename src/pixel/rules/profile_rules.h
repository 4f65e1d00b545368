#pragma once

#include <cstdint>
#include <vector>

#include "readback/pixel/enums.h"

namespace readback::pixel {

/// State and ways of calling that only some profiles have.
enum Feature : std::uint32_t {
  kRowLayout = 1 << 0,        ///< PACK_ROW_LENGTH, PACK_SKIP_ROWS and PACK_SKIP_PIXELS.
  kByteOrder = 1 << 1,        ///< PACK_SWAP_BYTES and PACK_LSB_FIRST.
  kTransfer = 1 << 2,         ///< Transfer operations and the imaging subset.
  kClampControl = 1 << 3,     ///< CLAMP_READ_COLOR.
  kOffsets = 1 << 4,          ///< Pack buffers and dstOffset.
  kAnyPair = 1 << 5,          ///< Without it, a buffer allows only the few pairs that ES gives it.
  kOverlappingRows = 1 << 6,  ///< Skipped pixels and the width may exceed the row length.
  kOlderSigned = 1 << 7,      ///< Signed types take ((2^b − 1)c − 1) / 2, not (2^(b−1) − 1)c.
  kSignedPairOnly = 1 << 8,   ///< A signed normalised buffer cannot be read as UNSIGNED_BYTE.
};

struct ProfileRules {
  Profile value;
  std::vector<Format> formats;
  std::vector<Type> types;
  std::vector<ReadBuffer> readBuffers;
  /// A framebuffer object with one of these is incomplete.
  std::vector<InternalFormat> unrenderable;
  std::uint32_t features;
  /// What a request that leaves CLAMP_READ_COLOR alone gets.
  ClampReadColor clamp;
  /// Read buffers that the profile has names for and no framebuffer of ours has.
  std::vector<ReadBuffer> absentBuffers;

  bool has(Feature feature) const { return (features & feature) != 0; }
};

const ProfileRules& rulesOf(Profile profile);

}  // namespace readback::pixel
