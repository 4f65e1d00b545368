// The loops of the transfer operations. A vector holds whole pixels, so constants repeat every four
// lanes. Sums go in the reference's order, and no multiply-add is fused.

#if defined(READBACK_PIXEL_TRANSFER_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef READBACK_PIXEL_TRANSFER_INL_H
#undef READBACK_PIXEL_TRANSFER_INL_H
#else
#define READBACK_PIXEL_TRANSFER_INL_H
#endif

#include "../packing/reference.h"
#include "encode-inl.h"

HWY_BEFORE_NAMESPACE();
namespace readback::pixel::kernels::HWY_NAMESPACE {

constexpr Spread kInTurn{Spread::kInTurn};
constexpr std::size_t kVectorPixels = kLanes / 4;

HWY_INLINE auto lanesWhere(const Slots<bool>& flags) {
  return RebindMask(
      kF, kInTurn(Slots<std::int32_t>{flags[0], flags[1], flags[2], flags[3]}) > Zero(kI));
}

/// Which NaN an operation gives differs between processors.
HWY_INLINE F withOneNan(F c) {
  return IfThenElse(IsNaN(c), Set(kF, std::numeric_limits<float>::quiet_NaN()), c);
}

/// The entry nearest to `c`, of a table whose last is `last`.
HWY_INLINE I entryOf(F c, F last) {
  const F rounder = Set(kF, kRounder);
  return BitCast(kI, clampPositive(c, 1) * last + rounder) - BitCast(kI, rounder);
}

/// `run` is a copy, so that the compiler need not load it again after every store.
template <class Function>
HWY_INLINE void forEachVector(const Stage& stage, Run run, Function function) {
  const std::size_t end = run.pixels * stage.fromBytes;
#pragma GCC unroll 2
  for (std::size_t at = 0; at < end; at += sizeof(F)) {
    write(function(load<float>(run, at)), run, at);
  }
}

inline void scaleAndBias(const Stage& stage, Run run) {
  const auto& scaling = std::get<Scaling>(stage.work);
  const F scale = kInTurn(scaling.by.scale);
  const F bias = kInTurn(scaling.by.bias);
  const auto kept = lanesWhere(scaling.kept);
  forEachVector(stage, run, [&](F c) HWY_ATTR {
    // An index would be a denormal, which some processors multiply very slowly.
    return IfThenElse(kept, c, withOneNan(IfThenZeroElse(kept, c) * scale + bias));
  });
}

inline void lookUpWords(const Stage& stage, Run run) {
  const auto& tables = std::get<WordTables>(stage.work);
  const I first = kInTurn(tables.first);
  const F last = kInTurn(tables.last);
  const auto kept = lanesWhere(tables.kept);
  const std::uint32_t* words = tables.words.data();
  forEachVector(stage, run, [&](F c) HWY_ATTR {
    const F found = BitCast(kF, GatherIndex(kU, words, first + entryOf(c, last)));
    return IfThenElse(kept, withOneNan(c), found);
  });
}

inline void multiplyByMatrix(const Stage& stage, Run run) {
  const auto& columns = std::get<ColorMatrix>(stage.work).columns;
  const F r = kInTurn(columns[0]), g = kInTurn(columns[1]);
  const F b = kInTurn(columns[2]), a = kInTurn(columns[3]);
  forEachVector(stage, run, [&](F c) HWY_ATTR {
    return withOneNan(r * hn::Broadcast<0>(c) + g * hn::Broadcast<1>(c) + b * hn::Broadcast<2>(c) +
                      a * hn::Broadcast<3>(c));
  });
}

inline void sumFloats(const Stage& stage, Run run) {
  const auto red = lanesWhere({true, false, false, false});
  forEachVector(stage, run, [&](F c) HWY_ATTR {
    return withOneNan(IfThenElse(red, c + hn::Broadcast<1>(c) + hn::Broadcast<2>(c), c));
  });
}

inline void sumBytes(const Stage& stage, Run run) {
  forEachVector(stage, run, [&](F pixels) HWY_ATTR {
    const U word = BitCast(kU, pixels);
    const auto green = BitCast(kBytes, hn::ShiftRight<8>(word) & Set(kU, 0xFF));
    const auto blue = BitCast(kBytes, hn::ShiftRight<16>(word) & Set(kU, 0xFF));
    return SaturatedAdd(SaturatedAdd(BitCast(kBytes, word), green), blue);
  });
}

/// Four vectors at a time, since each sum has to wait for its last term.
inline void weigh(const Weights& weights, Slots<bool> filtered, const Rgba* const* rows,
                  std::span<Rgba> sums) {
  const auto [width, height] = weights.size;
  const auto summed = lanesWhere(filtered);
  const auto vector = [](const Rgba* pixels, std::size_t i)
                          HWY_ATTR { return LoadU(kF, pixels[i * kVectorPixels].data()); };
  for (std::size_t x = 0; x < sums.size(); x += 4 * kVectorPixels) {
    F a = Zero(kF), b = a, c = a, d = a;
    const Rgba* next = weights.values.data();
    for (int m = 0; m < height; ++m) {
      for (const Rgba *pixels = rows[m] + x, *end = pixels + width; pixels != end; ++pixels) {
        const F weight = kInTurn(*next++);
        a += vector(pixels, 0) * weight;
        b += vector(pixels, 1) * weight;
        c += vector(pixels, 2) * weight;
        d += vector(pixels, 3) * weight;
      }
    }
    const Rgba* centre = rows[height / 2] + x + width / 2;
    std::size_t i = 0;
    for (const F sum : {a, b, c, d}) {
      Rgba* to = sums.data() + x + i * kVectorPixels;
      StoreU(withOneNan(IfThenElse(summed, sum, vector(centre, i++))), kF, to->data());
    }
  }
}

inline void tally(std::span<const Rgba> pixels, std::uint64_t times, Tally& total) {
  const std::size_t whole = pixels.size() / kVectorPixels * kVectorPixels;
  F low = kInTurn(total.range.min);
  F high = kInTurn(total.range.max);
  for (std::size_t x = 0; x < whole; x += kVectorPixels) {
    const F c = LoadU(kF, pixels[x].data());
    low = IfThenElse(c < low, c, low);
    high = IfThenElse(c > high, c, high);
  }
  std::array<float, kLanes> lows, highs;
  StoreU(low, kF, lows.data());
  StoreU(high, kF, highs.data());
  for (std::size_t i = 0; i < kLanes; ++i) {
    total.range.min[i % 4] = std::min(total.range.min[i % 4], lows[i]);
    total.range.max[i % 4] = std::max(total.range.max[i % 4], highs[i]);
  }

  constexpr std::size_t kBatch = 128;
  const F last = Set(kF, static_cast<float>(total.bins.size()) - 1);
  auto* bins = total.bins.data();
  for (std::size_t x = 0; x < whole && !total.bins.empty(); x += kBatch) {
    const std::size_t count = std::min(kBatch, whole - x);
    std::array<Slots<std::int32_t>, kBatch> entries;
    for (std::size_t i = 0; i < count; i += kVectorPixels) {
      StoreU(entryOf(LoadU(kF, pixels[x + i].data()), last), kI, entries[i].data());
    }
    for (const auto& entry : std::span(entries).first(count)) {
#pragma GCC unroll 4
      for (std::size_t c = 0; c < 4; ++c) bins[entry[c]][c] += times;
    }
  }
  tallyByReference(pixels.subspan(whole), times, total);
}

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
