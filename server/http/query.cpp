#include "query.h"

#include <algorithm>
#include <functional>

#include "readback/base/text.h"
#include "readback/base/url.h"
#include "readback/output/camera_parameters.h"
#include "readback/pixel/settings.h"

namespace readback::http {
namespace {

using image::FileFormat;
using output::into;

constexpr std::string_view kStem = "pixels";

/// The parameters of one query, which put their values into it.
class Parameters {
 public:
  Parameters(Query& query, std::optional<std::int64_t>& frame, frame::FrameTime& time) {
    output::ReadOptions& read = query.wanted.read;
    addAll(output::readParameters(), read);
    addAll(output::cameraParameters(), time.camera);
    addAll(output::nodeParameters(), time.nodes);
    add("top-down", into(read.request.pack.invert, parseSwitch));
    add("pass", std::bind_front(output::addPasses, std::ref(query.wanted.passes)));
    add("quality", into(query.wanted.quality, output::parseQuality));
    add("compression", into(query.wanted.effort, output::parseEffort));
    add("frame", into(frame, output::parseFrame));
    add("fps", into(time.fps, output::parseFps));
    add("shown", into(query.shown, parseSwitch));
    add("max", into(query.maxSide, parseSide));
    add("head", into(query.head, parseBytes));
    // For pages that need a new URL to get a new picture.
    add("_", [](std::string_view) { return Result<>(); });
    add("set", std::bind_front(pixel::applySetting, std::ref(read.request)));
    for (const std::string& name : pixel::settingNames()) {
      add(name, [&read, name](std::string_view text) {
        return pixel::applySetting(read.request, fmt::format("{}={}", name, text));
      });
    }
  }

  Result<> apply(std::string_view name, std::string_view value) const {
    const std::size_t index = RB_TRY(findName("parameter", name, names_));
    return appliers_[index](value).map_error([&](Error error) {
      if (!error.field.empty()) return error;
      error.field = names_[index];
      error.message = fmt::format("{}: {}", error.field, error.message);
      return error;
    });
  }

 private:
  using Apply = std::function<Result<>(std::string_view)>;

  static Result<bool> parseSwitch(std::string_view text) {
    if (text.empty() || text == "1" || text == "true") return true;
    if (text == "0" || text == "false") return false;
    return fail(ErrorCode::BadInput, "{} is neither 1 nor 0", quote(text));
  }

  static Result<std::int32_t> parseSide(std::string_view text) {
    if (const auto side = numberIn<std::int32_t>(text); side > 0) return *side;
    return fail(ErrorCode::BadInput, "{} is not a number of pixels, such as 256", quote(text));
  }

  static Result<std::uint64_t> parseBytes(std::string_view text) {
    if (const auto bytes = numberIn<std::uint64_t>(text)) return *bytes;
    return fail(ErrorCode::BadInput, "{} is not a number of bytes, such as 4096", quote(text));
  }

  static Apply whenOn(const Apply& apply) {
    return [apply](std::string_view text) -> Result<> {
      return RB_TRY(parseSwitch(text)) ? apply(text) : Result<>();
    };
  }

  template <class Target>
  void addAll(std::span<const output::Parameter<Target>> list, Target& target) {
    for (const output::Parameter<Target>& each : list) {
      const Apply apply = std::bind_front(each.apply, std::ref(target));
      add(each.name, each.value.empty() ? whenOn(apply) : apply);
    }
  }

  void add(std::string name, Apply apply) {
    names_.push_back(std::move(name));
    appliers_.push_back(std::move(apply));
  }

  std::vector<std::string> names_;
  std::vector<Apply> appliers_;
};

Result<output::OutputRequest> wantedIn(std::string_view file) {
  if (file == "statistics") return output::OutputRequest{.files = 0};
  if (file.starts_with(kStem)) {
    if (const FileFormat* format = image::findFormat(file.substr(kStem.size())))
      return output::OutputRequest{.kind = format->kind};
  }
  return fail(ErrorCode::NotFound, "a surface has no {}; ask for statistics, {}", quote(file),
              image::listExtensions({}, kStem));
}

/// Refuses parameters that make no sense together.
Result<> check(const Query& query) {
  const output::OutputRequest& wanted = query.wanted;
  const auto& histogram = wanted.read.request.transfer.histogram;
  const auto& minmax = wanted.read.request.transfer.minmax;
  const auto refused = [](const char* field, const char* message) {
    return Failure(Error{ErrorCode::BadInput, message, field});
  };
  if (wanted.files == 0 && !histogram && !minmax)
    return refused("set", "there is nothing to measure; add MINMAX=1 or HISTOGRAM=256");
  if (wanted.files > 0 && ((histogram && histogram->sink) || (minmax && minmax->sink)))
    return refused("set", "a sink leaves no pixels; ask for statistics, or leave out the sink");
  const auto onlyFor = [&](const char* name, bool given,
                           const image::FormatFilter& takes) -> Result<> {
    if (!given || takes(wanted.format())) return {};
    return withField(name, fail(ErrorCode::BadInput, "{} is for {}; leave it out", name,
                                listExtensions(takes, kStem)));
  };
  if (wanted.passes.size() > 1 && !wanted.format().linear()) {
    return withField(
        "pass", fail(ErrorCode::BadInput, "only {} holds several passes; ask for one at a time",
                     listExtensions(&FileFormat::linear, kStem)));
  }
  RB_TRY(onlyFor("quality", wanted.quality.has_value(), &FileFormat::lossy));
  RB_TRY(onlyFor("compression", wanted.effort.has_value(), &FileFormat::deflated));
  RB_TRY(onlyFor("to-srgb", wanted.read.toSrgb, &FileFormat::displayed));
  RB_TRY(onlyFor("max", query.maxSide.has_value(), &FileFormat::displayed));
  if (query.head && (wanted.kind || wanted.files == 0))
    return refused("head", "head is for pixels.raw; leave it out");
  if (query.shown && query.time && query.time->changesScene())
    return refused("shown", "viewers have their own camera and nodes; leave out yours, or shown");
  if (query.shown && query.time)
    return refused("frame", "shown and frame both choose the frame; give one");
  return {};
}

}  // namespace

Result<Query> parseQuery(std::string_view file, std::string_view query) {
  if (static_cast<std::size_t>(std::ranges::count(query, '&')) >= kMaxParameters)
    return fail(ErrorCode::OverLimit, "a query has at most {} parameters", kMaxParameters);

  Query result{RB_TRY(wantedIn(file))};
  result.wanted.syntax = output::Syntax::Query;
  std::optional<std::int64_t> frame;
  frame::FrameTime time;
  const Parameters parameters(result, frame, time);
  for (const auto& [name, value] : queryParameters(query)) RB_TRY(parameters.apply(name, value));
  time.number = frame.value_or(0);
  if (frame || time.changesScene()) result.time = std::move(time);
  if (result.shown) result.wanted.read.request.resolve = true;
  RB_TRY(check(result));
  return result;
}

}  // namespace readback::http
