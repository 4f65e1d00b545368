#pragma once

#include <cstddef>
#include <span>
#include <string>
#include <vector>

#include "flags.h"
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
};

/// Compares pair after pair, with the pictures and updates that the options ask for.
class PairChecker {
 public:
  PairChecker(const CompareOptions& options, bool strict) : options_(options), strict_(strict) {}

  /// What goes wrong is a verdict too, so that it does not hide those of other pairs. Only a
  /// warning under --strict is an error.
  Result<Verdict> check(const Pair& pair);
  /// Gives only the warnings that `check` would, and writes nothing.
  Result<> preview(const Pair& pair) const;

 private:
  Result<ImageFile> load(const std::string& path) const;
  Result<ImageFile> loadActual(const Pair& pair) const;
  Result<> judge(const Pair& pair, Verdict& verdict);
  Result<> judgeBoth(const Pair& pair, const ImageFile& actual, const ImageFile& golden,
                     Verdict& verdict);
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
