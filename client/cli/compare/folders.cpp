#include "folders.h"

#include <algorithm>
#include <vector>

#include "readback/base/files.h"

namespace readback::cli {
namespace {

namespace fs = std::filesystem;

/// Files and folders on each side.
constexpr std::size_t kMaxEntries = 1'000'000;

class Walk {
 public:
  Walk(fs::path root, bool Listing::Entry::* side, Listing& listing)
      : root_(std::move(root)), side_(side), listing_(listing) {}

  Result<> visit(const fs::path& relative) {
    const fs::path folder = root_ / relative;
    std::error_code error;
    const fs::path real = fs::canonical(folder, error);
    if (std::ranges::count(ancestors_, real) > 0) return {};  // A link that leads back up.

    ancestors_.push_back(real);
    for (fs::directory_iterator each(folder, error); each != end(each); each.increment(error)) {
      if (++seen_ > kMaxEntries) {
        return fail(ErrorCode::OverLimit,
                    "'{}' holds over {} files; compare its folders one by one", root_.string(),
                    kMaxEntries);
      }
      RB_TRY(add(*each, relative / each->path().filename()));
    }
    ancestors_.pop_back();
    if (!error) return {};
    const Failure failure = fileError("read", fmt::format("'{}'", folder.string()), error.value());
    if (relative.empty()) return failure;
    listing_.entries[relative].problem = failure.value().message;
    return {};
  }

 private:
  Result<> add(const fs::directory_entry& file, const fs::path& relative) {
    std::error_code dangling;  // Reading the file reports the error.
    if (file.is_directory(dangling)) return visit(relative);
    if (imageFormatOf(relative) == nullptr) {
      ++listing_.otherFiles;
      return {};
    }
    Listing::Entry& entry = listing_.entries[relative];
    entry.*side_ = true;
    if (file.is_other(dangling)) {
      entry.problem = fmt::format("'{}' is a pipe or a device, not a file", file.path().string());
    }
    return {};
  }

  fs::path root_;
  bool Listing::Entry::* side_;
  Listing& listing_;
  std::vector<fs::path> ancestors_;
  std::size_t seen_ = 0;
};

}  // namespace

const image::FileFormat* imageFormatOf(const fs::path& path) {
  return image::findFormat(path.extension().string(), &image::FileFormat::decode);
}

Result<Listing> Listing::of(const fs::path& actual, const fs::path& golden) {
  Listing listing;
  RB_TRY(Walk(actual, &Entry::inActual, listing).visit({}));
  if (fs::exists(golden)) RB_TRY(Walk(golden, &Entry::inGolden, listing).visit({}));
  return listing;
}

}  // namespace readback::cli
