// grab and stream: one frame or many, from a server to an output.

#include "readback/cli/commands.h"
#include "readback/cli/compare/command.h"
#include "readback/cli/output.h"
#include "readback/cli/session.h"
#include "readback/cli/source.h"
#include "readback/cli/terminal.h"

namespace readback::cli {
namespace {

using Work = std::function<Result<>(client::Surface&)>;

/// Keeps the source's surface, and a private server if there is one, for as long as the work takes.
Result<> withSource(const Options& options, const Work& work) {
  const Source source = RB_TRY(Source::load(options));
  const Session session = RB_TRY(source.exists() ? Session::join(options, options.source.text)
                                                 : Session::start(options));
  return session.explain([&]() -> Result<> {
    client::Surface surface = RB_TRY(source.open(session.client));
    return work(surface);
  }());
}

struct Tally {
  std::int64_t written = 0;
  std::int64_t skipped = 0;
};

Result<Tally> drain(client::PixelStream pixels, Output& output, const Options& options) {
  const auto total = static_cast<double>(options.playback.count.value_or(1));
  Progress progress;
  Tally tally;
  while (const std::optional<client::ReadHeader> header = RB_TRY(pixels.next())) {
    if (options.lastFrame && header->frame > *options.lastFrame) {
      tally.skipped = *options.playback.count - tally.written;
      break;
    }
    tally.skipped += header->skipped;
    const auto behind =
        static_cast<double>(tally.written + (options.lastFrame ? tally.skipped : 0));
    const std::string label = fmt::format("frame {}", header->frame);

    double part = 0;
    RB_TRY(output.beginFrame(*header));
    RB_TRY(pixels.receive([&](std::span<const std::byte> piece) {
      part += static_cast<double>(piece.size()) / static_cast<double>(header->footprint.size);
      progress.update((behind + part) / total, label);
      return output.write(piece);
    }));
    RB_TRY(output.endFrame());
    progress.update((behind + 1) / total, label);
    ++tally.written;
  }
  RB_TRY(output.finish());
  return tally;
}

Result<> grabTo(const Options& options, std::span<const Target> targets) {
  return withSource(options, [&](client::Surface& surface) -> Result<> {
    std::vector<OutputPlan> plans;
    for (const Target& target : targets) {
      plans.push_back(RB_TRY(OutputPlan::create(target, surface.info().layout, options.read)));
    }
    std::optional<frame::FrameTime> time;
    if (options.frame) time = {*options.frame, options.playback.fps};
    if (options.swap) {
      if (time) RB_TRY(surface.render(*std::exchange(time, std::nullopt)));
      RB_TRY(surface.swap());
    }
    for (std::size_t i = 0; i < targets.size(); ++i) {
      Output output(targets[i], plans[i]);
      RB_TRY(drain(RB_TRY(surface.read({plans[i].request}, std::exchange(time, std::nullopt))),
                   output, options));
    }
    return {};
  });
}

}  // namespace

Result<> grab(const Options& options) {
  return grabAndExpect(options, std::bind_front(grabTo, std::cref(options)));
}

Result<> stream(const Options& options) {
  const Target target = RB_TRY(Target::sequence(options));
  return withSource(options, [&](client::Surface& surface) -> Result<> {
    const OutputPlan plan = RB_TRY(OutputPlan::create(target, surface.info().layout, options.read));
    Output output(target, plan);
    const Tally tally =
        RB_TRY(drain(RB_TRY(surface.stream({plan.request}, options.playback)), output, options));
    if (options.playback.delivery == frame::Delivery::LatestFrame) {
      note(fmt::format("frames written: {}, skipped: {}", tally.written, tally.skipped));
    }
    return {};
  });
}

}  // namespace readback::cli
