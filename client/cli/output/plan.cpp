#include "plan.h"

#include "../compare/checker.h"
#include "../terminal.h"
#include "readback/encoding/codecs.h"

namespace readback::cli {
namespace {

/// Limits a local read, since row lengths and skips can ask for any amount of padding.
constexpr std::uint64_t kMaxLocalReadBytes = std::uint64_t{64} << 30;

}  // namespace

Result<OutputPlan> planOutput(const Target& target, const SurfaceTraits& traits,
                              const Options& options) {
  OutputPlan plan = RB_TRY(
      OutputPlan::create({.read = options.read,
                          .passes = options.source.scene.passes,
                          .kind = target.kind,
                          .files = target.paths.size(),
                          .quality = options.quality,
                          .effort = options.effort,
                          .onlyBytes = encoding::codecOf(options.transport.compression).lossy()},
                         traits));
  if (!target.golden.empty())
    plan.pixelWarnings.front().blankGolden = blankGoldenWarning(target.golden);
  RB_TRY(warn(plan.warnings, options.strict));
  if (target.film) RB_TRY(target.film->checkSize(plan.size, options.strict));
  return plan;
}

Result<pixel::ReadPlan> planLocally(const pixel::FramebufferLayout& layout,
                                    const pixel::ReadRequest& request) {
  pixel::ReadPlan read = RB_TRY(pixel::ReadPlan::create(layout, request));
  if (read.footprint().size <= kMaxLocalReadBytes) return read;
  return fail(ErrorCode::OverLimit,
              "the read takes {} bytes, over the limit of {} GiB; read a smaller rectangle",
              read.footprint().size, kMaxLocalReadBytes >> 30);
}

}  // namespace readback::cli
