#include "stage.h"

#include <algorithm>
#include <bit>
#include <utility>

#include "../packing/reference.h"
#include "chains.h"

namespace readback::pixel::kernels {
namespace {

/// A destination pixel, before any swap, whose source components are all zero.
Pixel constantsOf(Conversion conversion) {
  conversion.swapBytes = false;
  const Pixel zero = {};
  Pixel pixel = {};
  convertByReference(conversion, std::span(zero).first(conversion.from.bytes),
                     std::span(pixel).first(conversion.to.bytes));
  return pixel;
}

/// Adds the shuffle that ends every chain: it also fills in missing components and swaps bytes.
void addPlacing(std::vector<Stage>& stages, std::size_t fromBytes, ByteMap map,
                const Conversion& conversion) {
  map.fill = constantsOf(conversion);
  if (conversion.swapBytes) map.swapBytes(conversion.to.elementBytes);
  addShuffle(stages, fromBytes, map);
}

/// The size of each field if a pixel is an array of them, else 0.
std::size_t unitOf(const PixelLayout& layout) {
  const std::size_t bits = layout.slots[0].bits;
  const bool array = bits * layout.fieldCount == layout.bytes * 8 && bits % 8 == 0 &&
                     std::ranges::all_of(layout.fields(), [&](Field f) { return f.bits == bits; });
  return array ? bits / 8 : 0;
}

/// Whether a field comes out as it went in. Snorm does not: it has two codes for −1. Nor does
/// a mantissa, whose shared exponent may be larger than it has to be.
bool keepsBits(Field from, Field to, bool clamp) {
  return from.coding == to.coding && from.bits == to.bits && from.coding != Coding::Snorm &&
         from.coding != Coding::SharedExponent && !(from.coding == Coding::Float && clamp);
}

/// The map that does the whole conversion, if it takes no arithmetic.
std::optional<ByteMap> byteMapOf(const Conversion& conversion) {
  ByteMap map(conversion.to.bytes);
  const auto unchanged = [&](Field from, Field to) {
    return from == to && keepsBits(from, to, conversion.clamp);
  };
  if (conversion.to.bytes <= 4 &&
      std::ranges::equal(conversion.from.fields(), conversion.to.fields(), unchanged)) {
    map.move(0, 0, map.bytes);
    return map;
  }
  for (const Field& to : conversion.to.fields()) {
    if (to.offset % 8 != 0) return std::nullopt;
    const Field* from = conversion.from.find(to.channel);
    if (from == nullptr) continue;
    if (from->offset % 8 != 0 || from->bits % 8 != 0) return std::nullopt;
    // (2^2b − 1) / (2^b − 1) = 2^b + 1, so a unorm widens by repeating itself.
    const bool repeats =
        from->coding == Coding::Unorm && to.coding == Coding::Unorm && to.bits % from->bits == 0;
    const bool fits = isInteger(from->coding) && !from->isSigned() && isInteger(to.coding) &&
                      to.largest() >= from->largest();
    if (!repeats && !fits && !keepsBits(*from, to, conversion.clamp)) return std::nullopt;
    for (std::size_t at = 0; at < (repeats ? to.bits : from->bits); at += from->bits) {
      map.move(from->offset / 8, (to.offset + at) / 8, from->bits / 8);
    }
  }
  return map;
}

bool canPair(const Arithmetic& a, const Conversion& conversion) {
  return a.to == Arithmetic::To::UnsignedFloat && a.from == Arithmetic::From::Half &&
         unitOf(conversion.from) == 2 && !a.clamp && conversion.from.fieldCount > 2 &&
         conversion.from.slots[0].channel == Channel::Red;
}

/// Whether colours only change places within a word.
bool onlyMoves(const Conversion& conversion) {
  const auto moves = [&](Field to) {
    const Field* from = conversion.from.find(to.channel);
    return from == nullptr ||
           (to.channel != Channel::Stencil && keepsBits(*from, to, conversion.clamp));
  };
  return conversion.from.bytes == conversion.to.bytes &&
         std::ranges::all_of(conversion.to.fields(), moves);
}

/// Into a pixel that is one word of fields.
std::vector<Stage> packingStages(const Conversion& conversion) {
  std::vector<Stage> stages;
  const bool moves = onlyMoves(conversion);
  ByteMap padding(std::max<std::size_t>(std::bit_ceil(conversion.from.bytes), moves ? 1 : 4));
  padding.move(0, 0, conversion.from.bytes);
  addShuffle(stages, conversion.from.bytes, padding);

  Arithmetic arithmetic{.keepsWidths = moves};
  const Pixel constants = constantsOf(conversion);
  arithmetic.fill = std::bit_cast<Slots<std::uint32_t>>(constants)[0];
  for (const Field& to : conversion.to.fields()) {
    if (const Field* from = conversion.from.find(to.channel)) {
      // A field's slot is the quarter of the pixel that it starts in, unless fields share one.
      // Mantissas have to be in the first three.
      const bool ownQuarter = padding.bytes > 4 ||
                              (unitOf(conversion.from) == 1 && to.coding != Coding::SharedExponent);
      const std::size_t slot =
          ownQuarter ? from->offset / (padding.bytes * 2) : from - conversion.from.slots.data();
      setField(arithmetic, slot, *from, to, conversion);
    }
  }
  arithmetic.paired = !moves && canPair(arithmetic, conversion);
  const auto bytes = moves ? std::nullopt : bytePackingOf(conversion, arithmetic.fill);
  stages.push_back({padding.bytes, conversion.to.bytes, bytes ? Stage::Work(*bytes) : arithmetic});

  ByteMap placing(conversion.to.bytes);
  placing.move(0, 0, placing.bytes);
  addPlacing(stages, placing.bytes, placing, conversion);
  return stages;
}

/// Into a pixel that is an array of elements of `toUnit` bytes.
std::vector<Stage> elementStages(const Conversion& conversion, std::size_t toUnit) {
  std::vector<std::pair<Field, Field>> pairs;
  for (const Field& to : conversion.to.fields()) {
    if (const Field* from = conversion.from.find(to.channel)) pairs.emplace_back(*from, to);
  }
  std::ranges::sort(pairs, {}, [](const auto& pair) { return pair.second.offset; });

  // Each field of a packed source gets a copy of its word. The slots then differ, so they have to
  // repeat every four lanes.
  const bool packed = unitOf(conversion.from) == 0;
  const std::size_t unit = packed ? 4 : unitOf(conversion.from);
  Arithmetic arithmetic{.elements = packed ? std::bit_ceil(pairs.size()) : pairs.size()};
  arithmetic.keepsWidths = !packed && std::ranges::all_of(pairs, [](const auto& pair) {
    const auto [from, to] = pair;
    return from.coding == Coding::Snorm && to.coding == Coding::Snorm && from.bits == to.bits;
  });
  ByteMap gathering(arithmetic.elements * unit);
  ByteMap placing(conversion.to.bytes);
  for (std::size_t slot = 0; slot < 4; ++slot) {
    auto [from, to] = pairs[slot % pairs.size()];
    if (slot < pairs.size()) {
      gathering.move(from.offset / 8 / unit * unit, slot * unit,
                     std::min(unit, conversion.from.bytes));
      placing.move(slot * toUnit, to.offset / 8, toUnit);
    }
    if (!packed) from.offset = 0;
    to.offset = 0;
    setField(arithmetic, slot, from, to, conversion);
  }

  std::vector<Stage> stages;
  addShuffle(stages, conversion.from.bytes, gathering);
  stages.push_back({gathering.bytes, arithmetic.elements * toUnit, arithmetic});
  addPlacing(stages, arithmetic.elements * toUnit, placing, conversion);
  return stages;
}

bool fitsLanes(Field from) {
  if (from.coding == Coding::Float) return !from.isIndex();
  if (from.channel == Channel::Depth && from.coding == Coding::Unorm) return true;
  return from.coding != Coding::SharedExponent && (from.bits <= 24 || isInteger(from.coding));
}

/// First gives each field bytes of its own, where they share them.
std::optional<std::vector<Stage>> spreadingStages(Conversion conversion) {
  const std::size_t unit = conversion.from.slots[0].bits / 8;
  ByteMap spreading(conversion.from.fieldCount * unit);
  for (std::size_t i = 0; i < conversion.from.fieldCount; ++i) {
    Field& field = conversion.from.slots[i];
    spreading.move(field.offset / 8, i * unit, unit);
    field.offset = static_cast<std::uint8_t>(i * unit * 8);
  }
  std::vector<Stage> stages;
  addShuffle(stages, std::exchange(conversion.from.bytes, spreading.bytes), spreading);
  std::optional<std::vector<Stage>> rest = stagesFor(conversion);
  if (rest) rest->insert(rest->begin(), stages.begin(), stages.end());
  return rest;
}

}  // namespace

void ByteMap::swapBytes(std::size_t elementBytes) {
  for (std::size_t at = 0; at < bytes; at += elementBytes) {
    std::ranges::reverse(std::span(source).subspan(at, elementBytes));
    std::ranges::reverse(std::span(fill).subspan(at, elementBytes));
  }
}

void addShuffle(std::vector<Stage>& stages, std::size_t fromBytes, const ByteMap& map) {
  Shuffle shuffle;
  shuffle.source.fill(Shuffle::kNone);
  bool identity = fromBytes == map.bytes;
  for (std::size_t pixel = 0; pixel < kMaxVectorBytes / std::max(fromBytes, map.bytes); ++pixel) {
    for (std::size_t i = 0; i < map.bytes; ++i) {
      identity = identity && map.source[i] == i;
      if (map.source[i] == Shuffle::kNone) {
        shuffle.fill[pixel * map.bytes + i] = std::to_integer<std::uint8_t>(map.fill[i]);
      } else {
        shuffle.source[pixel * map.bytes + i] =
            static_cast<std::uint8_t>(pixel * fromBytes + map.source[i]);
      }
    }
  }
  if (!identity) stages.push_back({fromBytes, map.bytes, shuffle});
}

std::optional<std::vector<Stage>> stagesFor(const Conversion& conversion) {
  if (conversion.transfers()) return transferStages(conversion);
  if (const std::optional<ByteMap> map = byteMapOf(conversion)) {
    std::vector<Stage> stages;
    addPlacing(stages, conversion.from.bytes, *map, conversion);
    return stages;
  }
  const std::span<const Field> from = conversion.from.fields();
  if (from.size() > 1 && from[0].offset == from[1].offset) return spreadingStages(conversion);
  if (!std::ranges::all_of(from, fitsLanes)) return std::nullopt;
  if (const std::size_t unit = unitOf(conversion.to)) return elementStages(conversion, unit);
  // What remains of more than a word is a float depth with a stencil index.
  return conversion.to.bytes > 4 ? elementStages(conversion, 4) : packingStages(conversion);
}

}  // namespace readback::pixel::kernels
