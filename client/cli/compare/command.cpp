// compare and grab --expect: from the command line to pairs, and from verdicts to outputs.

#include "command.h"

#include <unistd.h>

#include <algorithm>
#include <deque>
#include <filesystem>

#include "../output/output_file.h"
#include "../output/target.h"
#include "../terminal.h"
#include "checker.h"
#include "folders.h"
#include "readback/base/files.h"
#include "readback/base/machine.h"
#include "readback/base/task.h"
#include "readback/image/decode.h"
#include "report.h"

namespace readback::cli {
namespace {

namespace fs = std::filesystem;

/// A folder's pair is compared before its turn only if neither image takes more than this.
constexpr std::uint64_t kMaxBytesAhead = std::uint64_t{64} << 20;

/// One for each core. With their files, their images take at most half of the memory.
std::size_t pairsAhead() {
  return std::min<std::uint64_t>({coreCount(), 16, availableMemory() / 2 / (4 * kMaxBytesAhead)});
}

struct NamedPath {
  std::string_view role;
  std::string path;
};

fs::path resolved(const std::string& path) {
  if (isStandardOutput(path)) return "-";
  std::error_code unreachable;
  return (fs::weakly_canonical(fs::path(".") / path, unreachable) / "").parent_path();
}

/// A file that exists but cannot be reached counts as present, so that reading it reports why.
bool isPresent(const std::string& path) {
  std::error_code error;
  return path == "-" || fs::status(path, error).type() != fs::file_type::not_found;
}

bool isFolder(const std::string& path) {
  std::error_code absent;
  return fs::is_directory(path, absent);
}

/// One run of comparisons, and all that it writes.
class CompareJob {
 public:
  /// `others` are the command's own outputs. No output may be an input or another output.
  static Result<CompareJob> create(const CompareOptions& options, bool strict,
                                   std::vector<NamedPath> others = {}) {
    std::vector<NamedPath> outputs = std::move(others);
    outputs.insert(outputs.end(), {{"--diff", options.diff},
                                   {"--junit", options.junit},
                                   {"--json", options.json},
                                   {"--report", options.report}});
    std::vector<NamedPath> taken{{"the input", options.actual}, {"the golden", options.golden}};
    std::erase_if(taken, [](const NamedPath& input) { return input.path == "-"; });
    int verdictStream = STDOUT_FILENO;
    for (const NamedPath& output : outputs) {
      if (output.path.empty() || output.path == "/dev/null") continue;
      for (const NamedPath& other : taken) {
        if (resolved(other.path) != resolved(output.path)) continue;
        return fail(ErrorCode::BadInput, "{} and {} are both '{}'; give each its own", other.role,
                    output.role, output.path);
      }
      taken.push_back(output);
      if (isStandardOutput(output.path)) verdictStream = STDERR_FILENO;
    }
    if (!options.diff.empty() && !isFolder(options.actual) && !isStream(options.diff) &&
        imageFormatOf(options.diff) == nullptr) {
      return fail(ErrorCode::BadInput, "cannot tell what to write to '{}'; end it in .png",
                  options.diff);
    }
    return CompareJob(options, strict, verdictStream);
  }

  Result<> files(const std::string& actual) {
    const std::string& golden = options_.golden;
    const Pair pair{golden, actual, golden, options_.diff, isPresent(golden)};
    const Verdict& verdict = verdicts_.emplace_back(
        RB_TRY(checker_.check(pair, Groundwork::of(pair, options_.rules, image::kMaxImageBytes))));
    if (verdict.status != Status::Error) RB_TRY(say(verdict));
    return conclude(verdict.message);
  }

