#pragma once

#include <string>
#include <string_view>

#include "readback/base/result.h"
#include "readback/pixel/enums.h"
#include "readback/pixel/transfer.h"

namespace readback::pixel {

/// GL's name without its prefix, such as "RGBA"; a value without a name is given in hexadecimal.
std::string nameOf(Format value);
std::string nameOf(Type value);
std::string nameOf(InternalFormat value);
std::string nameOf(ReadBuffer value);
std::string nameOf(ClampReadColor value);
std::string nameOf(Profile value);
std::string nameOf(ArrayType value);
std::string nameOf(PixelMap value);
std::string nameOf(TableFormat value);
std::string nameOf(BorderMode value);

/// Takes a name in any letter case, with or without "GL_", or a decimal or hexadecimal number. An
/// unknown name is BadInput, with the nearest known one. Defined for the enums above.
template <class Enum>
Result<Enum> parse(std::string_view text);

}  // namespace readback::pixel
