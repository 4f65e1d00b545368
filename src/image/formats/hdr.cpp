// Radiance's RGBE: three mantissas and an exponent in each pixel, with runs in each row.

#include <fmt/format.h>

#include <array>
#include <cmath>
#include <cstring>
#include <sstream>

#include "../huge_pages.h"
#include "readback/base/bytes.h"
#include "support.h"

namespace readback::image {
namespace {

constexpr std::string_view kHdr = "HDR";
/// Runs at their best: 127 pixels in eight bytes.
constexpr std::size_t kMaxPixelsInByte = 16;

using Rgbe = std::array<std::uint8_t, 4>;

std::string_view takeLine(std::string_view& rest) {
  const std::string_view line = rest.substr(0, rest.find('\n'));
  rest.remove_prefix(std::min(line.size() + 1, rest.size()));
  return line.ends_with('\r') ? line.substr(0, line.size() - 1) : line;
}

/// Each component in turn, as runs and as literal bytes.
bool takeRuns(std::string_view& rest, std::span<Rgbe> row) {
  for (std::size_t component = 0; component < 4; ++component) {
    for (std::size_t x = 0; x < row.size();) {
      const std::size_t code = numberAt(rest, 0, 1);
      const bool run = code > 128;
      const std::size_t count = run ? code - 128 : code;
      const std::size_t bytes = run ? 2 : 1 + count;
      if (count == 0 || count > row.size() - x || bytes > rest.size()) return false;
      for (std::size_t i = 0; i < count; ++i) row[x++][component] = rest[run ? 1 : 1 + i];
      rest.remove_prefix(bytes);
    }
  }
  return true;
}

bool takeRow(std::string_view& rest, std::span<Rgbe> row) {
  constexpr std::size_t kMarkOfRuns = 0x02020000;
  if (row.size() >= 8 && row.size() < 0x8000 && numberAt(rest, 0) == kMarkOfRuns + row.size()) {
    rest.remove_prefix(4);
    return takeRuns(rest, row);
  }
  if (rest.size() < row.size_bytes()) return false;
  std::memcpy(row.data(), rest.data(), row.size_bytes());
  rest.remove_prefix(row.size_bytes());
  return true;
}

Result<pixel::Image> decodeHdr(std::span<const std::byte> file, DecodeOptions options) {
  std::string_view rest = asText(file);
  for (std::string_view line = takeLine(rest); !line.empty(); line = takeLine(rest)) {
    if (line.starts_with("FORMAT=32-bit_rle_xyze")) return unsupported(kHdr, "in XYZ colours");
  }
  std::istringstream resolution(std::string(takeLine(rest).substr(0, 64)));
  std::string down;
  std::string across;
  int height = 0;
  int width = 0;
  if (!(resolution >> down >> height >> across >> width)) return damaged(kHdr, "it has no size");
  if (!down.ends_with('Y')) return unsupported(kHdr, "stored in columns");
  using Pixel = std::array<float, 4>;
  const pixel::Size size =
      RB_TRY(checkClaimedSize(kHdr, width, height, sizeof(Pixel), options.maxBytes));
  const std::size_t pixels = static_cast<std::size_t>(size.width) * size.height;
  if (pixels > rest.size() * kMaxPixelsInByte) return tooShort(kHdr, size, file.size());

  std::array<float, 256> scales{};
  for (int exponent = 1; exponent < 256; ++exponent)
    scales[exponent] = std::ldexp(1.0F, exponent - 136);
  pixel::Image image{pixel::InternalFormat::RGBA32F, size, inHugePages(pixels * sizeof(Pixel))};
  std::vector<Rgbe> row(size.width);
  for (int i = 0; i < size.height; ++i) {
    if (!takeRow(rest, row)) return damaged(kHdr, fmt::format("in row {}", i));
    if (across == "-X") std::ranges::reverse(row);
    const std::size_t y = down == "-Y" ? size.height - 1 - i : i;
    std::byte* target = &image.bytes[y * size.width * sizeof(Pixel)];
    for (const auto [r, g, b, exponent] : row) {
      const auto scaled = [scale = scales[exponent]](float mantissa) { return mantissa * scale; };
      const Pixel color{scaled(r), scaled(g), scaled(b), 1};
      std::memcpy(target, &color, sizeof color);
      target += sizeof color;
    }
  }
  return image;
}

}  // namespace

constinit const FileFormat kHdrFormat{
    .kind = FileKind::Hdr,
    .name = kHdr,
    .extensions = {".hdr"},
    .signatures = {"#?"},
    .decode = decodeHdr,
};

}  // namespace readback::image
