#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"
#include "readback/pixel/names.h"
#include "readback/pixel/request.h"
#include "readback/pixel/tables.h"

// GL's errors, as far as they do not depend on a framebuffer.

namespace readback::pixel {

/// "CODE: cause; use A, B or C", with `accepted` as the last part if there is any.
Failure glError(ErrorCode code, std::string_view field, std::string_view cause,
                std::vector<std::string> accepted = {});

/// The names of the values whose records `keep` is true of.
template <class Enum, class Predicate>
std::vector<std::string> namesWhere(Predicate keep) {
  std::vector<std::string> names;
  for (const auto& info : tableOf(Enum{})) {
    if (keep(info)) names.emplace_back(info.name);
  }
  return names;
}

/// INVALID_ENUM for a number that names nothing.
template <class Enum>
Result<> checkKnown(std::string_view field, Enum value) {
  if (findInfo(value) != nullptr) return {};
  return glError(ErrorCode::InvalidEnum, field,
                 fmt::format("{} {} is unknown", field, nameOf(value)),
                 namesWhere<Enum>([](const auto&) { return true; }));
}

Result<> checkFormat(Format format);

/// Whether the format and the type are known and go together.
Result<> checkEncoding(Encoding encoding, Profile profile = Profile::Gl4);

/// Whether pixels of a valid `format` can be read from a buffer.
Result<> checkCompatible(Format format, InternalFormat buffer);

/// Whether pixels of this encoding can go into a buffer.
Result<> checkUpload(Encoding encoding, InternalFormat buffer);

Result<> checkSize(Size size);

/// The formats and sizes of the maps, tables, filter and histogram.
Result<> checkTransferState(const TransferState& state);

Result<> checkRequest(const ReadRequest& request);

}  // namespace readback::pixel
