// The choice of a loop for each stage, and of the instruction set.

// Each release of Highway adds targets, so all are disabled but those that are wanted. Without byte
// permutes, AVX-512 gains little over AVX2 here. The operations keep vectors in structs, which SVE
// and RVV do not allow.
#ifdef __aarch64__
#define HWY_COMPILE_ONLY_STATIC              // Every such processor has NEON.
#define HWY_DISABLED_TARGETS (HWY_NEON - 1)  // Newer targets have lower bits.
#else
#define HWY_WANT_AVX3_DL
#define HWY_DISABLED_TARGETS (~(HWY_AVX3_DL | HWY_AVX2 | HWY_SSE4 | HWY_EMU128 | HWY_SCALAR))
#endif

#include <strings.h>

#include <algorithm>
#include <cstdlib>
#include <tuple>
#include <type_traits>

#include "stage.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "kernels.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

// Without vectors, the reference does the work.
#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
#include "lookup-inl.h"
#include "narrow-inl.h"
#include "pack-inl.h"
#include "shuffle-inl.h"
#include "transfer-inl.h"

HWY_BEFORE_NAMESPACE();
namespace readback::pixel::kernels::HWY_NAMESPACE {
namespace {

template <class Operation, class From, class To>
constexpr Kernel elementKernel() {
  if constexpr ((Operation::kFromSizes & sizeof(From)) != 0 &&
                (Operation::kToSizes & sizeof(To)) != 0) {
    return convertElements<Operation, From, To>;
  }
  return nullptr;
}

template <class Operation, class From>
Kernel elementKernel(std::size_t toBytes) {
  return toBytes == 1   ? elementKernel<Operation, From, std::uint8_t>()
         : toBytes == 2 ? elementKernel<Operation, From, std::uint16_t>()
                        : elementKernel<Operation, From, std::uint32_t>();
}

template <class Operation>
Kernel elementKernel(const Stage& stage) {
  const std::size_t elements = std::get<Arithmetic>(stage.work).elements;
  const std::size_t fromBytes = stage.fromBytes / elements;
  const std::size_t toBytes = stage.toBytes / elements;
  return fromBytes == 1   ? elementKernel<Operation, std::uint8_t>(toBytes)
         : fromBytes == 2 ? elementKernel<Operation, std::uint16_t>(toBytes)
                          : elementKernel<Operation, std::uint32_t>(toBytes);
}

template <class Operation>
Kernel eitherKernel(const Stage& stage) {
  const bool packs = std::get<Arithmetic>(stage.work).elements == 0;
  return packs ? packFields<Operation> : elementKernel<Operation>(stage);
}

template <class Decoder>
Kernel kernelFrom(const Stage& stage) {
  constexpr bool kFixed = std::is_same_v<Decoder, FromFixed>;
  using Wide = std::conditional_t<kFixed, WideRescale, ViaFloat<Decoder, ToWideFixed>>;
  using Fused = std::conditional_t<HWY_NATIVE_FMA != 0, ViaFloat<Decoder, ToFixed>, Wide>;
  using enum Arithmetic::To;
  switch (std::get<Arithmetic>(stage.work).to) {
    case Fixed: return eitherKernel<std::conditional_t<kFixed, Rescale, Fused>>(stage);
    case WideFixed: return eitherKernel<Wide>(stage);
    case Integer: return eitherKernel<ClampInteger>(stage);
    case Half: return elementKernel<ViaFloat<Decoder, ToHalf>>(stage);
    case Float: return elementKernel<ViaFloat<Decoder, ToFloat>>(stage);
    case UnsignedFloat: return packFields<ViaFloat<Decoder, ToUnsignedFloat>>;
    case Arithmetic::To::SharedExponent: return packFields<ViaFloat<Decoder, ToSharedExponent>>;
  }
  return nullptr;
}

Kernel kernelFromWord(const Stage& stage) {
  switch (std::get<Arithmetic>(stage.work).to) {
    case Arithmetic::To::Half: return elementKernel<ViaFloat<FromWord, ToHalf>>(stage);
    case Arithmetic::To::Float: return elementKernel<ViaFloat<FromWord, ToFloat>>(stage);
    default: return eitherKernel<RescaleWord>(stage);
  }
}

Kernel arithmeticKernel(const Stage& stage) {
  const auto& arithmetic = std::get<Arithmetic>(stage.work);
  if (const Kernel narrowing = narrowingKernel(stage)) return narrowing;
  if (arithmetic.paired) return packHalves;
  if (arithmetic.keepsWidths && arithmetic.elements == 0) return moveFields;
  if (arithmetic.keepsWidths) {
    return stage.toBytes == arithmetic.elements ? raiseToLow<std::int8_t>
                                                : raiseToLow<std::int16_t>;
  }
  switch (arithmetic.from) {
    case Arithmetic::From::Word: return kernelFromWord(stage);
    case Arithmetic::From::Half: return kernelFrom<FromHalf>(stage);
    case Arithmetic::From::Float: return kernelFrom<FromFloat>(stage);
    default: return kernelFrom<FromFixed>(stage);
  }
}

template <class Work>
bool does(const Stage& stage) {
  return std::holds_alternative<Work>(stage.work);
}

Kernel kernelFor(const Stage& stage) {
  if (does<Shuffle>(stage)) return shuffleKernel(stage);
  if (does<BytePacking>(stage)) return stage.toBytes == 2 ? packBytes<2> : packBytes<4>;
  if (does<ByteTables>(stage)) return lookupKernel(stage);
  if (does<ByteSum>(stage)) return stage.toBytes == 1 ? sumIntoBytes : sumBytes;
  if (does<Scaling>(stage)) return scaleAndBias;
  if (does<WordTables>(stage)) return lookUpWords;
  if (does<ColorMatrix>(stage)) return multiplyByMatrix;
  if (does<Luminance>(stage)) return sumFloats;
  return arithmeticKernel(stage);
}

}  // namespace

Target target(const char* name) { return {name, kernelFor, copyLines, weigh, tally}; }

}  // namespace readback::pixel::kernels::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif

