#include "target.h"

#include <algorithm>
#include <filesystem>

#include "output_file.h"
#include "statistics.h"

namespace readback::cli {
namespace {

namespace fs = std::filesystem;
using image::FileFormat;

constexpr std::string_view kPassPlace = "{pass}";

/// For exact bytes, a pipe or a device needs no extension.
Result<std::optional<image::FileKind>> outputKindOf(const std::string& path) {
  if (const FileFormat* format = image::findFormat(fs::path(path).extension().string()))
    return format->kind;
  if (isStream(path)) return std::nullopt;
  if (filmFormatOf(path) != nullptr) {
    return fail(ErrorCode::BadInput,
                "'{}' is a film; give --frames N to stream or run, or write a {}", path,
                image::listExtensions());
  }
  return fail(ErrorCode::BadInput,
              "cannot tell what to write to '{}'; end it in {}, or for a film in {}", path,
              image::listExtensions(), listFilmExtensions());
}

/// Where the statistics go: unless --stats says, to the standard stream that the pixels leave free.
Result<std::string> statisticsPath(const Options& options, const std::string& pixels) {
  const pixel::TransferState& transfer = options.read.request.transfer;
  const std::string& given = options.statistics;
  if (!transfer.histogram && !transfer.minmax) {
    if (given.empty()) return "";
    return fail(ErrorCode::BadInput,
                "--stats has nothing to write; add --set MINMAX=1 or --set HISTOGRAM=256");
  }
  if (options.source.scene.passes.size() > 1)
    return fail(ErrorCode::BadInput, "HISTOGRAM and MINMAX measure one pass; give --pass once");
  if (given.empty())
    return std::string(isStandardOutput(pixels) ? StatisticsOutput::kStandardError : "-");

  if (samePlace(given, pixels))
    return fail(ErrorCode::BadInput, "-o and --stats both name '{}'; give each its own", given);
  if (!isStream(given)) RB_TRY(checkWritable(given));
  return given;
}

/// With {pass} in -o, one for each pass.
std::vector<std::string> pathsFor(const Options& options) {
  if (options.output.empty()) return {};
  if (options.output.find(kPassPlace) == std::string::npos) return {options.output};
  std::vector<frame::Pass> passes = options.source.scene.passes;
  if (passes.empty()) passes = {frame::Pass::Color};
  std::vector<std::string> paths;
  for (const frame::Pass pass : passes) {
    std::string& path = paths.emplace_back(options.output);
    for (std::size_t at = 0; (at = path.find(kPassPlace, at)) != std::string::npos;)
      path.replace(at, kPassPlace.size(), nameOf(pass));
  }
  return paths;
}

/// Unless --labels says, beside the label pass: out.labels.json for out.exr or out.####.exr.
std::string labelsPath(const Options& options, const Target& target) {
  const std::vector<frame::Pass>& passes = options.source.scene.passes;
  const auto label = std::ranges::find(passes, frame::Pass::Label);
  if (!options.labels.empty() || label == passes.end() || target.paths.empty())
    return options.labels;
  const std::size_t index = target.paths.size() > 1 ? label - passes.begin() : 0;
  if (isStream(target.paths[index])) return "";

  const fs::path pixels = target.paths[index];
  std::string stem = pixels.stem();
  if (!target.patterns.empty()) {
    const Pattern& pattern = target.patterns[index];
    stem = fs::path(pattern.prefix).filename();
    stem.erase(stem.find_last_not_of("._- ") + 1);
    stem += pattern.suffix.substr(0, pattern.suffix.rfind('.'));
  }
  return pixels.parent_path() / (stem + (stem.empty() ? "labels.json" : ".labels.json"));
}

Result<> checkPixels(const Options& options, const Target& target) {
  const pixel::TransferState& transfer = options.read.request.transfer;
  if ((transfer.histogram && transfer.histogram->sink) ||
      (transfer.minmax && transfer.minmax->sink)) {
    return fail(ErrorCode::BadInput, "a sink leaves no pixels for '{}'; leave out -o, or the sink",
                options.output);
  }
  const FileFormat& format = image::formatOf(target.kind);
  if (options.source.scene.passes.size() > target.paths.size() && !format.linear()) {
    return fail(ErrorCode::BadInput,
                "'{}' holds one pass; write an {}, or a file for each, as in out.{}.npy",
                options.output, listExtensions(&FileFormat::linear), kPassPlace);
  }
  if (!options.codec.empty() && !target.film)
    return fail(ErrorCode::BadInput, "--codec is for {} files; leave it out", listFilmExtensions());
  // With --expect there are two targets, and these flags may be meant for the other.
  if (!options.compare.golden.empty()) return {};
  if (options.quality && !format.lossy && !target.film) {
    return fail(ErrorCode::BadInput,
                "--quality is for {} files and films; the other kinds lose nothing",
                listExtensions(&FileFormat::lossy));
  }
  if (options.effort && (!format.deflated || target.film)) {
    return fail(ErrorCode::BadInput, "--compression is for {} files; leave it out",
                listExtensions(&FileFormat::deflated));
  }
  if (options.read.toSrgb && !format.displayed()) {
    return fail(ErrorCode::BadInput, "--to-srgb is for {} files; the others keep values",
                listExtensions(&FileFormat::displayed));
  }
  return {};
}

/// Fills in a target that has its paths and patterns.
Result<Target> complete(Target target, const Options& options) {
  const std::vector<std::string> paths = target.pathsOf(options.playback.first);
  if (!paths.empty()) target.path = paths.front();
  target.statistics = RB_TRY(statisticsPath(options, target.path));
  if (!paths.empty()) {
    target.kind = target.film ? target.film->pictureKind() : RB_TRY(outputKindOf(target.path));
    RB_TRY(checkPixels(options, target));
  } else if (target.statistics.empty()) {
    return fail(ErrorCode::BadInput,
                "--output is required, unless --set MINMAX=1 or HISTOGRAM=N asks for statistics");
  }
  target.labels = labelsPath(options, target);
  for (const std::string& path : paths) {
    if (samePlace(path, target.labels))
      return fail(ErrorCode::BadInput, "-o and --labels both name '{}'; give each its own", path);
    RB_TRY(checkWritable(path));
  }
  if (!target.labels.empty()) RB_TRY(checkWritable(target.labels));
  return target;
}

Result<> checkFilm(const Options& options) {
  for (const frame::Pass pass : options.source.scene.passes) {
    if (pass == frame::Pass::Color || pass == frame::Pass::Normal) continue;
    return fail(ErrorCode::BadInput,
                "a film cannot hold the {} pass's values; write a file for each frame, as in -o "
                "out.####.exr",
                nameOf(pass));
  }
  if (!options.shard || options.shardsAreBlocks) return {};
  return fail(ErrorCode::BadInput,
              "a film needs frames that follow each other; add --shard-by block");
}

Result<> checkResume(const Options& options, const Target& target) {
  if (target.patterns.empty())
    return fail(ErrorCode::BadInput, "--resume needs a file for each frame, as in -o out.####.png");
  if (options.playback.delivery == frame::Delivery::LatestFrame)
    return fail(ErrorCode::BadInput, "--latest skips frames and --resume fills gaps; give one");
  if (!options.statistics.empty() && !isStream(options.statistics)) {
    return fail(ErrorCode::BadInput,
                "--resume would drop the finished frames from '{}'; leave out --stats, and append "
                "standard output to it",
                options.statistics);
  }
  return {};
}

}  // namespace

bool samePlace(const std::string& a, const std::string& b) {
  const auto normal = [](const std::string& path) {
    return fs::path(isStandardOutput(path) ? "-" : path).lexically_normal();
  };
  return normal(a) == normal(b) && a != "/dev/null";
}

Result<Target> Target::file(const Options& options) {
  return complete({.paths = pathsFor(options)}, options);
}

Result<Target> Target::sequence(const Options& options) {
  Target target{.paths = pathsFor(options)};
  if (const FilmFormat* format = filmFormatOf(options.output)) {
    RB_TRY(checkFilm(options));
    target.film = RB_TRY(FilmSpec::choose(*format, options));
  } else {
    for (const std::string& path : target.paths) {
      if (const auto pattern = Pattern::find(path)) target.patterns.push_back(*pattern);
    }
  }
  target = RB_TRY(complete(target, options));
  if (target.patterns.empty() && target.kind && !target.film && options.playback.count != 1) {
    return fail(ErrorCode::BadInput,
                "'{}' has no place for the frame number; write it as in out.####.png or "
                "out.%04d.png",
                options.output);
  }
  if (options.resume) RB_TRY(checkResume(options, target));
  return target;
}

std::vector<std::string> Target::pathsOf(std::int64_t frame) const {
  std::vector<std::string> result = paths;
  for (std::size_t i = 0; i < patterns.size(); ++i) result[i] = patterns[i].pathOf(frame);
  return result;
}

bool Target::holds(std::int64_t frame) const {
  return std::ranges::all_of(pathsOf(frame), [](const std::string& file) {
    std::error_code error;
    return fs::file_size(file, error) > 0 && !error;
  });
}

}  // namespace readback::cli
