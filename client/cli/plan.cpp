#include "readback/cli/plan.h"

namespace readback::cli {
namespace {

/// Pack parameters can ask for any number of zeros.
constexpr std::uint64_t kMaxLocalReadBytes = std::uint64_t{64} << 30;

}  // namespace

Result<OutputPlan> planOutput(const Target& target, const Subject& subject,
                              const Options& options) {
  return OutputPlan::create({.read = options.read,
                             .passes = options.source.scene.passes,
                             .kind = target.kind,
                             .files = target.paths.size(),
                             .quality = options.quality},
                            subject);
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