  Result<> folders() {
    const Listing listing = RB_TRY(Listing::of(options_.actual, options_.golden));
    if (listing.entries.empty()) {
      return fail(ErrorCode::BadInput, "neither '{}' nor '{}' holds a {} image", options_.actual,
                  options_.golden, listExtensions(&image::FileFormat::decode));
    }
    const bool writesEarly = options_.update || !options_.diff.empty();
    for (const auto& [name, entry] : listing.entries) {
      if (strict_ && writesEarly && entry.problem.empty())
        RB_TRY(checker_.preview(pairOf(name, entry)));
    }
    const std::size_t mostAhead = pairsAhead();
    std::deque<Task<Groundwork>> ahead;
    auto next = listing.entries.begin();
    for (const auto& [name, entry] : listing.entries) {
      for (; next != listing.entries.end() && ahead.size() <= mostAhead; ++next) {
        ahead.emplace_back([this, pair = pairOf(next->first, next->second)] {
          return Groundwork::of(pair, options_.rules, kMaxBytesAhead);
        });
      }
      Groundwork done = ahead.front().get();
      ahead.pop_front();
      verdicts_.push_back(entry.problem.empty()
                              ? RB_TRY(checker_.check(pairOf(name, entry), std::move(done)))
                              : Verdict{name, Status::Error, entry.problem});
      if (verdicts_.back().status != Status::Passed) RB_TRY(say(verdicts_.back()));
    }
    std::string summary = summaryOf(verdicts_);
    if (listing.otherFiles > 0) {
      summary += fmt::format("; other files, not compared: {}", listing.otherFiles);
    }
    RB_TRY(say(summary));
    const auto error = std::ranges::find(verdicts_, Status::Error, &Verdict::status);
    return conclude(error == verdicts_.end() ? "" : error->message);
  }

 private:
  CompareJob(const CompareOptions& options, bool strict, int verdictStream)
      : options_(options),
        strict_(strict),
        checker_(options, strict),
        verdictStream_(verdictStream) {}

  Pair pairOf(const std::string& name, const Listing::Entry& entry) const {
    Pair pair{.name = name,
              .golden = fs::path(options_.golden) / name,
              .hasGolden = entry.inGolden,
              .inFolder = true};
    if (entry.inActual) pair.actual = fs::path(options_.actual) / name;
    if (!options_.diff.empty()) {
      pair.diff = fs::path(options_.diff) / name;
      if (imageFormatOf(name) != &image::kPngFormat) pair.diff += ".png";
    }
    return pair;
  }

  /// A closed pipe is ignored here, so that the exit code still reports the verdict.
  static Result<> unlessClosed(Result<> written) {
    return written || written.error().code == ErrorCode::ClosedPipe ? Result<>() : written;
  }

  Result<> say(std::string_view text) const {
    const std::string line = escaped(text) + '\n';
    return unlessClosed(writeAll(verdictStream_, std::as_bytes(std::span(line)), "the verdict"));
  }

  Result<> say(const Verdict& verdict) const {
    return say(fmt::format("{}: {}: {}", nameOf(verdict.status), verdict.name, verdict.message));
  }

  /// `firstError` is the message to end with if any verdict is an error.
  Result<> conclude(std::string_view firstError) const {
    for (const auto& [path, render] :
         {std::pair(options_.junit, &junitOf), std::pair(options_.json, &jsonOf),
          std::pair(options_.report, &reportOf)}) {
      if (path.empty()) continue;
      const std::string text = render(options_, verdicts_);
      RB_TRY(unlessClosed(
          isStandardOutput(path) ? print(text) : writeFile(path, std::as_bytes(std::span(text)))));
    }
    if (countOf(Status::Error, verdicts_) > 0) return fail(ErrorCode::BadInput, "{}", firstError);
    if (std::ranges::none_of(verdicts_, isFailure, &Verdict::status)) return {};
    return fail(ErrorCode::ImagesDiffer, "the images differ");
  }

  const CompareOptions& options_;
  bool strict_;
  PairChecker checker_;
  int verdictStream_;
  std::vector<Verdict> verdicts_;
};

/// A free path in the temporary folder. A file that is created there is removed with this object.
struct Scratch {
  explicit Scratch(const std::string& extension)
      : path(temporaryFolder() / ("readback-" + randomName() + extension)) {}
  Scratch(const Scratch&) = delete;
  Scratch& operator=(const Scratch&) = delete;
  ~Scratch() { ::unlink(path.c_str()); }

