#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>
#include <variant>
#include <vector>

#include "../packing/conversion.h"
#include "../packing/reference.h"

// A conversion as a chain of stages, each a loop over pixels that tables steer:
//
//   a shuffle alone                     reorders, drops, fills and widens bytes
//   [shuffle] → elements → [shuffle]    gathers components, converts them, puts them in place
//   [shuffle] → pack → [shuffle]        pads pixels, converts into one word, swaps its bytes
//
// transfer_stages.cpp builds the chains that have transfer operations.

namespace readback::pixel::kernels {

/// A kernel may read and write this many pixels past its run, so that it needs no code for tails.
inline constexpr std::size_t kSlackPixels = 64;

inline constexpr std::size_t kMaxVectorBytes = 64;

/// Moves bytes. The tables cover as many pixels as fit the widest vector.
struct Shuffle {
  static constexpr std::uint8_t kNone = 0x80;

  std::array<std::uint8_t, kMaxVectorBytes> source = {};  ///< Of each byte, or kNone.
  std::array<std::uint8_t, kMaxVectorBytes> fill = {};    ///< The byte, where there is no source.
};

/// One value for each of a pixel's four slots.
template <class T>
using Slots = std::array<T, 4>;

/// Converts components in 32-bit lanes. decode-inl.h and encode-inl.h say how the constants are
/// used.
struct Arithmetic {
  enum class From : std::uint8_t {
    Fixed,
    Word,  ///< A normalised depth of 32 bits.
    Integer,
    Half,
    Float,
  };
  enum class To : std::uint8_t {
    Fixed,      ///< Few enough bits that one rounding in a float is exact.
    WideFixed,  ///< Any other normalised field.
    Integer,
    Half,
    Float,
    UnsignedFloat,
    SharedExponent,
  };

  From from = From::Fixed;
  To to = To::Fixed;
  /// How many elements a pixel is on both sides; 0 if its fields are packed into one word.
  std::size_t elements = 0;
  bool fromSigned = false;
  bool clamp = false;
  bool olderSigned = false;
  bool roundToOdd = false;
  /// Half floats are packed in 16-bit lanes, which takes half the work.
  bool paired = false;
  /// Each field keeps its width and coding, so there is nothing to round.
  bool keepsWidths = false;
  std::uint32_t fill = 0;  ///< A packed word's constant fields.

  // Where the fields are.
  Slots<std::uint32_t> fromShift = {}, fromMask = {}, toShift = {}, toMask = {};
  Slots<std::uint32_t> stencilMask = {};  ///< Bits that pass through beside a depth.
  // Integers: the sign bit, and the range that is let through.
  Slots<std::int32_t> sign = {}, low = {}, high = {};
  // Normalised fields.
  Slots<float> fromLargest = {}, toLargest = {}, ratio = {}, lowest = {}, tie = {};
  Slots<std::int32_t> quotient = {}, remainder = {}, divisor = {}, rounding = {};
  // Floats of under 32 bits.
  Slots<std::uint32_t> halfShift = {}, mantissaBits = {};
};

/// Rescales up to four unorm bytes into the fields of a word, lowest first, in 16-bit lanes.
struct BytePacking {
  Slots<std::uint32_t> source = {};  ///< Which byte.
  /// The whole part of the ratio, and the rest times 2^15, which rounds all 256 bytes rightly to
  /// each width that GL has.
  Slots<std::uint32_t> quotient = {}, fraction = {};
  Slots<std::uint32_t> offset = {};
  std::uint32_t fill = 0;
};

/// Replaces one byte of each pixel, whose size is 1, 2, 4 or 8.
struct ByteTable {
  std::size_t position = 0;
  alignas(kMaxVectorBytes) std::array<std::byte, 256> entries = {};
};
using ByteTables = std::vector<ByteTable>;

/// Adds the second and third of four bytes to the first, stopping at 255. The result may be
/// that byte alone.
struct ByteSum {};

/// Scales and biases floats, but for the slots that are `kept`.
struct Scaling {
  ScaleBias by;
  Slots<bool> kept = {};
};

/// A Lookup whose tables lie end to end.
struct WordTables {
  std::vector<std::uint32_t> words;
  Slots<std::int32_t> first = {};  ///< Where a slot's table starts.
  Slots<float> last = {};          ///< Its size, less one.
  Slots<bool> kept = {};
};

struct Stage {
  using Work = std::variant<Shuffle, Arithmetic, BytePacking, ByteTables, ByteSum, Scaling,
                            WordTables, ColorMatrix, Luminance>;

  std::size_t fromBytes = 0;  ///< Of a pixel.
  std::size_t toBytes = 0;
  Work work;
};

/// No stages at all is a plain copy. The few uploads that have no chain (from 32-bit normalised
/// colours, from a shared exponent, from float indices) give nothing.
std::optional<std::vector<Stage>> stagesFor(const Conversion& conversion);

/// The processor's own prefetcher stops at each page's end, and a loop with much to compute looks
/// too little ahead to keep the memory busy.
inline constexpr std::size_t kFarAhead = 4096;

/// The pixels that one call of a kernel converts.
struct Run {
  const std::byte* from = nullptr;
  std::byte* to = nullptr;
  std::size_t pixels = 0;
  /// Stores may pass the caches by. `to` then starts a cache line.
  bool streaming = false;
  /// How far ahead of its loads a kernel asks for the source: kFarAhead, or 0.
  std::size_t ahead = 0;
};

using Kernel = void (*)(const Stage&, Run);

/// An instruction set that the kernels were compiled for.
struct Target {
  const char* name;
  /// Null for the last target, "scalar", which is the reference.
  Kernel (*kernelFor)(const Stage&);
  /// Null for "scalar" too. The pixels are bytes, a multiple of kMaxVectorBytes, and have no slack.
  void (*copy)(Run);
  /// The rows and the sums have kSlackPixels to spare.
  decltype(&weighByReference) weigh;
  decltype(&tallyByReference) tally;
};

/// Those that this CPU has, best first.
std::span<const Target> supportedTargets();

/// The best of them, or the one that the environment variable READBACK_SIMD names.
const Target& chosenTarget();

}  // namespace readback::pixel::kernels
