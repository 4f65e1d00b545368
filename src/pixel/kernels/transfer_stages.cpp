// The chains of conversions that have transfer operations:
//
//   [shuffle] → byte tables → [shuffle]          each byte of the result follows from one byte
//   to floats → operations → from floats         the rest; either end is a plain chain

#include <algorithm>
#include <bit>
#include <cstring>
#include <numeric>

#include "../packing/reference.h"
#include "chains.h"

namespace readback::pixel::kernels {
namespace {

using Stages = std::vector<Stage>;

constexpr std::size_t kByteValues = 256;

[[nodiscard]] bool append(Stages& stages, const Conversion& conversion) {
  std::optional<Stages> more = stagesFor(conversion);
  if (more) std::ranges::move(*more, std::back_inserter(stages));
  return more.has_value();
}

/// What pixels turn into whose bytes are all 0, all 1, and so on to 255.
std::vector<std::byte> convertEveryByte(const Conversion& conversion) {
  std::vector<std::byte> from(kByteValues * conversion.from.bytes);
  for (std::size_t i = 0; i < from.size(); ++i) {
    from[i] = static_cast<std::byte>(i / conversion.from.bytes);
  }
  std::vector<std::byte> to(kByteValues * conversion.to.bytes);
  convertByReference(conversion, from, to);
  return to;
}

/// The source byte that each byte of a small result depends on, if there is only one.
std::optional<ByteMap> dependenciesOf(const Conversion& conversion) {
  if (conversion.to.bytes > 4 || !std::ranges::all_of(conversion.operations, actsPerChannel)) {
    return std::nullopt;
  }
  ByteMap map(conversion.to.bytes);
  for (const Field& to : conversion.to.fields()) {
    const Field* from = conversion.from.find(to.channel);
    if (to.offset % 8 != 0 || (from != nullptr && !isByte(*from))) return std::nullopt;
    if (from == nullptr) continue;
    for (int bit = 0; bit < to.bits; bit += 8) map.move(from->offset / 8, (to.offset + bit) / 8, 1);
  }
  if (conversion.swapBytes) map.swapBytes(conversion.to.elementBytes);
  return map;
}

/// Adds a shuffle that keeps each pixel's first bytes.
void addCut(Stages& stages, std::size_t fromBytes, std::size_t toBytes) {
  ByteMap cut(toBytes);
  cut.move(0, 0, toBytes);
  addShuffle(stages, fromBytes, cut);
}

Stages byteTableStages(const Conversion& conversion, ByteMap gathering) {
  const std::size_t toBytes = conversion.to.bytes;
  const std::vector<std::byte> results = convertEveryByte(conversion);
  ByteTables tables;
  for (std::size_t position = 0; position < toBytes; ++position) {
    ByteTable table{.position = position};
    bool changes = false;
    for (std::size_t value = 0; value < kByteValues; ++value) {
      table.entries[value] = results[value * toBytes + position];
      changes = changes || table.entries[value] != static_cast<std::byte>(value);
    }
    if (gathering.source[position] == Shuffle::kNone) {
      gathering.fill[position] = table.entries[0];
    } else if (changes) {
      tables.push_back(table);
    }
  }
  Stages stages;
  if (!tables.empty()) gathering.bytes = std::bit_ceil(toBytes);
  addShuffle(stages, conversion.from.bytes, gathering);
  if (!tables.empty())
    stages.emplace_back(Stage{gathering.bytes, gathering.bytes}).work = std::move(tables);
  addCut(stages, gathering.bytes, toBytes);
  return stages;
}

/// A 16-bit index, taken as a normalised value, looks up its result.
std::optional<Stages> wideIndexStages(const Conversion& conversion) {
  const std::size_t toBytes = conversion.to.bytes;
  std::vector<std::uint16_t> every(conversion.indices.size());
  std::iota(every.begin(), every.end(), 0);
  std::vector<std::byte> results(every.size() * toBytes);
  convertByReference(conversion, std::as_bytes(std::span(every)), results);
  WordTables tables{.words = std::vector<std::uint32_t>(every.size())};
  tables.last.fill(static_cast<float>(every.back()));
  for (const std::size_t i : every) std::memcpy(&tables.words[i], &results[i * toBytes], toBytes);

  Stages stages;
  if (!append(stages, {pixelLayoutOf(InternalFormat::R16), pixelLayoutOf(InternalFormat::R32F)})) {
    return std::nullopt;
  }
  stages.push_back({4, 4, std::move(tables)});
  addCut(stages, 4, toBytes);
  return stages;
}

std::optional<Stages> byteSumStages(const Conversion& conversion) {
  const PixelLayout bytes = pixelLayoutOf(InternalFormat::RGBA8);
  Stages stages;
  if (!append(stages, {conversion.from, bytes})) return std::nullopt;
  const bool alone = conversion.to.bytes == 1 && conversion.to.slots[0].coding == Coding::Unorm;
  stages.push_back({4, alone ? 1U : 4U, ByteSum{}});
  if (alone) return stages;
  if (!append(stages, {bytes, conversion.to, true, conversion.swapBytes})) return std::nullopt;
  return stages;
}

/// Through a float depth, with the stencil index beside it if that is wanted.
std::optional<Stages> depthStages(const Conversion& conversion) {
  const bool stencil = conversion.to.fieldCount == 2;
  const PixelLayout working = pixelLayoutOf(stencil ? InternalFormat::DEPTH32F_STENCIL8
                                                    : InternalFormat::DEPTH_COMPONENT32F);
  Stages stages;
  if (!append(stages, {conversion.from, working})) return std::nullopt;
  for (const Operation& operation : conversion.operations) {
    const Scaling scaling{std::get<ScaleBias>(operation), {false, stencil, false, stencil}};
    stages.push_back({working.bytes, working.bytes, scaling});
  }
  if (!conversion.indices.empty()) {
    const PixelLayout index = pixelLayoutOf(InternalFormat::STENCIL_INDEX8);
    ByteTable table{.position = working.find(Channel::Stencil)->offset / 8U};
    std::ranges::copy(convertEveryByte({.from = index, .to = index, .indices = conversion.indices}),
                      table.entries.begin());
    stages.push_back({working.bytes, working.bytes, ByteTables{table}});
  }
  if (!append(stages, {working, conversion.to, true, conversion.swapBytes})) return std::nullopt;
  return stages;
}

Stage::Work workOf(const ScaleBias& scaleBias) { return Scaling{scaleBias}; }
Stage::Work workOf(const ColorMatrix& matrix) { return matrix; }
Stage::Work workOf(Luminance luminance) { return luminance; }

Stage::Work workOf(const Lookup& lookup) {
  WordTables tables;
  for (std::size_t c = 0; c < 4; ++c) {
    tables.kept[c] = lookup.tables[c].empty();
    if (tables.kept[c]) continue;
    tables.first[c] = static_cast<std::int32_t>(tables.words.size());
    tables.last[c] = static_cast<float>(lookup.tables[c].size() - 1);
    for (const float entry : lookup.tables[c]) {
      tables.words.push_back(std::bit_cast<std::uint32_t>(entry));
    }
  }
  return tables;
}

/// On bytes, the leading operations that act per channel become one lookup. Scaling alone is
/// quicker than that, so they have to include a lookup already.
Operations collapsed(const Conversion& conversion) {
  const Operations& operations = conversion.operations;
  const auto rest = std::ranges::find_if_not(operations, actsPerChannel);
  const auto isUnormByte = [](Field f) { return isByte(f) && f.coding == Coding::Unorm; };
  const auto isLookup = [](const Operation& o) { return std::holds_alternative<Lookup>(o); };
  if (rest - operations.begin() < 2 || std::none_of(operations.begin(), rest, isLookup) ||
      !std::ranges::all_of(conversion.from.fields(), isUnormByte)) {
    return operations;
  }
  const std::vector<std::byte> results = convertEveryByte(
      {.from = conversion.from, .to = floatColors(), .operations = {operations.begin(), rest}});
  Lookup lookup;
  for (std::size_t i = 0; i < 4 * kByteValues; ++i) {
    std::memcpy(&lookup.tables[i % 4].emplace_back(), &results[i * sizeof(float)], sizeof(float));
  }
  Operations fewer = {std::move(lookup)};
  fewer.insert(fewer.end(), rest, operations.end());
  return fewer;
}

std::optional<Stages> colorStages(const Conversion& conversion) {
  const PixelLayout working = floatColors();
  Stages stages;
  if (!append(stages, {conversion.from, working})) return std::nullopt;
  for (const Operation& operation : collapsed(conversion)) {
    stages.push_back({working.bytes, working.bytes,
                      std::visit([](const auto& o) { return workOf(o); }, operation)});
  }
  if (!append(stages, {working, conversion.to, conversion.clamp, conversion.swapBytes})) {
    return std::nullopt;
  }
  return stages;
}

}  // namespace

std::optional<Stages> transferStages(const Conversion& conversion) {
  if (conversion.sumsColors) return byteSumStages(conversion);
  if (const auto map = dependenciesOf(conversion)) return byteTableStages(conversion, *map);
  switch (conversion.to.slots[0].channel) {
    case Channel::Index: return wideIndexStages(conversion);
    case Channel::Depth: return depthStages(conversion);
    default: return colorStages(conversion);
  }
}

}  // namespace readback::pixel::kernels
