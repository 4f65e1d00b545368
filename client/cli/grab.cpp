// grab and stream: one frame or many, from a server to an output.

#include <algorithm>

#include "readback/cli/commands.h"
#include "readback/cli/compare/command.h"
#include "readback/cli/labels.h"
#include "readback/cli/output.h"
#include "readback/cli/session.h"
#include "readback/cli/source.h"
#include "readback/cli/terminal.h"
#include "readback/cli/tiles.h"

namespace readback::cli {
namespace {

/// How far --resume looks ahead for a finished frame.
constexpr std::int64_t kMaxRunFrames = 4096;

/// Moves frames from a surface to an output.
class Job {
 public:
  Job(const Options& options, client::Surface& surface, const Target& target,
      const OutputPlan& plan, std::optional<TiledReader> tiles)
      : options_(options),
        surface_(surface),
        target_(target),
        reads_(plan.reads),
        tiles_(std::move(tiles)),
        output_(target, plan) {}

  Result<> grab() {
    std::optional<frame::FrameTime> time;
    if (options_.frame) time = {*options_.frame, options_.playback.fps};
    if (options_.swap) {
      if (time) RB_TRY(surface_.render(*std::exchange(time, std::nullopt)));
      RB_TRY(surface_.swap());
    }
    RB_TRY(tiles_ ? takeTiles(options_.frame.value_or(0))
                  : take(RB_TRY(surface_.read(reads_, time))));
    return output_.finish();
  }

  Result<> stream() {
    const frame::Playback& playback = options_.playback;
    RB_TRY(options_.resume ? playMissing() : play(playback.first, *playback.count));
    RB_TRY(output_.finish());
    if (options_.resume || playback.delivery == frame::Delivery::LatestFrame) {
      Progress::erase();
      note(fmt::format("frames written: {}, skipped: {}", written_, skipped_));
    }
    return {};
  }

 private:
  Result<> playMissing() {
    const std::int64_t end = options_.playback.first + *options_.playback.count;
    for (std::int64_t first = options_.playback.first; first < end;) {
      std::int64_t count = 0;
      while (count < std::min(end - first, kMaxRunFrames) && !target_.holds(first + count)) ++count;
      if (count > 0) {
        RB_TRY(play(first, count));
      } else {
        ++skipped_;
      }
      first += std::max<std::int64_t>(count, 1);
    }
    return {};
  }

  Result<> play(std::int64_t first, std::int64_t count) {
    if (tiles_) {
      for (std::int64_t frame = first; frame < first + count; ++frame) RB_TRY(takeTiles(frame));
      return {};
    }
    frame::Playback playback = options_.playback;
    playback.first = first;
    playback.count = count;
    return take(RB_TRY(surface_.stream(reads_, playback)));
  }

  Result<> takeTiles(std::int64_t frame) {
    RB_TRY(tiles_->read(surface_, {frame, options_.playback.fps}, output_,
                        [&](double part) { show(frame, part); }));
    ++written_;
    return {};
  }

  Result<> take(client::PixelStream pixels) {
    std::size_t read = 0;
    while (const std::optional<client::ReadHeader> header = RB_TRY(pixels.next())) {
      if (options_.lastFrame && header->frame > *options_.lastFrame) {
        skipped_ = *options_.playback.count - written_;
        break;
      }
      if (read == 0) {
        skipped_ += header->skipped;
        RB_TRY(output_.beginFrame(*header));
      }
      auto done = static_cast<double>(read);
      RB_TRY(pixels.receive([&](std::span<const std::byte> piece) {
        done += static_cast<double>(piece.size()) / static_cast<double>(header->footprint.size);
        show(header->frame, done / static_cast<double>(reads_.size()));
        return output_.write(piece, read);
      }));
      read = (read + 1) % reads_.size();
      if (read > 0) continue;
      RB_TRY(output_.endFrame());
      show(header->frame, 1);
      ++written_;
    }
    return {};
  }

  /// `part` is how much of the frame is done.
  void show(std::int64_t frame, double part) {
    const bool skipsCount = options_.lastFrame || options_.resume;
    const auto behind = static_cast<double>(written_ + (skipsCount ? skipped_ : 0));
    progress_.update((behind + part) / static_cast<double>(options_.playback.count.value_or(1)),
                     fmt::format("frame {}", frame));
  }

  const Options& options_;
  client::Surface& surface_;
  const Target& target_;
  std::vector<pixel::ReadRequest> reads_;
  std::optional<TiledReader> tiles_;
  Output output_;
  Progress progress_;
  std::int64_t written_ = 0;
  std::int64_t skipped_ = 0;
};

Result<Subject> subjectOf(client::Surface& surface, const Target& target, const Options& options) {
  const frame::SurfaceInfo& info = surface.info();
  Subject subject{info.layout};
  if (info.content && info.content->kind == frame::ContentKind::Model) {
    subject.passes = info.content->scene.passes;
    if (subject.passes.empty()) subject.passes = {frame::Pass::Color};
  }
  const auto hasLabels = [](const std::vector<frame::Pass>& passes) {
    return std::ranges::count(passes, frame::Pass::Label) > 0;
  };
  if (hasLabels(subject.passes)) {
    if (!target.labels.empty() || hasLabels(options.source.scene.passes))
      subject.labels = RB_TRY(surface.labels());
  } else if (!options.labels.empty()) {
    return fail(ErrorCode::BadInput,
                "--labels has nothing to write; draw a model with --pass label");
  }
  return subject;
}

using Work = Result<> (Job::*)();

Result<> deliver(const client::Client& client, const Source& source, const Options& options,
                 const Target& target, Work work) {
  frame::SurfaceSpec spec = RB_TRY(source.surfaceFor(options, target.kind));
  const auto tiling = RB_TRY(Tiling::choose(source.content(), spec, options, client));
  if (tiling) spec.size = tiling->tile;
  client::Surface surface = RB_TRY(source.open(client, spec));
  Subject subject = RB_TRY(subjectOf(surface, target, options));
  if (tiling) subject.layout.size = tiling->picture;

  const OutputPlan plan = RB_TRY(OutputPlan::create(target, subject, options));
  std::optional<TiledReader> tiles;
  if (tiling) tiles = RB_TRY(TiledReader::create(*tiling, subject.layout, plan.reads));
  // First, so that the frames of a job that is cut short have their names too.
  if (!target.labels.empty()) RB_TRY(writeLabels(target.labels, subject.labels));
  Job job(options, surface, target, plan, std::move(tiles));
  return (job.*work)();
}

/// Each target gets the surface that suits it. A private server lasts as long as the work.
Result<> run(Work work, Options options, std::span<const Target> targets) {
  const Source source = RB_TRY(Source::load(options));
  const Session session = RB_TRY(source.exists() ? Session::join(options, options.source.text)
                                                 : Session::start(options));
  for (Target target : targets) {
    // A frame that is only compared leaves no table of labels behind.
    if (options.output.empty()) target.labels = options.labels;
    RB_TRY(session.explain(deliver(session.client, source, options, target, work)));
    options.output.clear();
    if (source.exists()) {  // It now shows what the other targets want.
      options.frame.reset();
      options.swap = false;
    }
  }
  return {};
}

}  // namespace

Result<> grab(const Options& options) {
  return grabAndExpect(options, std::bind_front(run, &Job::grab, options));
}

Result<> stream(const Options& options) {
  return run(&Job::stream, options, {{RB_TRY(Target::sequence(options))}});
}

}  // namespace readback::cli
