#include <rapidcheck.h>

#include "examples.h"
#include "src/pixel/packing/packer.h"
#include "src/pixel/packing/reference.h"
#include "tests/support/catch.h"

namespace readback::testing {
namespace {

using namespace pixel;
using enum Format;

template <class Property>
void checkProperty(const Property& property) {
  const auto result = rc::detail::checkTestable(
      property, rc::detail::TestMetadata{},
      rc::detail::TestParams{.seed = 1, .maxSuccess = 2000, .disableShrinking = true});
  std::ostringstream message;
  printResultMessage(result, message);
  INFO(message.str());
  CHECK(result.template is<rc::detail::SuccessResult>());
}

int between(int low, int high) { return *rc::gen::resize(100, rc::gen::inRange(low, high + 1)); }

bool oneIn(int chances) { return between(1, chances) == 1; }

template <class Enum>
Enum anyOf() {
  return tableOf(Enum{})[between(0, int(tableOf(Enum{}).size()) - 1)].value;
}

/// Mostly in and around [0, 1], but in one list of ten now and then NaN, infinite or huge.
template <class Range>
void fillWithNumbers(Range&& numbers, float scale = 1) {
  constexpr float kWild[] = {NAN, -NAN, INFINITY, -INFINITY, 3e38F, -0.F, 1e-42F};
  std::minstd_rand random(between(1, 1 << 30));
  const bool wild = oneIn(10);
  for (auto& number : numbers) {
    number = wild && random() % 4 == 0 ? kWild[random() % std::size(kWild)]
                                       : scale * (float(random() % 1400) / 1000 - 0.2F);
  }
}

ScaleBias arbitraryScaleBias() {
  ScaleBias by;
  if (oneIn(3)) fillWithNumbers(std::span(by.scale).first(between(1, 4)), 2);
  if (oneIn(4)) fillWithNumbers(by.bias, 0.3F);
  return by;
}

std::optional<ColorTable> arbitraryTable() {
  if (!oneIn(4)) return std::nullopt;
  ColorTable table{.format = anyOf<TableFormat>(), .scaleBias = arbitraryScaleBias()};
  table.values.resize(infoOf(table.format).stored.size() << between(0, 9));
  fillWithNumbers(table.values);
  return table;
}

Convolution arbitraryConvolution() {
  Convolution filter{anyOf<TableFormat>(), {between(1, 6), between(1, 4)}, oneIn(2)};
  const auto [width, height] = filter.size;
  filter.values.resize(infoOf(filter.format).stored.size() *
                       (filter.separable ? width + height : width * height));
  fillWithNumbers(filter.values, 0.3F);
  filter.scaleBias = arbitraryScaleBias();
  filter.borderMode = anyOf<BorderMode>();
  fillWithNumbers(filter.borderColor);
  return filter;
}

TransferState arbitraryTransfer() {
  const ScaleBias depth = arbitraryScaleBias();
  TransferState state{.color = arbitraryScaleBias(),
                      .depthScale = depth.scale[0],
                      .depthBias = depth.bias[0],
                      .indexShift = oneIn(9) ? between(-40, 40) : between(-2, 2),
                      .indexOffset = oneIn(2) ? between(-300, 300) : 0,
                      .mapColor = oneIn(3),
                      .mapStencil = oneIn(2)};
  for (const auto& map : tableOf(PixelMap{})) {
    auto& entries = state.maps[map.value];
    entries.resize(map.value < PixelMap::R_TO_R ? 1 << between(0, 9) : between(0, 300));
    fillWithNumbers(entries, map.value <= PixelMap::S_TO_S ? 70'000 : 1);
  }
  if (oneIn(3)) return state;
  state.colorTable = arbitraryTable();
  if (oneIn(2)) state.convolution = arbitraryConvolution();
  state.postConvolution = arbitraryScaleBias();
  state.postConvolutionColorTable = arbitraryTable();
  if (oneIn(3)) fillWithNumbers(state.colorMatrix.emplace(), 0.5F);
  state.postColorMatrix = arbitraryScaleBias();
  state.postColorMatrixColorTable = arbitraryTable();
  if (oneIn(3)) state.histogram = {.width = 1 << between(0, 9)};
  if (oneIn(3)) state.minmax = Minmax{};
  return state;
}

InternalFormat arbitraryBuffer() {
  using enum InternalFormat;
  // These have paths of their own, and would otherwise be rare.
  constexpr InternalFormat kFavoured[] = {RGBA8, RGB8, COLOR_INDEX8, DEPTH24_STENCIL8, RGBA32F};
  const InternalFormat buffer = oneIn(2) ? kFavoured[between(0, 4)] : anyOf<InternalFormat>();
  return buffer == RGB9_E5 ? RGBA16F : buffer;
}

/// Any buffer, with a valid read that may stick out of it and whose rows may overlap.
std::pair<Image, ReadRequest> arbitraryRead() {
  static const std::vector<Encoding> encodings = allEncodings();
  Image image{arbitraryBuffer(), {between(1, 90), between(1, 5)}};
  image.bytes = randomBytes(bytesPerPixel(image.format) * image.size.width * image.size.height, 3);
  ReadRequest request{.clamp = anyOf<ClampReadColor>()};
  if (!oneIn(4)) request.rect = {between(-9, 40), between(-3, 3), between(0, 99), between(0, 7)};
  request.pack = {1 << between(0, 3),
                  between(0, 1) * between(0, 110),
                  between(0, 1) * between(0, 3),
                  between(0, 1) * between(0, 11),
                  oneIn(2),
                  oneIn(2),
                  oneIn(2)};
  const bool bitmap = (isIndexed(image.format) || hasStencil(image.format)) && oneIn(3);
  const Format wanted = hasStencil(image.format) ? STENCIL_INDEX : COLOR_INDEX;
  for (std::minstd_rand random(between(1, 1 << 30));;) {
    const Encoding encoding =
        bitmap ? Encoding{wanted, Type::BITMAP} : encodings[random() % encodings.size()];
    request.format = encoding.format;
    request.type = encoding.type;
    if (!checkCompatible(encoding.format, image.format)) continue;
    if (ReadPlan::create(layoutOf(image.format, image.size), request)) break;
  }
  if (!oneIn(3)) request.transfer = arbitraryTransfer();
  return {image, request};
}

/// Part of an image, in some layout of pixels.
struct Grid {
  Rect area;
  std::size_t pixelBytes = 0;
  Bytes bytes;

  std::span<const std::byte> at(int x, int y) const {
    return std::span(bytes).subspan((std::size_t(y) * area.width + x) * pixelBytes, pixelBytes);
  }
  Grid converted(const Conversion& conversion) const {
    Grid result{area, conversion.to.bytes, Bytes(bytes.size() / pixelBytes * conversion.to.bytes)};
    convertByReference(conversion, bytes, result.bytes);
    return result;
  }
};

/// The sums of GL 2.1, section 3.6.5, for one component.
float convolvedAt(const Grid& in, const Filter& filter, int i, int j, std::size_t c) {
  const auto [width, height] = filter.size;
  const bool reduces = filter.borderMode == BorderMode::REDUCE;
  const auto source = [&](int n, int m) {
    const int x = i + n - (reduces ? 0 : width / 2);
    const int y = j + m - (reduces ? 0 : height / 2);
    const int nearX = std::clamp(x, 0, in.area.width - 1);
    const int nearY = std::clamp(y, 0, in.area.height - 1);
    Rgba color = filter.borderColor;
    if ((x == nearX && y == nearY) || filter.borderMode == BorderMode::REPLICATE_BORDER) {
      std::memcpy(color.data(), in.at(nearX, nearY).data(), sizeof color);
    }
    return color[c];
  };
  if (!filter.filtered[c]) return source(width / 2, height / 2);
  const auto& weights = filter.passes.back().values;
  float sum = 0;
  if (filter.passes.size() == 1) {
    for (int k = 0; k < width * height; ++k) sum += source(k % width, k / width) * weights[k][c];
    return sum;
  }
  for (int n = 0; n < width; ++n) {
    float column = 0;
    for (int m = 0; m < height; ++m) column += source(n, m) * filter.passes[0].values[m][c];
    sum += column * weights[n][c];
  }
  return sum;
}

/// The pixels of the read that are in the framebuffer, convolved if it asks for that.
Grid pixelsOf(const Image& image, const ReadRequest& request) {
  const Rect all = Rect::of(image.size);
  Grid grid{intersection(request.rect.value_or(all), all), bytesPerPixel(image.format)};
  for (int y = 0; y < grid.area.height; ++y) {
    const auto from = image.view().bytesFrom(grid.area.x, grid.area.y + y, grid.pixelBytes);
    std::ranges::copy(from.first(grid.area.width * grid.pixelBytes),
                      std::back_inserter(grid.bytes));
  }
  if (!request.transfer.convolution || !takesImaging(request)) return grid;
  const Grid in = grid.converted(conversionToFilter(image.format, request));
  const Filter filter = filterOf(*request.transfer.convolution);
  const auto [width, height] = filter.resultOf(in.area.size());
  Floats sums;
  for (int k = 0; k < width * height * 4; ++k) {
    const float sum = convolvedAt(in, filter, k / 4 % width, k / 4 / width, k % 4);
    sums.push_back(std::isnan(sum) ? NAN : sum);
  }
  return {{in.area.x, in.area.y, width, height},
          sizeof(Rgba),
          row(InternalFormat::RGBA32F, sums).bytes};
}

/// Places each bit of each pixel by the specification's formula.
void packPixelByPixel(const Image& image, const ReadRequest& request, Bytes& buffer) {
  const Grid grid = pixelsOf(image, request).converted(conversionFor(image.format, request));
  const Rect rect = request.rect.value_or(Rect::of(image.size));
  const Size size = must(ReadPlan::create(layoutOf(image.format, image.size), request)).size();
  const PackState& pack = request.pack;
  const std::size_t bits = request.type == Type::BITMAP ? 1 : 8 * grid.pixelBytes;
  std::size_t stride = (pack.rowLength > 0 ? pack.rowLength : size.width) * bits;
  while (stride % (std::size_t{8} * pack.alignment) != 0) ++stride;
  for (int j = 0; j < size.height; ++j) {
    for (int i = 0; i < size.width; ++i) {
      const int x = rect.x + i - grid.area.x;
      const int y = rect.y + (pack.invert ? size.height - 1 - j : j) - grid.area.y;
      if (x < 0 || y < 0 || x >= grid.area.width || y >= grid.area.height) continue;
      const std::size_t to = (pack.skipRows + j) * stride + (pack.skipPixels + i) * bits;
      std::byte& first = buffer.at(to / 8);
      if (bits == 1) {
        const std::size_t shift = pack.lsbFirst ? to % 8 : 7 - to % 8;
        first = (first & ~(std::byte{1} << shift)) | grid.at(x, y)[0] << shift;
      } else {
        std::ranges::copy(grid.at(x, y), &first);
      }
    }
  }
}

TEST_CASE("every instruction set gives the reference's bytes and statistics") {
  checkProperty([] {
    const auto [image, request] = arbitraryRead();
    const Placement placement = must(placementOf(request, image.size));
    Bytes expected(placement.footprint.size);
    packPixelByPixel(image, request, expected);
    Tally tally;
    if (request.transfer.histogram) tally.bins.resize(request.transfer.histogram->width);
    if (takesImaging(request)) {
      const Conversion conversion = conversionToStatistics(image.format, request);
      tallyByReference(as<Rgba>(pixelsOf(image, request).converted(conversion).bytes), 1, tally);
    }
    RC_LOG() << describe(image.format, {request.format, request.type}) << '\n';
    RC_ASSERT(bool(image.format == InternalFormat::DEPTH_COMPONENT32 ||
                   kernels::stagesFor(conversionFor(image.format, request))));
    for (const kernels::Target& target : kernels::supportedTargets()) {
      RC_LOG() << target.name << '\n';
      const Packer packer(image.format, request, placement, target);
      Bytes actual(expected.size(), std::byte{0xA5});
      packer.pack(image.view(), 0, actual, Packer::Gaps::Zero);
      RC_ASSERT(bool(actual == expected));
      const Statistics statistics = packer.measure(image.view());
      RC_ASSERT(bool(statistics.histogram == tally.bins));
      if (!request.transfer.minmax) continue;
      RC_ASSERT(statistics.minmax->min == tally.range.min);
      RC_ASSERT(statistics.minmax->max == tally.range.max);
    }
  });
}

TEST_CASE("a read writes its pixels and no other byte") {
  checkProperty([] {
    const auto [image, request] = arbitraryRead();
    Bytes expected = randomBytes(readAll(image, request).size() + 70, 4);
    Bytes actual = expected;
    packPixelByPixel(image, request, expected);
    must(readPixels(image.view(), request, actual));
    RC_ASSERT(bool(actual == expected));
  });
}

TEST_CASE("chunks join to the whole read, and scatter around its gaps") {
  checkProperty([] {
    const auto [image, request] = arbitraryRead();
    const ReadPlan plan = must(ReadPlan::create(layoutOf(image.format, image.size), request));
    // Only what the plan asks for.
    ImageView part = image.view();
    part.area = plan.sourceRect();
    part.bytes =
        part.bytes.subspan(part.area.y * part.stride + part.area.x * bytesPerPixel(image.format));
    if (part.area.empty()) part = {};

    Bytes joined(plan.footprint().size, std::byte{0xEE});
    Bytes scattered(joined.size(), std::byte{0xA5});
    const std::size_t step = between(1, request.type == Type::BITMAP ? 9 : 700);
    for (std::size_t at = 0; at < joined.size(); at += step) {
      const auto chunk = std::span(joined).subspan(at, std::min(step, joined.size() - at));
      plan.packChunk(part, at, chunk);
      plan.footprint().scatter(at, chunk, scattered);
    }
    RC_ASSERT(bool(joined == readAll(image, request)));
    RC_ASSERT(bool(scattered == readAll(image, request, std::byte{0xA5})));
    if (const auto borrowed = plan.borrow(part)) RC_ASSERT(std::ranges::equal(*borrowed, joined));
  });
}

TEST_CASE("an error writes nothing") {
  checkProperty([] {
    auto [image, request] = arbitraryRead();
    const Bytes before = randomBytes(readAll(image, request).size(), 5);
    switch (between(0, 4)) {
      case 0: request.bufSize = std::ssize(before) - 1; break;
      case 1: request.pack.alignment = 3; break;
      case 2: request.type = static_cast<Type>(between(0, 0x13FF)); break;
      case 3: request.transfer.maps[PixelMap::I_TO_G].resize(3); break;
      default: request.format = hasColor(image.format) ? STENCIL_INDEX : RGBA;
    }
    Bytes after = before;
    RC_ASSERT(isGlError(errorOf(readPixels(image.view(), request, after)).code));
    RC_ASSERT(bool(after == before));
  });
}

}  // namespace
}  // namespace readback::testing
