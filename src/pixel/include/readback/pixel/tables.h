#pragma once

#include <array>
#include <cassert>
#include <cstdint>
#include <span>
#include <string_view>

#include "readback/pixel/formats.h"
#include "readback/pixel/transfer.h"

// Each format and type is described once, here. Names, validation and conversion all
// follow from these records.

namespace readback::pixel {

enum class Channel : std::uint8_t { Red, Green, Blue, Alpha, Depth, Stencil, Index };

/// What a format transfers.
enum class FormatKind : std::uint8_t { Color, Integer, Depth, Stencil, DepthStencil, Index };

struct FormatInfo {
  Format value;
  std::string_view name;
  FormatKind kind;
  /// In order, one letter of "RGBADSI" for each Channel, or L for luminance.
  std::string_view channels;

  /// Whether it is read from a colour buffer, be it one of integers or of indices.
  bool isColor() const { return !has('D') && !has('S'); }
  bool has(char channel) const { return channels.find(channel) != std::string_view::npos; }
};

enum class TypeKind : std::uint8_t {
  Unsigned,
  Signed,
  Float,
  SharedExponent,
  DepthStencil,
  Bitmap
};

/// Where a packed type keeps one component.
struct BitRange {
  std::uint8_t offset = 0;
  std::uint8_t bits = 0;
};

struct TypeInfo {
  Type value;
  std::string_view name;
  TypeKind kind;
  /// The size of one element, which is what PACK_SWAP_BYTES reverses.
  std::uint8_t bytes;
  /// How many components a packed type holds; 0 if each component is an element of its own.
  std::uint8_t packed = 0;
  std::array<BitRange, 4> ranges = {};
};

struct InternalFormatInfo {
  InternalFormat value;
  std::string_view name;
  Numeric numeric;
  Encoding storage;
};

struct TableFormatInfo {
  TableFormat value;
  std::string_view name;
  /// The components of an entry. Luminance and intensity count as red.
  std::string_view stored;
  /// The one of them that acts on red, green, blue and alpha, or '-'.
  std::string_view actsAs;
};

template <class Enum>
struct NameInfo {
  Enum value;
  std::string_view name;
};

// The argument only selects the table.
std::span<const FormatInfo> tableOf(Format);
std::span<const TypeInfo> tableOf(Type);
std::span<const InternalFormatInfo> tableOf(InternalFormat);
std::span<const NameInfo<Profile>> tableOf(Profile);
std::span<const NameInfo<ReadBuffer>> tableOf(ReadBuffer);
std::span<const NameInfo<ClampReadColor>> tableOf(ClampReadColor);
std::span<const NameInfo<ArrayType>> tableOf(ArrayType);
std::span<const NameInfo<PixelMap>> tableOf(PixelMap);
std::span<const TableFormatInfo> tableOf(TableFormat);
std::span<const NameInfo<BorderMode>> tableOf(BorderMode);

/// The record of a value, or null if it has none.
template <class Enum>
auto findInfo(Enum value) -> decltype(tableOf(value).data()) {
  for (const auto& info : tableOf(value)) {
    if (info.value == value) return &info;
  }
  return nullptr;
}

/// The record of a value that is known to have one.
template <class Enum>
const auto& infoOf(Enum value) {
  const auto* info = findInfo(value);
  assert(info != nullptr);
  return *info;
}

}  // namespace readback::pixel
