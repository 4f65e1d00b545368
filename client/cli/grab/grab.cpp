// grab and stream: one frame or many, from a server to an output.

#include "grab.h"

#include <algorithm>
#include <deque>

#include "../commands.h"
#include "../compare/command.h"
#include "../output/output.h"
#include "../output/output_file.h"
#include "../terminal.h"
#include "frames.h"
#include "readback/output/json.h"
#include "tiles.h"
#include "written_cameras.h"

namespace readback::cli {
namespace {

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
  /// Of frames whose cameras ask for a size, it takes those that ask for `size`.
  Job(const Options& options, client::RenewableSurface& surface, SurfaceTraits traits,
      std::optional<pixel::Size> size, std::function<void()> begun)
      : options_(options),
        frames_(FrameRange::own(options)),
        size_(size),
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
    const bool whole = !options_.resume && !listsFrames() && !tiles_;
    if (frames_.count > 0) RB_TRY(whole ? playRange(frames_.first, frames_.count) : playChosen());
    RB_TRY(checkPace());
    RB_TRY(finish());
    if (options_.resume || playback.delivery == frame::Delivery::LatestFrame) {
      Progress::erase();
      note(fmt::format("frames written: {}, skipped: {}", written_, skipped_));
    }
    return {};
  }

  /// With --latest and --write-cameras, the frames that it wrote.
  const std::vector<std::int64_t>& taken() const { return taken_; }

 private:
  bool captured() const { return !surface_.info().program.empty(); }
  /// Whether a range cannot say which frames are wanted.
  bool listsFrames() const { return options_.cameras || frames_.step > 1; }

  Result<> saveLabels() {
    for (const std::string& path : std::exchange(labelFiles_, {}))
      RB_TRY(writeWholeFile(path, output::labelTable(traits_.labels)));
    return {};
  }

  Result<> frameWritten() {
    if (++written_ == 1) firstWritten_ = std::chrono::steady_clock::now();
    return saveLabels();
  }

  /// Frames that follow the clock make a film of the right speed only if they came at its rate.
  Result<> checkPace() const {
    constexpr double kTolerance = 1.1;
    const frame::Playback& playback = options_.playback;
    const bool paced = options_.viewing || playback.delivery == frame::Delivery::LatestFrame;
    const std::chrono::duration<double> taken = std::chrono::steady_clock::now() - firstWritten_;
    const double length = static_cast<double>(written_) / playback.fps;
    if (!paced || !outputs_.front().target.film || taken.count() < length * kTolerance) return {};
    return warn({fmt::format("the film lasts {:.1f} s, but its frames took {:.1f} s, so it plays "
                             "too fast; lower --fps",
                             length, taken.count())},
                options_.strict);
  }

  Result<> finish() {
    RB_TRY(saveLabels());
    for (TargetOutput& out : outputs_) RB_TRY(out.output.finish());
    return {};
  }

  Result<> takeOne(client::Surface& surface) {
    std::optional time = timeOf(options_, frames_.first);
    if (!options_.frame && !time->changesScene() && options_.writtenCameras.empty()) time.reset();
    if (options_.swap) {
      if (time) RB_TRY(surface.render(*std::exchange(time, std::nullopt)));
      RB_TRY(surface.swap());
    }
    return take(RB_TRY(surface.read(reads_, time, {.viewing = options_.viewing})));
  }

  Result<> playChosen() {
    std::vector<std::int64_t> batch;
    for (std::int64_t i = 0; i < frames_.count; ++i) {
      const std::int64_t number = frames_[i];
      const bool finished = options_.resume && outputs_.front().target.holds(number);
      const bool mine = ownSizeOf(options_, number) == size_;
      if (mine && finished) ++skipped_;
      if (mine && !finished) batch.push_back(number);
      if (batch.size() == framesInRequest(options_) || (finished && !listsFrames()))
        RB_TRY(playBatch(std::exchange(batch, {})));
    }
    return playBatch(batch);
  }

  Result<> playBatch(const std::vector<std::int64_t>& numbers) {
    if (tiles_ || numbers.empty()) {
      for (const std::int64_t number : numbers) RB_TRY(takeTiles(number));
      return {};
    }
    if (!listsFrames()) return playRange(numbers.front(), std::ssize(numbers));
    frame::Playback playback;
    for (const std::int64_t number : numbers) playback.frames.push_back(timeOf(options_, number));
    return play(playback);
  }

  Result<> playRange(std::int64_t first, std::int64_t count) {
    frame::Playback playback = options_.playback;
    playback.first = first;
    playback.count = count;
    return play(playback);
  }

  Result<> play(const frame::Playback& playback) {
    return take(RB_TRY(
        client::ResumingStream::open(surface_, reads_, playback, {.viewing = options_.viewing})));
  }

