#include "readback/cli/plan.h"

#include "readback/cli/compare/checker.h"
#include "readback/cli/terminal.h"

namespace readback::cli {
namespace {

/// Pack parameters can ask for any number of zeros.
constexpr std::uint64_t kMaxLocalReadBytes = std::uint64_t{64} << 30;

}  // namespace

Result<OutputPlan> planOutput(const Target& target, const Subject& subject,
                              const Options& options) {
  OutputPlan plan = RB_TRY(
      OutputPlan::create({.read = options.read,
                          .passes = options.source.scene.passes,
                          .kind = target.kind,
                          .files = target.paths.size(),
                          .quality = options.quality,
                          .onlyBytes = options.transport.compression == frame::Compression::Jpeg},
                         subject));
  if (!target.golden.empty())
    plan.pixelWarnings.front().blankGolden = blankGoldenWarning(target.golden);
  RB_TRY(warn(plan.warnings, options.strict));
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