#if HWY_ONCE
namespace readback::pixel::kernels {

std::span<const Target> supportedTargets() {
  static const std::vector<Target> targets = [] {
    std::vector<Target> supported;
#ifdef __aarch64__
    supported.push_back(HWY_STATIC_DISPATCH(target)("NEON"));
#else
    // hwy::SupportedTargets would load Highway's library, which times a loop as it starts: 4 ms
    // for every process. Whatever has FMA has F16C.
#define HAS(feature) (__builtin_cpu_supports(feature) != 0)
    __builtin_cpu_init();
    const bool sse4 = HAS("sse4.2") && HAS("aes") && HAS("pclmul");
    const bool avx2 = sse4 && HAS("avx2") && HAS("fma") && HAS("bmi") && HAS("bmi2");
    const bool avx3 = avx2 && HAS("avx512vl") && HAS("avx512dq") && HAS("avx512bw") &&
                      HAS("avx512vbmi") && HAS("avx512vbmi2") && HAS("avx512vnni") &&
                      HAS("avx512bitalg") && HAS("avx512vpopcntdq") && HAS("gfni") &&
                      HAS("vpclmulqdq");
#undef HAS
    const std::tuple<bool, std::int64_t, Target (*)(const char*)> compiled[] = {
        {avx3, HWY_AVX3_DL, HWY_CHOOSE_AVX3_DL(target)},
        {avx2, HWY_AVX2, HWY_CHOOSE_AVX2(target)},
        {sse4, HWY_SSE4, HWY_CHOOSE_SSE4(target)},
    };
    for (const auto& [runs, bit, target] : compiled) {
      if (runs && target != nullptr) supported.push_back(target(hwy::TargetName(bit)));
    }
#endif
    supported.push_back({"scalar", nullptr, nullptr, weighByReference, tallyByReference});
    return supported;
  }();
  return targets;
}

const Target& chosenTarget() {
  static const Target* const chosen = [] {
    const char* wanted = std::getenv("READBACK_SIMD");
    for (const Target& target : supportedTargets()) {
      if (wanted != nullptr && strcasecmp(wanted, target.name) == 0) return &target;
    }
    return supportedTargets().data();
  }();
  return *chosen;
}

}  // namespace readback::pixel::kernels
#endif
