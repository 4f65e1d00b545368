// grab and stream: one frame or many, from a server to an output.

#include "grab.h"

#include <algorithm>
#include <deque>

#include "../commands.h"
#include "../compare/command.h"
#include "../output/output.h"
#include "../output/output_file.h"
#include "../terminal.h"
#include "readback/output/json.h"
#include "tiles.h"

namespace readback::cli {
namespace {

/// How far --resume looks ahead for a finished frame.
constexpr std::int64_t kMaxRunFrames = 4096;

/// One target, and what it takes of each frame.
struct TargetOutput {
  TargetOutput(const Target& to, OutputPlan how, const Options& options)
      : target(to), plan(std::move(how)), output(to, plan, options) {}

  const Target& target;
  OutputPlan plan;
  Output output;
};

/// Moves frames from a surface to outputs. One request serves them all, so they get the same frame.
class Job {
 public:
  Job(const Options& options, client::RenewableSurface& surface, SurfaceTraits traits,
      std::function<void()> begun)
      : options_(options),
        surface_(surface),
        traits_(std::move(traits)),
        begun_(std::move(begun)) {}

  /// In tiles, a job has one target.
  Result<> add(const Target& target, const std::optional<Tiling>& tiling) {
    const OutputPlan plan = RB_TRY(planOutput(target, traits_, options_));
    if (tiling) tiles_ = RB_TRY(TiledReader::create(*tiling, traits_.layout, plan.reads));
    if (!target.labels.empty()) labelFiles_.push_back(target.labels);
    reads_.insert(reads_.end(), plan.reads.begin(), plan.reads.end());
    outputs_.emplace_back(target, plan, options_);
    // The labels' names are written first, so that an interrupted job has them too.
    return options_.strict ? Result<>() : saveLabels();
  }

  Result<> grab() {
    RB_TRY(tiles_ ? takeTiles(options_.frame.value_or(0))
                  : surface_.attempt({}, std::bind_front(&Job::takeOne, this)));
    return finish();
  }

  Result<> stream() {
    const frame::Playback& playback = options_.playback;
    if (options_.resume && captured()) {
      return fail(ErrorCode::BadInput,
                  "a program cannot go back to missing frames; leave out --resume");
    }
    RB_TRY(options_.resume ? playMissing() : play(playback.first, *playback.count));
    RB_TRY(finish());
    if (options_.resume || playback.delivery == frame::Delivery::LatestFrame) {
      Progress::erase();
      note(fmt::format("frames written: {}, skipped: {}", written_, skipped_));
    }
    return {};
  }

 private:
  bool captured() const { return !surface_.info().program.empty(); }

  Result<> saveLabels() {
    for (const std::string& path : std::exchange(labelFiles_, {})) {
      const std::string table = output::labelTable(traits_.labels);
      const auto file = RB_TRY(OutputFile::open(path, false));
      RB_TRY(file->write(std::as_bytes(std::span(table))));
      RB_TRY(file->commit());
    }
    return {};
  }

  Result<> frameWritten() {
    ++written_;
    return saveLabels();
  }

  Result<> finish() {
    RB_TRY(saveLabels());
    for (TargetOutput& out : outputs_) RB_TRY(out.output.finish());
    return {};
  }

  Result<> takeOne(client::Surface& surface) {
    std::optional<frame::FrameTime> time;
    if (options_.frame) time = {*options_.frame, options_.playback.fps};
    if (options_.swap) {
      if (time) RB_TRY(surface.render(*std::exchange(time, std::nullopt)));
      RB_TRY(surface.swap());
    }
    return take(RB_TRY(surface.read(reads_, time, {.viewing = options_.viewing})));
  }