  std::string path;
};

Result<> checkFolders(const CompareOptions& options) {
  if (!isPresent(options.golden) && !options.update) {
    return fail(ErrorCode::BadInput, "there is no golden folder '{}'; create it with --update",
                options.golden);
  }
  if (options.diff.empty()) return {};
  if (isStream(options.diff) || (isPresent(options.diff) && !isFolder(options.diff))) {
    return fail(ErrorCode::BadInput, "for folders, --diff names a folder, and '{}' is none",
                options.diff);
  }
  for (const std::string& folder : {options.actual, options.golden}) {
    if (resolved(options.diff).string().starts_with((resolved(folder) / "").string())) {
      return fail(ErrorCode::BadInput,
                  "the pictures in '{}' would be compared next time; put --diff outside '{}'",
                  options.diff, folder);
    }
  }
  return {};
}

}  // namespace

Result<> compare(const Options& options) {
  const CompareOptions& given = options.compare;
  const std::string& actual = given.actual;
  const std::string& golden = given.golden;
  const bool folders = isFolder(actual);
  if (isPresent(actual) && isPresent(golden) && folders != isFolder(golden)) {
    return fail(ErrorCode::BadInput, "'{}' is a folder and '{}' is not; give two of a kind",
                folders ? actual : golden, folders ? golden : actual);
  }
  CompareJob job = RB_TRY(CompareJob::create(given, options.strict));
  if (folders) {
    RB_TRY(checkFolders(given));
    return job.folders();
  }
  const image::FileFormat* format = imageFormatOf(actual);
  if (given.update &&
      (isStream(golden) || (format != nullptr && format != imageFormatOf(golden)))) {
    return fail(ErrorCode::BadInput, "--update copies '{}', so '{}' must be a file of its kind",
                actual, golden);
  }
  return job.files(actual);
}

Result<> grabAndExpect(const Options& options, const Grab& grab) {
  CompareOptions given = options.compare;
  if (given.golden.empty()) {
    if (!given.update && given.lastFlag.empty()) return grab({{RB_TRY(Target::file(options))}});
    return fail(ErrorCode::BadInput, "{} needs a golden image; add --expect FILE",
                given.update ? "--update" : given.lastFlag);
  }
  if (imageFormatOf(given.golden) == nullptr) {
    return fail(ErrorCode::BadInput, "--expect takes a {} file, not '{}'",
                listExtensions(&image::FileFormat::decode), given.golden);
  }
  given.actual = options.source.text;

  // The frame is compared in the golden file's format. If -o has that format, its file is used.
  const image::FileFormat* golden = imageFormatOf(given.golden);
  if (given.update && !golden->writable()) {
    return fail(ErrorCode::BadInput,
                "--update cannot write a {}; keep the golden image as a PNG or EXR", golden->name);
  }
  const char* nearest = golden == &image::kHdrFormat ? ".exr" : ".png";
  const Scratch scratch(golden->writable() ? fs::path(given.golden).extension() : nearest);
  std::vector<Target> targets;
  if (!options.output.empty()) targets.push_back(RB_TRY(Target::file(options)));
  if (imageFormatOf(options.output) != golden || isStream(options.output)) {
    Options hidden = options;
    hidden.output = scratch.path;
    targets.push_back(RB_TRY(Target::file(hidden)));
    targets.back().labels =
        options.labels;  // A frame that is only compared leaves no table behind.
    if (targets.size() > 1) targets.back().statistics.clear();
  }
  if (given.update) targets.back().golden = given.golden;
  CompareJob job = RB_TRY(CompareJob::create(
      given, options.strict, {{"-o", options.output}, {"--stats", targets.front().statistics}}));
  if (Result<> grabbed = grab(targets); !grabbed) {
    if (grabbed.error().code != ErrorCode::ClosedPipe) return grabbed;
    return fail(ErrorCode::BadInput, "the output's reader left before the frame was compared");
  }
  return job.files(targets.back().path);
}

}  // namespace readback::cli
