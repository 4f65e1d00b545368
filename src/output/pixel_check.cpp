#include "readback/output/pixel_check.h"

#include <algorithm>
#include <cstring>

#include "readback/pixel/formats.h"

namespace readback::output {
namespace {

bool hasClippedColor(std::span<const std::byte> rgba) {
  // Less than half a step of 8 bits does not show.
  constexpr float kMargin = 0.5F / 255;
  const std::span values(reinterpret_cast<const float*>(rgba.data()), rgba.size() / sizeof(float));
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (i % 4 != 3 && !(values[i] >= -kMargin && values[i] <= 1 + kMargin)) return true;
  }
  return false;
}

bool losesDepth(std::span<const std::byte> row, const image::DepthScale& scale) {
  bool loses = false;
  for (std::size_t at = 0; at < row.size(); at += sizeof(float)) {
    float metres = 0;
    std::memcpy(&metres, &row[at], sizeof metres);
    loses |= scale.loses(metres);
  }
  return loses;
}

}  // namespace

// All pixels are alike if the bytes equal themselves shifted by one pixel.
bool allAlike(std::span<const std::byte> pixels, std::size_t pixelBytes) {
  return std::memcmp(pixels.data(), pixels.data() + pixelBytes, pixels.size() - pixelBytes) == 0;
}

PixelCheck::PixelCheck(const ReadLayout& layout, PixelWarnings sought)
    : sought_(std::move(sought)) {
  setLayout(layout);
}

void PixelCheck::setLayout(const ReadLayout& layout) {
  layout_ = layout;
  // Bitmaps and overlapping rows are not checked, since their pixels cannot be separated.
  if (layout.area.empty() || layout.footprint.rows == 0 ||
      layout.encoding.type == pixel::Type::BITMAP ||
      (layout.footprint.rows > 1 && layout.footprint.stride < layout.footprint.rowBytes)) {
    layout_.area = {};
    return;
  }
  pixelBytes_ = pixel::bytesPerPixel(layout.encoding);
  const auto converterTo = [&](pixel::Format format, pixel::Type type) {
    return image::RowConverter::create(layout.encoding, {format, type}, layout.area.width).value();
  };
  if (!sought_.seeThrough.empty())
    toAlpha_ = converterTo(pixel::Format::ALPHA, pixel::Type::UNSIGNED_BYTE);
  if (!sought_.clipped.empty()) toFloats_ = converterTo(pixel::Format::RGBA, pixel::Type::FLOAT);
}

bool PixelCheck::seeksBlank() const {
  // A single pixel is always of one colour.
  return !found_.varied && (!sought_.blankFrame.empty() || !sought_.blankGolden.empty()) &&
         (layout_.area.width > 1 || layout_.area.height > 1);
}

bool PixelCheck::undecided() const {
  return rowsTaken_ < layout_.area.height &&
         (seeksBlank() || (!sought_.seeThrough.empty() && !found_.seeThrough) ||
          (!sought_.clipped.empty() && !found_.clipped) ||
          (!sought_.lostDepth.empty() && !found_.lostDepth));
}

void PixelCheck::take(std::span<const std::byte> piece) {
  const auto& [encoding, footprint, area] = layout_;
  const std::size_t rowBytes = pixelBytes_ * area.width;
  while (!piece.empty() && undecided()) {
    const std::uint64_t wanted = footprint.offset + (area.y + rowsTaken_) * footprint.stride +
                                 area.x * pixelBytes_ + row_.size();
    const std::size_t gap = std::min<std::uint64_t>(wanted - position_, piece.size());
    const auto part = piece.subspan(gap, std::min(rowBytes - row_.size(), piece.size() - gap));
    position_ += gap + part.size();
    piece = piece.subspan(gap + part.size());
    if (part.size() < rowBytes) row_.insert(row_.end(), part.begin(), part.end());
    if (part.size() < rowBytes && row_.size() < rowBytes) return;
    takeRow(row_.empty() ? part : row_);
    row_.clear();
  }
}

void PixelCheck::takeRow(std::span<const std::byte> row) {
  if (rowsTaken_++ == 0) firstPixel_.assign(row.begin(), row.begin() + std::ptrdiff_t(pixelBytes_));
  if (seeksBlank()) {
    found_.varied = std::memcmp(row.data(), firstPixel_.data(), pixelBytes_) != 0 ||
                    !allAlike(row, pixelBytes_);
  }
  if (!sought_.seeThrough.empty() && !found_.seeThrough) {
    const auto alphas = toAlpha_->convert(row);
    found_.seeThrough = alphas[0] != std::byte{255} || !allAlike(alphas, 1);
  }
  if (!sought_.clipped.empty() && !found_.clipped)
    found_.clipped = hasClippedColor(toFloats_->convert(row));
  if (!sought_.lostDepth.empty() && !found_.lostDepth)
    found_.lostDepth = losesDepth(row, sought_.depthScale);
}

std::vector<std::string> PixelCheck::verdict(std::int64_t frame) {
  std::vector<std::string> warnings;
  const auto give = [&](bool found, std::string& warning, const std::string& prefix = "") {
    if (found && !warning.empty()) warnings.push_back(prefix + std::exchange(warning, {}));
  };
  const bool blank = rowsTaken_ > 0 && seeksBlank();
  give(blank, sought_.blankFrame, fmt::format("frame {} ", frame));
  give(blank, sought_.blankGolden);
  give(found_.seeThrough, sought_.seeThrough);
  give(found_.clipped, sought_.clipped);
  give(found_.lostDepth, sought_.lostDepth, fmt::format("frame {} ", frame));
  found_ = {};
  position_ = rowsTaken_ = 0;
  row_.clear();
  return warnings;
}

}  // namespace readback::output
