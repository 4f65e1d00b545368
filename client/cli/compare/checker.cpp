#include "checker.h"

#include <fmt/format.h>

#include <filesystem>
#include <set>

#include "../output/output_file.h"
#include "../terminal.h"
#include "readback/base/bytes.h"
#include "readback/base/files.h"
#include "readback/image/compare/channels.h"
#include "readback/image/compare/pictures.h"
#include "readback/image/decode.h"
#include "readback/output/pixel_check.h"
#include "readback/pixel/formats.h"

namespace readback::cli {
namespace {

namespace fs = std::filesystem;

/// Whether it has several pixels, and each equals the next.
bool isBlank(const pixel::Image& image) {
  const std::size_t pixelBytes = pixel::bytesPerPixel(image.format);
  return image.bytes.size() > pixelBytes && output::allAlike(image.bytes, pixelBytes);
}

Result<std::unique_ptr<OutputFile>> create(const std::string& path, bool seekable) {
  const fs::path folder = fs::path(path).parent_path();
  std::error_code error;
  if (!folder.empty()) fs::create_directories(folder, error);
  if (error) return fileError("write", fmt::format("'{}'", path), error.value());
  return OutputFile::open(path, seekable);
}

Result<> writeDiff(const std::string& path, const image::Comparison& comparison,
                   const pixel::Image& golden) {
  const image::FileFormat* format = image::findFormat(fs::path(path).extension().string());
  if (format == nullptr || !format->kind) format = &image::kPngFormat;
  const auto file = RB_TRY(create(path, format->seeks));
  RB_TRY(image::writePicture(
      image::drawDifference(comparison, golden, pixel::Rect::of(comparison.size)), *format->kind,
      *file));
  return file->commit();
}

}  // namespace

Result<> writeFile(const std::string& path, std::span<const std::byte> bytes) {
  const auto file = RB_TRY(create(path, false));
  RB_TRY(file->write(bytes));
  return file->commit();
}

std::string blankGoldenWarning(const std::string& path) {
  return fmt::format(
      "the golden image '{}' is all one colour, so a blank frame will match it; check the frame "
      "and the camera",
      path);
}

Result<ImageFile> PairChecker::load(const std::string& path) const {
  std::vector<std::byte> bytes = RB_TRY(readInput(path, image::kMaxImageBytes));
  const std::string_view text = asText(bytes);
  if (text.starts_with("version https://git-lfs")) {
    return fail(ErrorCode::BadInput, "'{}' is only a Git LFS pointer; run 'git lfs pull'", path);
  }
  Warnings warnings;
  Result<pixel::Image> image = image::decodeImage(bytes, {.warnings = &warnings});
  if (!image) return fail(image.error().code, "'{}': {}", path, image.error().message);
  RB_TRY(warnAbout(path, warnings, strict_));
  return ImageFile{std::move(bytes), std::move(*image)};
}

Result<ImageFile> PairChecker::loadActual(const Pair& pair) const {
  ImageFile actual = RB_TRY(load(pair.actual));
  if (options_.update && isBlank(actual.image))
    RB_TRY(warn({blankGoldenWarning(pair.golden)}, strict_));
  return actual;
}

Result<> PairChecker::preview(const Pair& pair) const {
  if (!pair.actual.empty()) std::ignore = loadActual(pair);
  if (pair.hasGolden) std::ignore = load(pair.golden);
  return stopIfWarned(strict_);
}

Result<Verdict> PairChecker::check(const Pair& pair) {
  Verdict verdict{.name = pair.name};
  if (const Result<> judged = judge(pair, verdict); !judged) {
    verdict.status = Status::Error;
    verdict.message = judged.error().message;
  }
  RB_TRY(stopIfWarned(strict_));
  return verdict;
}

Result<> PairChecker::judge(const Pair& pair, Verdict& verdict) {
  if (pair.actual.empty()) {
    verdict.status = Status::Missing;
    verdict.message = "only the golden image exists; render it, or delete the golden one";
    return illustrate(RB_TRY(load(pair.golden)).image, "Golden", verdict);
  }

  const ImageFile actual = RB_TRY(loadActual(pair));
  verdict.actualSize = actual.image.size;
  const Result<ImageFile> golden =
      pair.hasGolden ? load(pair.golden)
                     : fail(ErrorCode::NotFound,
                            "there is no golden image '{}'; create it with --update", pair.golden);
  RB_TRY(stopIfWarned(strict_));
  if (golden) {
    verdict.goldenSize = golden->image.size;
    RB_TRY(judgeBoth(pair, actual, *golden, verdict));
  } else {
    RB_TRY(illustrate(actual.image, "Actual", verdict));
    verdict.status = pair.inFolder && !pair.hasGolden ? Status::Extra : Status::Error;
    verdict.message = golden.error().message;
  }

  if (!options_.update || (golden && golden->bytes == actual.bytes)) return {};
  RB_TRY(writeFile(pair.golden, actual.bytes));
  verdict.status = Status::Updated;
  if (!golden) verdict.message = pair.hasGolden ? "the old one was unreadable" : "it is new";
  return {};
}

Result<> PairChecker::judgeBoth(const Pair& pair, const ImageFile& actual, const ImageFile& golden,
                                Verdict& verdict) {
  image::Comparison colors = image::compareImages(actual.image, golden.image, options_.rules);
  if (colors.sameSize && colors.compared == 0) {
    return fail(ErrorCode::BadInput, "--ignore covers all of '{}'; leave something to compare",
                pair.golden);
  }
  std::set<std::string> names;
  std::set<std::string> goldenNames;
  if (colors.passed && actual.bytes != golden.bytes) {
    names = RB_TRY(image::furtherChannels(actual.bytes));
    goldenNames = RB_TRY(image::furtherChannels(golden.bytes));
  }
  if (names != goldenNames) {
    verdict.status = Status::Different;
    verdict.message = fmt::format(
        "the channels differ: beside its colours, the image has [{}], the golden one [{}]",
        fmt::join(names, ", "), fmt::join(goldenNames, ", "));
    return illustrate(actual.image, "Actual", verdict);
  }
  for (const std::string& name : names) {
    const pixel::Image a = RB_TRY(image::decodeChannel(actual.bytes, name));
    const pixel::Image b = RB_TRY(image::decodeChannel(golden.bytes, name));
    image::Comparison channel = image::compareImages(a, b, options_.rules);
    if (channel.passed) continue;
    RB_TRY(record(pair, a, b, std::move(channel), verdict));
    verdict.message = fmt::format("in the channel {}, shown as grey, {}", name, verdict.message);
    return {};
  }
  return record(pair, actual.image, golden.image, std::move(colors), verdict);
}

Result<> PairChecker::record(const Pair& pair, const pixel::Image& actual,
                             const pixel::Image& golden, image::Comparison comparison,
                             Verdict& verdict) {
  verdict.status = comparison.passed ? Status::Passed : Status::Different;
  verdict.message = describe(comparison, actual, golden);

  const bool worthSeeing = !comparison.passed || !pair.inFolder;
  if (worthSeeing && !pair.diff.empty()) {
    RB_TRY(writeDiff(pair.diff, comparison, golden));
    verdict.diff = pair.diff;
  }
  if (worthSeeing && !options_.report.empty()) {
    verdict.figures = RB_TRY(figures_.pair(actual, golden, comparison));
  }
  comparison.marks = std::vector<image::Mark>();
  verdict.comparison = std::move(comparison);
  return {};
}

Result<> PairChecker::illustrate(const pixel::Image& image, std::string_view caption,
                                 Verdict& verdict) {
  if (!options_.report.empty()) verdict.figures = RB_TRY(figures_.single(image, caption));
  return {};
}

}  // namespace readback::cli
