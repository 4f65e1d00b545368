#include "written_cameras.h"

#include <algorithm>

#include "../output/output_file.h"
#include "frames.h"
#include "readback/source/cameras.h"

namespace readback::cli {
namespace {

namespace fs = std::filesystem;

/// Names a frame's files, as seen from `folder`.
void addPaths(source::DatasetFrame& entry, const fs::path& folder, const Options& options,
              const Target& target) {
  const std::vector<std::string> paths = target.pathsOf(entry.number);
  const std::vector<frame::Pass>& passes = options.source.scene.passes;
  const auto pathOf = [&](std::size_t index) -> std::string {
    if (!target.kind || index >= paths.size()) return {};
    std::error_code error;
    return fs::proximate(fs::absolute(paths[index], error), folder, error);
  };
  const auto indexOf = [&](frame::Pass pass) -> std::size_t {
    return std::ranges::find(passes, pass) - passes.begin();
  };
  const std::size_t color = indexOf(frame::Pass::Color);
  entry.picture = pathOf(color < std::min(passes.size(), paths.size()) ? color : 0);
  if (paths.size() == passes.size()) entry.depth = pathOf(indexOf(frame::Pass::Depth));
}

/// The camera whose whole picture is `rect` of this one's.
void crop(frame::Camera& camera, pixel::Rect rect) {
  camera.intrinsics->cx -= rect.x;
  camera.intrinsics->cy -= static_cast<double>(camera.size->height) - rect.y - rect.height;
  camera.size = rect.size();
}

}  // namespace

Result<> checkWrittenCameras(const Options& options, const Target& target) {
  const std::string& path = options.writtenCameras;
  if (path.empty()) return {};
  if (!isStream(path) && !lowerCase(path).ends_with(".json"))
    return fail(ErrorCode::BadInput, "--write-cameras writes a transforms.json; end it in .json");
  for (const std::string& other : {target.path, target.labels, target.statistics}) {
    if (samePlace(path, other))
      return fail(ErrorCode::BadInput, "'{}' is another output too; give each its own", path);
  }
  if (options.viewing)
    return fail(ErrorCode::BadInput, "viewers move their own camera; leave out --write-cameras");
  if (std::cmp_greater(FrameRange::whole(options).count, source::kMaxCameras)) {
    return fail(ErrorCode::OverLimit, "--write-cameras takes up to {} frames; split the range",
                source::kMaxCameras);
  }
  return checkWritable(path);
}

Result<> writeCameras(client::RenewableSurface& surface, const Options& options,
                      const Target& target, pixel::Size picture,
                      std::span<const std::int64_t> taken) {
  std::error_code error;
  const fs::path folder = isStream(options.writtenCameras)
                              ? fs::current_path(error)
                              : fs::absolute(options.writtenCameras, error).parent_path();
  const FrameRange whole = FrameRange::whole(options);
  std::vector<source::DatasetFrame> entries(taken.empty() ? whole.count : taken.size());
  for (std::int64_t i = 0; i < std::ssize(entries); ++i) {
    entries[i].number = taken.empty() ? whole[i] : taken[i];
    addPaths(entries[i], folder, options, target);
  }
  for (std::span rest = entries; !rest.empty();) {
    const std::span batch = rest.first(std::min(rest.size(), framesInRequest(options)));
    rest = rest.subspan(batch.size());
    std::vector<frame::FrameTime> times;
    for (const source::DatasetFrame& entry : batch) {
      times.push_back(timeOf(options, entry.number));
      times.back().tile = {ownSizeOf(options, entry.number).value_or(picture)};
    }
    RB_TRY(surface.attempt({batch.front().number}, [&](client::Surface& now) -> Result<> {
      const std::vector<frame::Camera> cameras = RB_TRY(now.cameras(times));
      for (std::size_t i = 0; i < batch.size(); ++i) batch[i].camera = cameras[i];
      return {};
    }));
  }
  for (source::DatasetFrame& entry : entries) {
    if (const auto& rect = options.read.request.rect) crop(entry.camera, *rect);
  }
  return writeWholeFile(options.writtenCameras, source::transformsOf(entries));
}

}  // namespace readback::cli
