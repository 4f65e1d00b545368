#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "readback/frame/content.h"

// The table of source formats. Extensions, help and messages follow from it. Images are not listed
// here: every picture format that has a decoder is a source.

/// ROW(importer, extensions...) for each importer of models. It is a macro so that only the worker
/// links the importers, which are in scene/import/. A model whose name has none of these extensions
/// goes to the first.
#define READBACK_MODEL_FORMATS(ROW)                     \
  ROW(importGltf, ".glb", ".gltf")                      \
  ROW(importWithAssimp, ".obj", ".stl", ".dae", ".fbx") \
  ROW(importPly, ".ply")                                \
  ROW(importOff, ".off")                                \
  ROW(import3mf, ".3mf")

namespace readback::source {

struct Format {
  frame::ContentKind kind;
  /// In lower case.
  std::vector<std::string_view> extensions;
};

/// The models' come first, in the order of their rows.
const std::vector<Format>& formats();

/// By the extension of a file's name, in any letter case. Null if there is none.
const Format* findFormat(const std::string& name);

/// For messages: ".glb, .gltf, .frag" and so on.
std::string listExtensions();

}  // namespace readback::source
