#pragma once

#include <map>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "readback/base/result.h"
#include "readback/frame/content.h"

// The table of source formats. Extensions, help and messages follow from it. Images are not listed
// here: every picture format that has a decoder is a source.

/// ROW(importer, references, extensions...) for each format of models. It is a macro so that only
/// the worker links the importers, which are in scene/import/. A model whose name has none of these
/// extensions is taken to be of the first format.
#define READBACK_MODEL_FORMATS(ROW) ROW(importGltf, gltfReferences, ".glb", ".gltf")

namespace readback::source {

/// The files that a client sent, by relative path. Content sees no other file.
using Files = std::map<std::string, std::span<const std::byte>, std::less<>>;

/// Gives the relative paths of the other files that a file needs.
using References = Result<std::set<std::string>>(std::span<const std::byte> file);

/// For a format whose files need no others.
References noReferences;

/// Finds a glTF's buffers and images. A URL is an error. A model whose JSON cannot be parsed has
/// none, and the server then says what is wrong with it.
References gltfReferences;

struct Format {
  frame::ContentKind kind;
  /// In lower case.
  std::vector<std::string_view> extensions;
  References* references = noReferences;
};

/// The models' come first, in the order of their rows.
const std::vector<Format>& formats();

/// By the extension of a file's name, in any letter case. Null if there is none.
const Format* findFormat(const std::string& name);

/// For messages: ".glb, .gltf, .frag" and so on.
std::string listExtensions();

}  // namespace readback::source
