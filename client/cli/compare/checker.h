#pragma once

#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "flags.h"
#include "readback/base/warnings.h"
#include "report.h"
#include "verdict.h"

namespace readback::cli {

/// The paths of an image, its golden one and the picture of their differences. Any may be empty.
struct Pair {
  std::string name;
  std::string actual;
  std::string golden;
  std::string diff;
  bool hasGolden = true;
  /// Folders get a picture of the differences only where there is a failure to look at.
  bool inFolder = false;
};

struct ImageFile {
  std::vector<std::byte> bytes;
  pixel::Image image;
  /// They have not been given yet.
  Warnings warnings;
};

/// The slow part of a pair's check, which has no effects and so may run ahead on any thread. What
/// it lacks is done in the pair's turn, and any error is found then.
struct Groundwork {
  /// Leaves out files and images of over `maxBytes`.
  static Groundwork of(const Pair& pair, const image::CompareRules& rules, std::uint64_t maxBytes);

  std::optional<ImageFile> actual;
  std::optional<ImageFile> golden;
  std::optional<image::Comparison> colors;
};

/// Compares pair after pair, with the pictures and updates that the options ask for.
class PairChecker {
 public:
  PairChecker(const CompareOptions& options, bool strict) : options_(options), strict_(strict) {}

  /// What goes wrong is a verdict too, so that it does not hide those of other pairs. Only a
  /// warning under --strict is an error.
  Result<Verdict> check(const Pair& pair, Groundwork done);
  /// Gives only the warnings that `check` would, and writes nothing.
  Result<> preview(const Pair& pair) const;

 private:
  Result<ImageFile> load(const std::string& path, std::optional<ImageFile> loaded = {}) const;
  Result<ImageFile> loadActual(const Pair& pair, std::optional<ImageFile> loaded = {}) const;
  Result<> judge(const Pair& pair, Groundwork done, Verdict& verdict);
  Result<> judgeBoth(const Pair& pair, const ImageFile& actual, const ImageFile& golden,
                     image::Comparison colors, Verdict& verdict);
  Result<> record(const Pair& pair, const pixel::Image& actual, const pixel::Image& golden,
                  image::Comparison comparison, Verdict& verdict);
  Result<> illustrate(const pixel::Image& image, std::string_view caption, Verdict& verdict);

  const CompareOptions& options_;
  bool strict_;
  FigureRenderer figures_;
};

/// For a golden image that is stored with all its pixels alike.
std::string blankGoldenWarning(const std::string& path);

/// Whole or not at all. Creates the folders that lead to it.
Result<> writeFile(const std::string& path, std::span<const std::byte> bytes);

}  // namespace readback::cli
