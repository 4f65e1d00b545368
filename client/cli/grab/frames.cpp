#include "frames.h"

#include <algorithm>
#include <cmath>

#include "../terminal.h"
#include "readback/source/cameras.h"

namespace readback::cli {
namespace {

Result<> readCameras(Options& options) {
  const frame::Camera& flags = options.source.camera;
  if (flags != frame::Camera{.nearPlane = flags.nearPlane, .farPlane = flags.farPlane} ||
      options.source.scene.turntable) {
    return fail(ErrorCode::BadInput,
                "--cameras gives each frame its place and lens; of the camera's flags, keep only "
                "--near and --far");
  }
  Warnings warnings;
  auto cameras = RB_TRY(source::loadCameras(options.camerasFile, warnings, options.source.size));
  RB_TRY(warnAbout(options.camerasFile, warnings, options.strict));
  for (frame::Camera& camera : cameras) {
    if (flags.nearPlane) camera.nearPlane = flags.nearPlane;
    if (flags.farPlane) camera.farPlane = flags.farPlane;
  }
  options.cameras = std::make_shared<const std::vector<frame::Camera>>(std::move(cameras));
  const FrameRange frames = FrameRange::whole(options);
  if (frames[frames.count - 1] < std::ssize(*options.cameras)) return {};
  return fail(ErrorCode::BadInput, "'{}' has cameras for frames 0 to {}, but none for frame {}",
              options.camerasFile, options.cameras->size() - 1, frames[frames.count - 1]);
}

}  // namespace

Result<Options> withCameras(Options options) {
  if (!options.camerasFile.empty()) RB_TRY(readCameras(options));
  RB_TRY(checkCamera(options.source.camera));
  if (options.source.namesSurface())
    options.playback.camera = std::exchange(options.source.camera, {});
  return options;
}

frame::FrameTime timeOf(const Options& options, std::int64_t number) {
  return {.number = number,
          .fps = options.playback.fps,
          .camera = options.cameras ? options.cameras->at(number) : options.playback.camera,
          .nodes = options.playback.nodes};
}

std::size_t framesInRequest(const Options& options) {
  return std::clamp<std::size_t>(frame::kMaxNodeChanges / (options.playback.nodes.size() + 1), 1,
                                 frame::kMaxListedFrames);
}

std::optional<pixel::Size> ownSizeOf(const Options& options, std::int64_t number) {
  if (!options.cameras || options.source.size || options.source.namesSurface()) return std::nullopt;
  return options.cameras->at(number).size;
}

FrameRange FrameRange::whole(const Options& options) {
  const frame::Playback& playback = options.playback;
  return playback.count ? FrameRange{playback.first, *playback.count}
                        : FrameRange{options.frame.value_or(0), 1};
}

FrameRange FrameRange::own(const Options& options) {
  const FrameRange all = whole(options);
  const auto [index, parts] = options.shard.value_or(Shard{0, 1});
  if (!options.shardsAreBlocks) return {all[index], (all.count - index + parts - 1) / parts, parts};
  const std::int64_t start = all.count * index / parts;
  return {all[start], all.count * (index + 1) / parts - start};
}

std::vector<std::optional<pixel::Size>> sizesOf(const Options& options) {
  std::vector<std::optional<pixel::Size>> sizes;
  const FrameRange frames = FrameRange::own(options);
  for (std::int64_t i = 0; options.cameras && i < frames.count; ++i) {
    const std::optional<pixel::Size> size = ownSizeOf(options, frames[i]);
    if (std::ranges::count(sizes, size) == 0) sizes.push_back(size);
  }
  if (sizes.empty()) sizes.emplace_back();
  return sizes;
}

Result<> checkShape(const Options& options, pixel::Size picture) {
  const FrameRange frames = FrameRange::own(options);
  for (std::int64_t i = 0; options.cameras && i < frames.count; ++i) {
    const frame::Camera& camera = options.cameras->at(frames[i]);
    if (!camera.intrinsics || ownSizeOf(options, frames[i])) continue;
    // Pictures that were scaled down have had each side rounded.
    const auto [width, height] = *camera.size;
    const double across = static_cast<double>(picture.width) / width;
    const double down = static_cast<double>(picture.height) / height;
    if (std::abs(across - down) <= 1.0 / width + 1.0 / height) continue;
    return warn(
        {fmt::format("{}: a camera of {}x{} is stretched to {}x{}; give a size of its shape",
                     options.camerasFile, width, height, picture.width, picture.height)},
        options.strict);
  }
  return {};
}

}  // namespace readback::cli
