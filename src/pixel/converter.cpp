#include "readback/pixel/converter.h"

#include <algorithm>
#include <array>
#include <cstring>

#include "readback/pixel/reference.h"

namespace readback::pixel {
namespace {

using kernels::kSlackPixels;

/// What passes from one stage to the next at a time: small enough to stay in the first cache.
constexpr std::size_t kBlockPixels = 256;

template <std::size_t kPixels>
struct alignas(kernels::kMaxVectorBytes) Scratch {
  std::array<std::byte, (kPixels + kSlackPixels) * kMaxPixelBytes> bytes;
};

/// How many pixels it is to one that starts a cache line; 0 if none does. Stores that keep within
/// lines are up to half as fast again.
std::size_t pixelsToAlignment(const std::byte* at, std::size_t pixelBytes) {
  const auto address = reinterpret_cast<std::uintptr_t>(at);
  for (std::size_t pixels = 0; pixels < kernels::kMaxVectorBytes; ++pixels) {
    if ((address + pixels * pixelBytes) % kernels::kMaxVectorBytes == 0) return pixels;
  }
  return 0;
}

}  // namespace

Converter::Converter(const Conversion& conversion, const kernels::Target& target)
    : conversion_(conversion) {
  const auto stages = kernels::stagesFor(conversion);
  copies_ = stages && stages->empty();
  if (!stages || target.kernelFor == nullptr) return;
  for (const kernels::Stage& stage : *stages) {
    steps_.push_back({stage, target.kernelFor(stage)});
    assert(steps_.back().kernel != nullptr);
  }
}

void Converter::run(std::span<const std::byte> from, std::span<std::byte> to) const {
  const std::size_t fromBytes = conversion_.from.bytes;
  const std::size_t toBytes = conversion_.to.bytes;
  const std::size_t pixels = from.size() / fromBytes;
  assert(from.size() == pixels * fromBytes && to.size() == pixels * toBytes);
  if (pixels == 0) return;
  if (copies_) {
    std::memcpy(to.data(), from.data(), to.size());
    return;
  }
  if (!usesKernels()) return convertByReference(conversion_, from, to);

  // The last pixels are the slack of those before them, and themselves go through padded copies.
  const std::size_t tail = std::min(pixels, kSlackPixels);
  const std::size_t body = pixels - tail;
  const std::size_t head = body > kBlockPixels ? pixelsToAlignment(to.data(), toBytes) : 0;
  runSteps(from.data(), to.data(), head);
  runSteps(&from[head * fromBytes], &to[head * toBytes], body - head);
  Scratch<kSlackPixels> in;
  Scratch<kSlackPixels> out;
  std::memcpy(in.bytes.data(), &from[body * fromBytes], tail * fromBytes);
  runSteps(in.bytes.data(), out.bytes.data(), tail);
  std::memcpy(&to[body * toBytes], out.bytes.data(), tail * toBytes);
}

void Converter::runSteps(const std::byte* from, std::byte* to, std::size_t pixels) const {
  std::array<Scratch<kBlockPixels>, 2> between;
  const std::size_t block = steps_.size() == 1 ? pixels : kBlockPixels;
  for (std::size_t done = 0; done < pixels; done += block) {
    const std::byte* input = from + done * conversion_.from.bytes;
    for (std::size_t i = 0; i < steps_.size(); ++i) {
      std::byte* output =
          i + 1 == steps_.size() ? to + done * conversion_.to.bytes : between[i % 2].bytes.data();
      steps_[i].kernel(steps_[i].stage, input, output, std::min(block, pixels - done));
      input = output;
    }
  }
}

}  // namespace readback::pixel
