#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "../options.h"
#include "film.h"
#include "pattern.h"
#include "readback/image/encode.h"

namespace readback::cli {

/// Whether two outputs would overwrite each other.
bool samePlace(const std::string& a, const std::string& b);

/// What -o, --stats and --labels name.
struct Target {
  /// The first file that is written. Empty if no pixels are wanted.
  std::string path;
  /// One for all passes, or one for each.
  std::vector<std::string> paths;
  /// For each path, if every frame has files of its own.
  std::vector<Pattern> patterns;
  /// Empty for the read's exact bytes.
  std::optional<image::FileKind> kind;
  /// If each path is a film, whose frames are pictures of that kind.
  std::optional<FilmSpec> film;
  /// Empty if the read has none.
  std::string statistics;
  /// Empty if the names of the labels are not wanted.
  std::string labels;
  /// The golden image that the frame is to replace, if any.
  std::string golden;

  /// These check that the target can be written, so that no slow work is done in vain.
  static Result<Target> file(const Options& options);
  static Result<Target> sequence(const Options& options);

  std::vector<std::string> pathsOf(std::int64_t frame) const;

  /// Whether all of a frame's files exist. An empty one is some other program's placeholder.
  bool holds(std::int64_t frame) const;
};

}  // namespace readback::cli
