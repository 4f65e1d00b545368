#include "checker.h"

#include <fmt/format.h>

#include <filesystem>
#include <set>

#include "../output/output_file.h"
#include "../terminal.h"
#include "readback/base/bytes.h"
#include "readback/base/files.h"
#include "readback/base/task.h"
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

Result<ImageFile> readImage(const std::string& path, std::uint64_t maxBytes) {
  ImageFile file{.bytes = RB_TRY(readInput(path, maxBytes))};
  if (asText(file.bytes).starts_with("version https://git-lfs")) {
    return fail(ErrorCode::BadInput, "'{}' is only a Git LFS pointer; run 'git lfs pull'", path);
  }
  Result<pixel::Image> image =
      image::decodeImage(file.bytes, {.warnings = &file.warnings, .maxBytes = maxBytes});
  if (!image) return fail(image.error().code, "'{}': {}", path, image.error().message);
  file.image = std::move(*image);
  return file;
}

/// Processors and releases compress the same pixels into different bytes.
Result<bool> samePixels(const ImageFile& a, const ImageFile& b) {
  if (a.bytes == b.bytes) return true;
  const auto same = [](const pixel::Image& x, const pixel::Image& y) {
    return x.format == y.format && x.size == y.size && x.bytes == y.bytes;
  };
  // Files of two kinds differ from their first byte on.
  if (a.bytes.front() != b.bytes.front() || !same(a.image, b.image)) return false;
  const std::set<std::string> names = RB_TRY(image::furtherChannels(a.bytes));
  if (names != RB_TRY(image::furtherChannels(b.bytes))) return false;
  for (const std::string& name : names) {
    const pixel::Image channel = RB_TRY(image::decodeChannel(a.bytes, name));
    if (!same(channel, RB_TRY(image::decodeChannel(b.bytes, name)))) return false;
  }
  return true;
}

}  // namespace

Groundwork Groundwork::of(const Pair& pair, const image::CompareRules& rules,
                          std::uint64_t maxBytes) {
  const auto tryReading = [maxBytes](const std::string& path) -> std::optional<ImageFile> {
    std::error_code irregular;  // Then the size is the largest number. A pipe cannot be read twice.
    if (path == "-" || fs::file_size(path, irregular) > maxBytes) return std::nullopt;
    Result<ImageFile> file = readImage(path, maxBytes);
    return file ? std::optional(std::move(*file)) : std::nullopt;
  };
  Task<std::optional<ImageFile>> golden([&] { return tryReading(pair.golden); });
  Groundwork done{tryReading(pair.actual), golden.get()};
  if (done.actual && done.golden)
    done.colors = image::compareImages(done.actual->image, done.golden->image, rules);
  return done;
}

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

Result<ImageFile> PairChecker::load(const std::string& path,
                                    std::optional<ImageFile> loaded) const {
  if (!loaded) loaded = RB_TRY(readImage(path, image::kMaxImageBytes));
  RB_TRY(warnAbout(path, loaded->warnings, strict_));
  return std::move(*loaded);
}

Result<ImageFile> PairChecker::loadActual(const Pair& pair, std::optional<ImageFile> loaded) const {
  ImageFile actual = RB_TRY(load(pair.actual, std::move(loaded)));
  if (options_.update && isBlank(actual.image))
    RB_TRY(warn({blankGoldenWarning(pair.golden)}, strict_));
  return actual;
}

Result<> PairChecker::preview(const Pair& pair) const {
  if (!pair.actual.empty()) std::ignore = loadActual(pair);
  if (pair.hasGolden) std::ignore = load(pair.golden);
  return stopIfWarned(strict_);
}

Result<Verdict> PairChecker::check(const Pair& pair, Groundwork done) {
  Verdict verdict{.name = pair.name};
  if (const Result<> judged = judge(pair, std::move(done), verdict); !judged) {
    verdict.status = Status::Error;
    verdict.message = judged.error().message;
  }
  RB_TRY(stopIfWarned(strict_));
  return verdict;
}

Result<> PairChecker::judge(const Pair& pair, Groundwork done, Verdict& verdict) {
  if (pair.actual.empty()) {
    verdict.status = Status::Missing;
    verdict.message = "only the golden image exists; render it, or delete the golden one";
    return illustrate(RB_TRY(load(pair.golden, std::move(done.golden))).image, "Golden", verdict);
  }

  const ImageFile actual = RB_TRY(loadActual(pair, std::move(done.actual)));
  verdict.actualSize = actual.image.size;
  const Result<ImageFile> golden =
      pair.hasGolden ? load(pair.golden, std::move(done.golden))
                     : fail(ErrorCode::NotFound,
                            "there is no golden image '{}'; create it with --update", pair.golden);
  RB_TRY(stopIfWarned(strict_));
  if (golden) {
    verdict.goldenSize = golden->image.size;
    if (!done.colors)
      done.colors = image::compareImages(actual.image, golden->image, options_.rules);
    RB_TRY(judgeBoth(pair, actual, *golden, std::move(*done.colors), verdict));
  } else {
    RB_TRY(illustrate(actual.image, "Actual", verdict));
    verdict.status = pair.inFolder && !pair.hasGolden ? Status::Extra : Status::Error;
    verdict.message = golden.error().message;
  }

  if (!options_.update || (golden && samePixels(actual, *golden).value_or(false))) return {};
  RB_TRY(writeFile(pair.golden, actual.bytes));
  verdict.status = Status::Updated;
  if (!golden) verdict.message = pair.hasGolden ? "the old one was unreadable" : "it is new";
  return {};
}

Result<> PairChecker::judgeBoth(const Pair& pair, const ImageFile& actual, const ImageFile& golden,
                                image::Comparison colors, Verdict& verdict) {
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
