#pragma once

#include "readback/codec/namespace.h"
#include "readback/image/encode.h"

namespace readback::image {

inline std::optional<FileKind> fileKindOf(std::string_view extension) {
  const FileFormat* format = findFormat(extension);
  return format != nullptr ? format->kind : std::nullopt;
}

inline bool needsSeek(FileKind kind) { return formatOf(kind).seeks; }

}  // namespace readback::image
