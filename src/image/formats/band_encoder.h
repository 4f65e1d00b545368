#pragma once

#include <algorithm>
#include <cassert>
#include <deque>
#include <memory>

#include "readback/base/machine.h"
#include "readback/base/task.h"
#include "readback/image/encode.h"

namespace readback::image {

/// The most bytes of one picture that are being compressed, unless a single band has more.
inline constexpr std::size_t kMaxBytesUnderWay = std::size_t{16} << 20;

/// Compresses a picture's bands on all cores, and stores them in order. A `Codec` has:
///
///   Codec(const Raster&, Sink&);                 both outlive it
///   Result<> start();
///   Result<Packed> compress(const Band&) const;  on any thread, so it must not use the sink
///   Result<> store(const Packed&);
///   Result<> finish();
template <class Codec>
class BandEncoder final : public Encoder {
 public:
  static Result<std::unique_ptr<Encoder>> create(const Raster& raster, Sink& sink) {
    auto encoder = std::make_unique<BandEncoder>(raster, sink);
    RB_TRY(encoder->codec_.start());
    return encoder;
  }

  BandEncoder(Raster raster, Sink& sink) : raster_(std::move(raster)), codec_(raster_, sink) {}

  Result<> writeRow(std::span<const std::byte> row) override {
    assert(raster_.layers.size() <= 1);
    const std::size_t rowBytes = raster_.rowBytes();
    const std::int32_t rows = raster_.rowsInBand(top_);
    gathered_.reserve(rows * rowBytes);
    gathered_.insert(gathered_.end(), row.data(), row.data() + rowBytes);
    if (gathered_.size() < rows * rowBytes) return {};
    Band band{std::exchange(top_, top_ + rows), rows};
    band.layers.push_back(std::exchange(gathered_, {}));
    return writeBand(std::move(band), {});
  }

  Result<> writeBand(Band band, std::function<void(Band&)> prepare) override {
    const std::size_t fitting = kMaxBytesUnderWay / (raster_.rowsInBand(0) * raster_.rowBytes());
    const std::size_t most = std::clamp<std::size_t>(fitting, 1, 2 * coreCount());
    while (!tasks_.empty() && (tasks_.size() >= most || tasks_.front().ready()))
      RB_TRY(storeOldest());
    tasks_.emplace_back([this, band = std::move(band), prepare = std::move(prepare)]() mutable {
      Band own = std::move(band);  // Its memory is freed here, and not with the task.
      if (prepare) prepare(own);
      return std::as_const(codec_).compress(own);
    });
    return {};
  }

  Result<> finish() override {
    while (!tasks_.empty()) RB_TRY(storeOldest());
    return codec_.finish();
  }

 private:
  Result<> storeOldest() {
    const auto packed = RB_TRY(tasks_.front().get());
    tasks_.pop_front();
    return codec_.store(packed);
  }

  Raster raster_;
  Codec codec_;
  /// The band that `writeRow` is filling, and its first row.
  std::vector<std::byte> gathered_;
  std::int32_t top_ = 0;
  /// Last, so that they end before what they use.
  std::deque<Task<Result<typename Codec::Packed>>> tasks_;
};

}  // namespace readback::image