  Result<> playMissing() {
    const Target& target = outputs_.front().target;
    const std::int64_t end = options_.playback.first + *options_.playback.count;
    for (std::int64_t first = options_.playback.first; first < end;) {
      std::int64_t count = 0;
      while (count < std::min(end - first, kMaxRunFrames) && !target.holds(first + count)) ++count;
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
    return take(RB_TRY(
        client::ResumingStream::open(surface_, reads_, playback, {.viewing = options_.viewing})));
  }

  Result<> takeTiles(std::int64_t frame) {
    RB_TRY(tiles_->read(surface_, {frame, options_.playback.fps}, outputs_.front().output,
                        [&](double part) { show(frame, part); }));
    return frameWritten();
  }

  template <class Stream>
  Result<> take(Stream pixels) {
    if (begun_) begun_();
    const std::size_t perOutput = reads_.size() / outputs_.size();
    std::size_t read = 0;
    while (const std::optional<client::ReadHeader> header = RB_TRY(pixels.next())) {
      if (written_ == 0 && captured()) RB_TRY(checkStart(header->frame));
      if (options_.lastFrame && header->frame > *options_.lastFrame) {
        skipped_ = *options_.playback.count - written_;
        break;
      }
      if (read == 0) skipped_ += header->skipped;
      TargetOutput& out = outputs_[read / perOutput];
      if (read % perOutput == 0) {
        if (captured() && header->size != out.plan.size) RB_TRY(resize(out, *header));
        RB_TRY(out.output.beginFrame(*header));
      }
      auto done = static_cast<double>(read);
      RB_TRY(pixels.receive([&](std::span<const std::byte> piece) {
        done += static_cast<double>(piece.size()) / static_cast<double>(header->footprint.size);
        show(header->frame, done / static_cast<double>(reads_.size()));
        return out.output.write(piece, read % perOutput);
      }));
      read = (read + 1) % reads_.size();
      if (read % perOutput == 0) RB_TRY(out.output.endFrame());
      if (read > 0) continue;
      show(header->frame, 1);
      RB_TRY(frameWritten());
    }
    return {};
  }

  /// For a captured program, the server takes frame 0 to mean its next frame. A range names exact
  /// frames.
  Result<> checkStart(std::int64_t frame) const {
    const frame::Playback& playback = options_.playback;
    if (!options_.lastFrame) return {};
    const bool maySkip = playback.delivery == frame::Delivery::LatestFrame;
    if (frame <= (maySkip ? *options_.lastFrame : playback.first)) return {};
    return fail(
        ErrorCode::BadInput,
        "frame {} has passed: {} is at frame {}; ask for later frames, or for the next ones "
        "with --frames {}",
        playback.first, surface_.info().program, frame, *playback.count);
  }

  /// A program's window may have another size at any frame.
  Result<> resize(TargetOutput& out, const client::ReadHeader& header) {
    const auto [width, height] = header.size;
    const pixel::Size before = out.plan.size;
    if (written_ > 0 && out.target.patterns.empty() && !out.target.paths.empty()) {
      return fail(ErrorCode::BadInput,
                  "frame {} is {}x{}, and those before it in '{}' are {}x{}; fix the size with "
                  "--rect, or write a file for each frame",
                  header.frame, width, height, out.target.path, before.width, before.height);
    }
    // A convolution can make the read smaller than the window, always by as much.
    const pixel::Size first = RB_TRY(planOutput(out.target, traits_, options_)).size;
    SurfaceTraits traits = traits_;
    traits.layout.size.width += width - first.width;
    traits.layout.size.height += height - first.height;
    out.plan = RB_TRY(planOutput(out.target, traits, options_));
    out.output.resize(out.plan);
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
  client::RenewableSurface& surface_;
  SurfaceTraits traits_;
  std::function<void()> begun_;
  std::vector<pixel::ReadRequest> reads_;
  /// Labels that are not written yet. With --strict, they wait for a frame without warnings.
  std::vector<std::string> labelFiles_;
  std::optional<TiledReader> tiles_;
  std::deque<TargetOutput> outputs_;
  Progress progress_;
  std::int64_t written_ = 0;
  std::int64_t skipped_ = 0;
};

Result<SurfaceTraits> subjectOf(client::Surface& surface, const Target& target,
                                const Options& options) {
  SurfaceTraits traits = SurfaceTraits::of(surface.info());
  if (traits.has(frame::Pass::Label)) {
    if (!target.labels.empty() || traits.needsLabels(options.source.scene.passes))
      traits.labels = RB_TRY(surface.labels());
  } else if (!options.labels.empty()) {
    return fail(ErrorCode::BadInput,
                "--labels has nothing to write; draw a model with --pass label");
  }
  return traits;
}

/// Only `stream` resumes, and only with --server: nobody would restart a private one.
client::ResumeOptions resumeOptionsOf(const Options& options) {
  const double seconds = options.server.empty() ? 0 : options.reconnect.value_or(0);
  return {std::chrono::duration<double>(seconds),
          [seconds](const Error& cause, std::int64_t frame) {
            Progress::erase();
            note(fmt::format("reconnecting for up to {:g} s, to carry on at frame {}: {}", seconds,
                             frame, cause.message));
          }};
}

Result<> deliver(const client::Client& client, const Source& source, const Options& options,
                 std::span<const Target> targets, const std::function<void()>& begun) {
  frame::SurfaceSpec spec = RB_TRY(source.surfaceFor(options, targets.front().kind));
  const auto tiling = RB_TRY(Tiling::choose(source.content(), spec, options, client));
  if (tiling) spec.size = tiling->tile;
  client::Surface surface = RB_TRY(source.open(client, spec));
  SurfaceTraits traits = RB_TRY(subjectOf(surface, targets.front(), options));
  if (tiling) traits.layout.size = tiling->picture;

  const auto reopen = [&] {
    return Session::start(options).and_then(
        [&](const Session& session) { return source.open(session.client, spec); });
  };
  client::RenewableSurface renewable(std::move(surface), reopen, resumeOptionsOf(options));
  Job job(options, renewable, std::move(traits), begun);
  for (const Target& target : targets) RB_TRY(job.add(target, tiling));
  return options.playback.count ? job.stream() : job.grab();
}

/// A private server lasts as long as the work.
Result<> connectAndTake(const Options& options, std::span<const Target> targets) {
  const Source source = RB_TRY(Source::load(options));
  const bool chooses =
      options.frame || options.lastFrame || options.resume || options.swap || options.tile;
  if (options.viewing && (chooses || !source.exists())) {
    return fail(ErrorCode::BadInput,
                "--viewing follows the viewers of an @NAME, who choose the frames; give such a "
                "source, without --frame, a range, --resume, --swap or --tile");
  }
  const Session session = RB_TRY(source.exists() ? Session::join(options, options.source.text)
                                                 : Session::start(options));
  return takeFrames(session, source, options, targets);
}

}  // namespace

Result<> takeFrames(const Session& session, const Source& source, const Options& options,
                    std::span<const Target> targets, const std::function<void()>& begun) {
  // When the source is a file, each target gets its own surface in a format that suits it. The last
  // may be --expect's scratch file, whose warnings must come before the user's file is written.
  const std::size_t together = source.exists() ? targets.size() : 1;
  for (; !targets.empty(); targets = targets.first(targets.size() - together)) {
    RB_TRY(
        session.explain(deliver(session.client, source, options, targets.last(together), begun)));
  }
  return {};
}

Result<> grab(const Options& options) {
  return grabAndExpect(options, std::bind_front(connectAndTake, options));
}

Result<> stream(const Options& options) {
  Options patient = options;
  patient.reconnect = options.reconnect.value_or(client::ResumeOptions().patience.count());
  return connectAndTake(patient, {{RB_TRY(Target::sequence(options))}});
}

}  // namespace readback::cli
