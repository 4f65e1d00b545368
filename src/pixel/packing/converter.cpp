#include "converter.h"

#include <hwy/cache_control.h>

#include <algorithm>
#include <array>
#include <cstring>

#include "copy.h"
#include "reference.h"

namespace readback::pixel {
namespace {

using kernels::kSlackPixels;

/// What passes from one stage to the next at a time: small enough to stay in the first cache.
constexpr std::size_t kBlockPixels = 1024;

template <std::size_t kPixels>
struct alignas(kernels::kMaxVectorBytes) Scratch {
  std::array<std::byte, (kPixels + kSlackPixels) * kMaxPixelBytes> bytes;
};

/// The number of pixels before the first one that starts a cache line, if any does.
std::optional<std::size_t> pixelsToAlignment(const std::byte* at, std::size_t pixelBytes) {
  const auto address = reinterpret_cast<std::uintptr_t>(at);
  for (std::size_t pixels = 0; pixels < kernels::kMaxVectorBytes; ++pixels) {
    if ((address + pixels * pixelBytes) % kernels::kMaxVectorBytes == 0) return pixels;
  }
  return std::nullopt;
}

/// While their pixels are cached, such loops lose up to a fifth on Zen 5 by asking ahead for them.
bool waitsForStores(const std::vector<kernels::Stage>& stages) {
  const kernels::Stage& first = stages.front();
  return stages.size() == 1 && first.toBytes <= first.fromBytes &&
         2 * first.toBytes > first.fromBytes &&
         (std::holds_alternative<kernels::Shuffle>(first.work) ||
          std::holds_alternative<kernels::BytePacking>(first.work));
}

}  // namespace

Converter::Converter(Conversion conversion, const kernels::Target& target)
    : conversion_(std::move(conversion)) {
  auto stages = kernels::stagesFor(conversion_);
  copies_ = stages && stages->empty();
  if (!stages || copies_ || target.kernelFor == nullptr) return;
  stages_ = std::move(*stages);
  for (const kernels::Stage& stage : stages_) {
    kernels_.push_back(target.kernelFor(stage));
    assert(kernels_.back() != nullptr);
  }
}

void Converter::run(std::span<const std::byte> from, std::span<std::byte> to,
                    std::uint64_t wholeBytes) const {
  const std::size_t fromBytes = conversion_.from.bytes;
  const std::size_t toBytes = conversion_.to.bytes;
  const std::size_t pixels = from.size() / fromBytes;
  assert(from.size() == pixels * fromBytes && to.size() == pixels * toBytes);
  if (pixels == 0) return;
  if (copies_) return copyPixels(from, to.data(), to.size());
  if (!usesKernels()) return convertByReference(conversion_, from, to);

  // Kernels may read and write past their pixels. The last pixels absorb that, and are then
  // converted through padded copies.
  const std::size_t tail = std::min(pixels, kSlackPixels);
  const std::size_t body = pixels - tail;
  std::size_t done = 0;
  const bool asksAhead = !waitsForStores(stages_);
  const auto advance = [&](std::size_t count, bool streaming) {
    const std::size_t ahead = streaming || asksAhead ? kernels::kFarAhead : 0;
    runStages({&from[done * fromBytes], &to[done * toBytes], count, streaming, ahead});
    done += count;
  };
  const auto head = body > kBlockPixels ? pixelsToAlignment(to.data(), toBytes) : std::nullopt;
  if (head) advance(*head, false);
  if (head && std::max<std::uint64_t>(from.size() + to.size(), wholeBytes) >= kStreamingBytes) {
    advance((body - done) / kBlockPixels * kBlockPixels, true);
    hwy::FlushStream();
  }
  advance(body - done, false);

  Scratch<kSlackPixels> in;
  Scratch<kSlackPixels> out;
  std::memcpy(in.bytes.data(), &from[body * fromBytes], tail * fromBytes);
  runStages({in.bytes.data(), out.bytes.data(), tail});
  std::memcpy(&to[body * toBytes], out.bytes.data(), tail * toBytes);
}

void Converter::runStages(kernels::Run run) const {
  std::array<Scratch<kBlockPixels>, 2> between;
  const std::size_t block = stages_.size() == 1 ? run.pixels : kBlockPixels;
  for (std::size_t done = 0; done < run.pixels; done += block) {
    const std::size_t count = std::min(block, run.pixels - done);
    const std::byte* from = run.from + done * conversion_.from.bytes;
    for (std::size_t i = 0; i < stages_.size(); ++i) {
      const bool last = i + 1 == stages_.size();
      std::byte* to = last ? run.to + done * conversion_.to.bytes : between[i % 2].bytes.data();
      // Beyond what the stage before has written, the pages may not exist, and asking for such a
      // page costs a walk through the page tables every time.
      kernels_[i](stages_[i], {from, to, count, last && run.streaming, i == 0 ? run.ahead : 0});
      from = to;
    }
  }
}

}  // namespace readback::pixel
