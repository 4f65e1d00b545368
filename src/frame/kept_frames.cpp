#include "readback/frame/kept_frames.h"

#include <algorithm>
#include <array>
#include <atomic>
#include <string_view>

namespace readback::frame {
namespace {

/// The header has a page of its own, and the places follow it.
std::uint64_t startOfPlace(const Planes& planes, std::size_t index) {
  return roundUpToPages(1) + index * roundUpToPages(planes.size());
}

}  // namespace

struct KeptFrames::Header {
  /// One more than the number of each place's frame, and 0 while it has none.
  std::array<std::atomic<std::int64_t>, 2> held;
  std::atomic<std::int64_t> pictures;
};

Result<MemoryFile> KeptFrames::createFile(const pixel::FramebufferLayout& layout) {
  return MemoryFile::create(startOfPlace(Planes::of(layout), 2));
}

Result<KeptFrames> KeptFrames::open(const MemoryFile& file, const pixel::FramebufferLayout& layout,
                                    Mapping::Access access) {
  Planes planes = Planes::of(layout);
  if (file.size() != startOfPlace(planes, 2))
    return fail(ErrorCode::Unavailable, "the memory for kept frames does not fit the window");
  return KeptFrames(RB_TRY(Mapping::create(file, access)), std::move(planes));
}

KeptFrames::Header& KeptFrames::header() const {
  return *reinterpret_cast<Header*>(mapping_.bytes().data());
}

std::span<std::byte> KeptFrames::place(std::size_t index) const {
  return mapping_.bytes().subspan(startOfPlace(planes_, index), planes_.size());
}

std::span<std::byte> KeptFrames::begin() {
  header().held.at(next_).exchange(0);  // Later writes cannot pass an exchange.
  return place(next_);
}

void KeptFrames::commit(std::int64_t number, bool compared) {
  const std::string_view bytes(reinterpret_cast<const char*>(place(next_).data()), planes_.size());
  const std::size_t hash = compared ? std::hash<std::string_view>()(bytes) : 0;
  if (!compared || std::ranges::count(hashes_, hash) == 0) ++header().pictures;
  if (hash != hashes_[0]) hashes_ = {hash, hashes_[0]};
  header().held.at(next_) = number + 1;
  next_ = 1 - next_;
}

std::optional<std::int64_t> KeptFrames::newest() const {
  const std::int64_t held = std::max(header().held[0].load(), header().held[1].load());
  return held > 0 ? std::optional(held - 1) : std::nullopt;
}

std::int64_t KeptFrames::pictures() const { return header().pictures; }

bool KeptFrames::copy(std::int64_t number, std::span<std::byte> destination) const {
  for (const std::size_t index : {0, 1}) {
    const auto holds = [&] { return header().held.at(index) == number + 1; };
    if (!holds()) continue;
    std::ranges::copy(place(index), destination.begin());
#ifndef __SANITIZE_THREAD__  // It refuses fences, and cannot see the other process anyway.
    std::atomic_thread_fence(std::memory_order_acquire);
#endif
    return holds();
  }
  return false;
}

}  // namespace readback::frame
