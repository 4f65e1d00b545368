#include "thumbnail.h"

#include <algorithm>
#include <cassert>
#include <cmath>
#include <cstring>

namespace readback::image {
namespace {

/// The first of `from` pixels that belongs to box `index` of `to`.
std::size_t boxStart(std::size_t index, std::size_t from, std::size_t to) {
  return index * from / to;
}

template <class Sample>
class BoxFilter final : public Encoder {
 public:
  BoxFilter(const Raster& from, pixel::Size to, std::unique_ptr<Encoder> next)
      : from_(from.size),
        to_(to),
        channels_(from.channels.size()),
        next_(std::move(next)),
        row_(channels_ * from_.width),
        boxes_(channels_ * to_.width) {}

  Result<> writeRow(std::span<const std::byte> row) override {
    std::memcpy(row_.data(), row.data(), row.size());
    const std::size_t colors = channels_ % 2 == 0 ? channels_ - 1 : channels_;
    for (std::size_t box = 0, x = 0; x < static_cast<std::size_t>(from_.width); ++box) {
      Mean* means = &boxes_[box * channels_];
      for (const std::size_t end = boxStart(box + 1, from_.width, to_.width); x < end; ++x) {
        const Sample* samples = &row_[x * channels_];
        const double weight = colors < channels_ ? samples[colors] + kLeastWeight : 1;
        for (std::size_t i = 0; i < channels_; ++i)
          means[i].add(samples[i], i < colors ? weight : 1);
      }
    }
    if (++rowsRead_ < boxStart(rowsWritten_ + 1, from_.height, to_.height)) return {};

    ++rowsWritten_;
    const auto result = std::span(row_).first(boxes_.size());
    std::ranges::transform(boxes_, result.begin(), &Mean::value);
    std::ranges::fill(boxes_, Mean{});
    return next_->writeRow(std::as_bytes(result));
  }

  Result<> finish() override { return next_->finish(); }

 private:
  /// A box that is wholly transparent keeps its colour.
  static constexpr double kLeastWeight = 1e-9;

  struct Mean {
    double sum = 0;
    double weights = 0;

    void add(Sample sample, double weight) {
      sum += sample * weight;
      weights += weight;
    }
    Sample value() const { return static_cast<Sample>(std::lround(sum / weights)); }
  };

  pixel::Size from_;
  pixel::Size to_;
  std::size_t channels_;
  std::unique_ptr<Encoder> next_;
  std::vector<Sample> row_;
  std::vector<Mean> boxes_;
  std::size_t rowsRead_ = 0;
  std::size_t rowsWritten_ = 0;
};

}  // namespace

Result<std::unique_ptr<Encoder>> createThumbnailEncoder(FileKind kind, const Raster& raster,
                                                        std::int32_t maxSide, Sink& sink) {
  assert(formatOf(kind).displayed() && maxSide > 0);
  const std::int32_t longest = std::max(raster.size.width, raster.size.height);
  if (longest <= maxSide) return createEncoder(kind, raster, sink);

  const auto scaled = [&](double side) {
    return std::max(1, static_cast<std::int32_t>(std::lround(side * maxSide / longest)));
  };
  Raster small = raster;
  small.size = {scaled(raster.size.width), scaled(raster.size.height)};
  auto next = RB_TRY(createEncoder(kind, small, sink));
  if (raster.scalar == Scalar::Uint8)
    return std::make_unique<BoxFilter<std::uint8_t>>(raster, small.size, std::move(next));
  return std::make_unique<BoxFilter<std::uint16_t>>(raster, small.size, std::move(next));
}

}  // namespace readback::image
