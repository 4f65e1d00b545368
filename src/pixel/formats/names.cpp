#include "readback/pixel/names.h"

#include "readback/base/text.h"
#include "readback/pixel/tables.h"
#include "readback/pixel/validate.h"

namespace readback::pixel {
namespace {

template <class Enum>
std::string nameOrNumber(Enum value) {
  if (const auto* info = findInfo(value)) return std::string(info->name);
  return fmt::format("0x{:04X}", static_cast<std::uint32_t>(value));
}

std::string_view nounFor(Format) { return "format"; }
std::string_view nounFor(Type) { return "type"; }
std::string_view nounFor(InternalFormat) { return "buffer format"; }
std::string_view nounFor(ReadBuffer) { return "read buffer"; }
std::string_view nounFor(ClampReadColor) { return "CLAMP_READ_COLOR value"; }
std::string_view nounFor(Profile) { return "profile"; }
std::string_view nounFor(ArrayType) { return "array type"; }
std::string_view nounFor(PixelMap) { return "pixel map"; }
std::string_view nounFor(TableFormat) { return "table format"; }
std::string_view nounFor(BorderMode) { return "border mode"; }

}  // namespace

std::string nameOf(Format value) { return nameOrNumber(value); }
std::string nameOf(Type value) { return nameOrNumber(value); }
std::string nameOf(InternalFormat value) { return nameOrNumber(value); }
std::string nameOf(ReadBuffer value) { return nameOrNumber(value); }
std::string nameOf(ClampReadColor value) { return nameOrNumber(value); }
std::string nameOf(Profile value) { return nameOrNumber(value); }
std::string nameOf(ArrayType value) { return nameOrNumber(value); }
std::string nameOf(PixelMap value) { return nameOrNumber(value); }
std::string nameOf(TableFormat value) { return nameOrNumber(value); }
std::string nameOf(BorderMode value) { return nameOrNumber(value); }

template <class Enum>
Result<Enum> parse(std::string_view text) {
  // GL gives profiles and arrays no numbers, and "3" should not pass for gl3.
  if constexpr (!std::is_same_v<Enum, Profile> && !std::is_same_v<Enum, ArrayType>) {
    const std::optional<std::int64_t> number = parseInteger(text);
    if (number && std::in_range<std::uint32_t>(*number)) return static_cast<Enum>(*number);
  }
  const std::vector<std::string> names = namesWhere<Enum>([](const auto&) { return true; });
  const std::size_t index = RB_TRY(findName(nounFor(Enum{}), text, names));
  return tableOf(Enum{})[index].value;
}

template Result<Format> parse(std::string_view);
template Result<Type> parse(std::string_view);
template Result<InternalFormat> parse(std::string_view);
template Result<ReadBuffer> parse(std::string_view);
template Result<ClampReadColor> parse(std::string_view);
template Result<Profile> parse(std::string_view);
template Result<ArrayType> parse(std::string_view);
template Result<PixelMap> parse(std::string_view);
template Result<TableFormat> parse(std::string_view);
template Result<BorderMode> parse(std::string_view);

}  // namespace readback::pixel