  Result<> takeTiles(std::int64_t frame) {
    RB_TRY(tiles_->read(surface_, timeOf(options_, frame), outputs_.front().output,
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
        if ((captured() || options_.viewing) && header->size != out.plan.size)
          RB_TRY(resize(out, *header));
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
      if (options_.playback.delivery == frame::Delivery::LatestFrame &&
          !options_.writtenCameras.empty())
        taken_.push_back(header->frame);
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

  /// A program's window, or what viewers see, may have another size at any frame.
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
    progress_.update((behind + part) / static_cast<double>(frames_.count),
                     fmt::format("frame {}", frame));
  }

  const Options& options_;
  FrameRange frames_;
  std::optional<pixel::Size> size_;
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
  std::chrono::steady_clock::time_point firstWritten_;
  std::int64_t skipped_ = 0;
  std::vector<std::int64_t> taken_;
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

/// What one surface does of a command.
struct Portion {
  std::span<const Target> targets;
  /// That its frames' cameras ask for.
  std::optional<pixel::Size> size;
  bool last = true;
};

Result<> deliver(const client::Client& client, const Source& source, const Options& options,
                 const Portion& portion, const std::function<void()>& begun) {
  const std::span<const Target> targets = portion.targets;
  frame::SurfaceSpec spec = RB_TRY(source.surfaceFor(options, targets.front().kind));
  if (portion.size) spec.size = portion.size;
  const auto tiling = RB_TRY(Tiling::choose(source.content(), spec, options, client));
  if (tiling) spec.size = tiling->tile;
  client::Surface surface = RB_TRY(source.open(client, spec));
  SurfaceTraits traits = RB_TRY(subjectOf(surface, targets.front(), options));
  if (tiling) traits.layout.size = tiling->picture;
  const pixel::Size picture = traits.layout.size;
  RB_TRY(checkShape(options, picture));
  if (!options.writtenCameras.empty() && traits.passes.empty())
    return fail(ErrorCode::BadInput, "only a model has a camera; leave out --write-cameras");
  if (options.shard && traits.captured)
    return fail(ErrorCode::BadInput, "a program cannot skip frames; leave out --shard");

  const auto reopen = [&] {
    return Session::start(options).and_then(
        [&](const Session& session) { return source.open(session.client, spec); });
  };
  client::RenewableSurface renewable(std::move(surface), reopen, resumeOptionsOf(options));
  Job job(options, renewable, std::move(traits), portion.size, begun);
  for (const Target& target : targets) RB_TRY(job.add(target, tiling));
  RB_TRY(options.playback.count ? job.stream() : job.grab());
  if (options.writtenCameras.empty() || !portion.last) return {};
  return writeCameras(renewable, options, targets.front(), picture, job.taken());
}

/// A private server lasts as long as the work.
Result<> connectAndTake(const Options& options, std::span<const Target> targets) {
  const Source source = RB_TRY(Source::load(options));
  const bool chooses = options.frame || options.lastFrame || options.resume || options.swap ||
                       options.tile || options.shard || timeOf(options, 0).changesScene();
  if (options.viewing && (chooses || !source.exists())) {
    return fail(ErrorCode::BadInput,
                "--viewing follows the viewers of an @NAME, who choose the frames; give such a "
                "source, without --frame, a range, --resume, --swap, --tile, --shard or a camera");
  }
  RB_TRY(checkWrittenCameras(options, targets.front()));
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
  const std::vector<std::optional<pixel::Size>> sizes = sizesOf(options);
  if (sizes.size() > 1 && (targets.front().patterns.empty() || !options.statistics.empty())) {
    return fail(ErrorCode::BadInput,
                "the cameras have several sizes, so their frames cannot share a file; give --size");
  }
  for (; !targets.empty(); targets = targets.first(targets.size() - together)) {
    for (const std::optional<pixel::Size>& size : sizes) {
      const Portion portion{targets.last(together), size,
                            targets.size() == together && size == sizes.back()};
      RB_TRY(session.explain(deliver(session.client, source, options, portion, begun)));
    }
  }
  return {};
}

Result<> grab(const Options& given) {
  const Options options = RB_TRY(withCameras(given));
  return grabAndExpect(options, std::bind_front(connectAndTake, options));
}

Result<> stream(const Options& given) {
  Options options = RB_TRY(withCameras(given));
  if (!options.playback.count && options.cameras) options.playback.count = options.cameras->size();
  if (!options.playback.count)
    return fail(ErrorCode::BadInput, "--frames is required; see 'readback stream --help'");
  if (options.playback.delivery == frame::Delivery::LatestFrame &&
      (options.shard || options.cameras))
    return fail(ErrorCode::BadInput, "--latest follows the clock; leave out --shard and --cameras");
  if (options.shardsAreBlocks && !options.shard)
    return fail(ErrorCode::BadInput, "--shard-by says how --shard divides the frames; add that");
  options.reconnect = given.reconnect.value_or(client::ResumeOptions().patience.count());
  return connectAndTake(options, {{RB_TRY(Target::sequence(options))}});
}

}  // namespace readback::cli
