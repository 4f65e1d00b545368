#pragma once

#include <span>

#include "readback/scene/scene.h"
#include "readback/source/cache.h"
#include "readback/source/files.h"
#include "readback/source/formats.h"

namespace readback::scene {

/// A model's main file, and all else that bears on reading it.
struct ModelFile {
  std::string name;
  std::span<const std::byte> bytes;
  source::Folder& folder;
  const frame::SceneOptions& options;
  source::Cache& cache = source::Cache::none();
};

/// What an importer makes of a file.
struct Model {
  Scene scene;
  /// It may refer to the files that the importer was given.
  ImageSource images;
};

/// Checks all that it reads, since a file may hold anything. It needs no GL context. Bounds, totals
/// and the choice of clips are left to `importModel`.
using Importer = Result<Model>(const ModelFile& file, Warnings& warnings);

#define ROW(importer, ...) Importer importer;
READBACK_MODEL_FORMATS(ROW)
#undef ROW

/// Runs the importer for the file's name, and applies the options that change the scene.
Result<Model> importModel(const ModelFile& file, Warnings& warnings);

}  // namespace readback::scene
