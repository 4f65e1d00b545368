#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>
#include <span>

#include "../rules/placement.h"
#include "converter.h"

namespace readback::pixel {

/// Takes a valid read's pixels through their conversions, and lays them out.
class Packer {
 public:
  enum class Gaps { Keep, Zero };

  Packer(InternalFormat format, const ReadRequest& request, const Placement& placement,
         const kernels::Target& target = kernels::chosenTarget());

  const Placement& placement() const { return placement_; }

  void pack(const ImageView& source, std::uint64_t position, std::span<std::byte> chunk, Gaps gaps,
            std::uint64_t wholeBytes = 0) const;
  Statistics measure(const ImageView& source) const;
  std::optional<std::span<const std::byte>> borrow(const ImageView& source) const;

 private:
  class Rows;

  /// The size of what `inside` turns into.
  Size written() const;
  /// The footprint, as one long row if its rows follow each other in the source as they do in it.
  Footprint runsIn(const ImageView& source) const;
  /// These fill `out` with the bytes of a row's run from `column` on.
  void packBytes(Rows& rows, std::uint64_t row, std::uint64_t column,
                 std::span<std::byte> out) const;
  void packBits(Rows& rows, std::uint64_t row, std::uint64_t column,
                std::span<std::byte> out) const;
  /// packBits, with the bits of earlier rows that show through where rows overlap.
  void packBitmap(Rows& rows, Footprint::Piece piece, std::span<std::byte> out) const;

  InternalFormat format_;
  Placement placement_;
  PackState pack_;
  bool bitmap_;
  const kernels::Target& target_;
  Converter converter_;
  std::optional<Filter> filter_;
  std::optional<Converter> toFilter_;
  std::optional<Histogram> histogram_;
  std::optional<Minmax> minmax_;
  std::optional<Converter> toStatistics_;
};

}  // namespace readback::pixel
