#pragma once

#include <cstddef>
#include <span>
#include <string>

#include "flags.h"
#include "verdict.h"

// The files that sum up a comparison.

namespace readback::cli {

/// Draws the pictures of a report, until it has as many as a page should hold.
class FigureRenderer {
 public:
  /// These give HTML for `Verdict::figures`, or nothing once the page is full.
  Result<std::string> pair(const pixel::Image& actual, const pixel::Image& golden,
                           const image::Comparison& comparison);
  Result<std::string> single(const pixel::Image& image, std::string_view caption);

 private:
  bool full() const;
  std::string admit(std::string figures);

  std::size_t count_ = 0;
  std::size_t bytes_ = 0;
};

/// The verdicts as one HTML page that needs no other file.
std::string reportOf(const CompareOptions& options, std::span<const Verdict> verdicts);

/// The same for programs.
std::string junitOf(const CompareOptions& options, std::span<const Verdict> verdicts);
std::string jsonOf(const CompareOptions& options, std::span<const Verdict> verdicts);

}  // namespace readback::cli
