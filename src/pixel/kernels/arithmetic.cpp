// The constants that steer a conversion of one field.

#include <algorithm>
#include <cmath>

#include "chains.h"

namespace readback::pixel::kernels {
namespace {

using From = Arithmetic::From;
using To = Arithmetic::To;

From kindOfSource(Field from) {
  if (from.coding == Coding::Float) return from.bits == 32 ? From::Float : From::Half;
  if (isInteger(from.coding)) return From::Integer;
  return from.bits == 32 ? From::Word : From::Fixed;
}

To kindOfTarget(Field from, Field to) {
  if (isInteger(to.coding)) return To::Integer;
  if (to.coding == Coding::SharedExponent) return To::SharedExponent;
  if (to.coding == Coding::Float) {
    return to.bits == 32 ? To::Float : to.bits == 16 ? To::Half : To::UnsignedFloat;
  }
  // From a bits, a result is at least 2^−(a+1) from a tie, and a float errs by under 2^(b−23).
  const int fromBits = from.coding == Coding::Float ? 0 : from.bits;
  return to.coding != Coding::OlderSnorm && fromBits + to.bits <= 21 ? To::Fixed : To::WideFixed;
}

/// The constants of k ↦ ⌊(k·scale + rounding) / divisor⌋, which is a normalised conversion.
void setRescaling(Arithmetic& a, std::size_t slot, Field from, Field to) {
  const std::int64_t scale = a.olderSigned ? to.mask() : to.largest();
  const std::int64_t divisor = std::int64_t{from.largest()} * (a.olderSigned ? 2 : 1);
  a.quotient[slot] = static_cast<std::int32_t>(scale / divisor);
  a.remainder[slot] = static_cast<std::int32_t>(scale % divisor);
  a.divisor[slot] = static_cast<std::int32_t>(divisor);
  a.rounding[slot] = a.olderSigned ? 0 : a.divisor[slot] / 2;
  a.ratio[slot] = static_cast<float>(static_cast<double>(scale) / static_cast<double>(divisor));
}

void setSlot(Arithmetic& a, std::size_t slot, Field from, Field to, bool clamp) {
  // One field that needs the wide path takes the others there.
  a.to = std::max(a.to, kindOfTarget(from, to));
  a.from = kindOfSource(from);
  a.fromSigned = from.isSigned();
  a.clamp = clamp;
  a.olderSigned = to.coding == Coding::OlderSnorm;
  const bool normalised = a.from == From::Fixed || a.from == From::Word;
  a.roundToOdd = normalised && from.bits > 10 && a.to != To::Float;

  a.fromShift[slot] = from.offset % 32;
  a.fromMask[slot] = from.mask();
  a.toShift[slot] = to.offset % 32;
  a.toMask[slot] = to.mask() << a.toShift[slot];
  a.sign[slot] = static_cast<std::int32_t>(from.mask() - from.largest());
  const bool negatives = !clamp && (to.isSigned() || to.coding == Coding::Float);
  if (a.from == From::Integer) {
    const std::uint32_t high = to.coding == Coding::Index ? ~0U : to.largest();
    a.low[slot] = negatives ? static_cast<std::int32_t>(~to.largest()) : 0;
    a.high[slot] = static_cast<std::int32_t>(std::min(high, from.largest()));
  } else if (a.from == From::Fixed) {
    a.low[slot] = negatives ? -static_cast<std::int32_t>(from.largest()) : 0;
    setRescaling(a, slot, from, to);
  } else if (a.from == From::Word) {
    a.quotient[slot] = static_cast<std::int32_t>(a.olderSigned ? to.mask() : to.largest());
  }
  a.fromLargest[slot] = a.from == From::Fixed ? static_cast<float>(from.largest()) : 1;
  a.toLargest[slot] = static_cast<float>(to.largest());
  a.lowest[slot] = negatives ? -1 : 0;
  // Only 0.5 can be a tie. Its even neighbour is the upper one, except in a field of one bit.
  a.tie[slot] = to.bits == 1 ? std::nextafter(0.5F, 0.F) : 0.5F;
  a.halfShift[slot] = from.bits < 16 ? 15 - from.bits : 0;
  a.mantissaBits[slot] = to.bits == 16 ? 10 : to.bits - 5;
}

}  // namespace

// A stencil index that travels with a depth only has to keep its place.
void setField(Arithmetic& a, std::size_t slot, Field from, Field to, const Conversion& conversion) {
  if (from.channel == Channel::Stencil &&
      conversion.from.fieldCount + conversion.to.fieldCount == 4) {
    a.stencilMask[slot] = from.mask();
  } else {
    setSlot(a, slot, from, to, conversion.clamp && from.channel != Channel::Stencil);
  }
}

std::optional<BytePacking> bytePackingOf(const Conversion& conversion, std::uint32_t fill) {
  const auto isUnormByte = [](Field f) { return f.coding == Coding::Unorm && isByte(f); };
  const auto isNarrow = [](Field f) { return f.coding == Coding::Unorm && f.bits <= 10; };
  if (conversion.to.bytes == 1 || !std::ranges::all_of(conversion.from.fields(), isUnormByte) ||
      !std::ranges::all_of(conversion.to.fields(), isNarrow)) {
    return std::nullopt;
  }
  BytePacking packing{.fill = fill};
  for (const Field& to : conversion.to.fields()) {
    const auto slot = std::ranges::count_if(conversion.to.fields(),
                                            [&](Field other) { return other.offset < to.offset; });
    packing.offset[slot] = to.offset;
    const Field* from = conversion.from.find(to.channel);
    if (from == nullptr) continue;
    packing.source[slot] = from->offset / 8;
    packing.quotient[slot] = to.largest() / 255;
    packing.fraction[slot] = ((to.largest() % 255 << 15) + 127) / 255;
  }
  if (conversion.to.fieldCount == 3) packing.offset[3] = packing.offset[2];
  return packing;
}

}  // namespace readback::pixel::kernels
