#pragma once

#include <span>

#include "readback/base/warnings.h"
#include "readback/scene/scene.h"
#include "readback/source/formats.h"

namespace readback::scene {

/// What an importer makes of a file.
struct Model {
  Scene scene;
  /// It may refer to the files that the importer was given.
  ImageSource images;
};

/// Checks all that it reads, since a file may hold anything. It needs no GL context.
using Importer = Result<Model>(std::span<const std::byte> file, const source::Files& files,
                               Warnings& warnings);

#define ROW(importer, ...) Importer importer;
READBACK_MODEL_FORMATS(ROW)
#undef ROW

/// The importer for a file of this name.
inline Importer& importerFor(const std::string& name) {
#define ROW(importer, ...) &importer,
  constexpr std::array kImporters{READBACK_MODEL_FORMATS(ROW)};
#undef ROW
  const source::Format* format = source::findFormat(name);
  const bool listed = format != nullptr && format->kind == frame::ContentKind::Model;
  return *kImporters.at(listed ? format - source::formats().data() : 0);
}

}  // namespace readback::scene
