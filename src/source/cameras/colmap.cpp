#include <algorithm>
#include <cmath>
#include <cstring>
#include <map>

#include "lenses.h"
#include "readback/base/text.h"
#include "readback/source/cameras.h"

namespace readback::source {
namespace {

constexpr std::string_view kBlanks = " \t\r";

/// Each has the principal point after its one or two focal lengths, and then its distortion.
constexpr std::array kOneFocalLength{"SIMPLE_PINHOLE",  "SIMPLE_RADIAL",  "RADIAL",
                                     "SIMPLE_DIVISION", "SIMPLE_FISHEYE", "SIMPLE_RADIAL_FISHEYE",
                                     "RADIAL_FISHEYE"};
constexpr std::array kTwoFocalLengths{"PINHOLE",
                                      "OPENCV",
                                      "FULL_OPENCV",
                                      "FOV",
                                      "DIVISION",
                                      "EUCM",
                                      "FISHEYE",
                                      "OPENCV_FISHEYE",
                                      "THIN_PRISM_FISHEYE",
                                      "RAD_TAN_THIN_PRISM_FISHEYE"};

/// The words of a line, taken from its start.
class Words {
 public:
  explicit Words(std::string_view line) : rest_(line) {}

  std::string_view rest() const {
    return rest_.substr(std::min(rest_.find_first_not_of(kBlanks), rest_.size()));
  }
  std::string_view next() {
    const std::string_view word = rest().substr(0, rest().find_first_of(kBlanks));
    rest_ = rest().substr(word.size());
    return word;
  }
  template <class Number>
  Result<Number> number(std::string_view what) {
    const std::string_view word = next();
    if (const auto value = numberIn<Number>(word)) return *value;
    if (word.empty()) return fail(ErrorCode::BadInput, "it ends before its {}", what);
    return fail(ErrorCode::BadInput, "its {} is {}; write a plain number", what, quote(word));
  }

 private:
  std::string_view rest_;
};

/// Visits all but comments and empty lines.
Result<> forEachLine(std::string_view file, std::string_view text,
                     const std::function<Result<>(Words)>& visit) {
  for (std::size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find('\n'));
    text.remove_prefix(std::min(line.size() + 1, text.size()));
    const Words words(line);
    if (words.rest().empty() || words.rest().starts_with('#')) continue;
    if (Result<> done = visit(words); !done)
      return within(fmt::format("{}, line {}", file, number), done);
  }
  return {};
}

struct Lens {
  std::string model;
  frame::Camera camera;
  bool distorted = false;
};

Result<Lens> parseLens(Words words) {
  Lens lens{std::string(words.next())};
  const bool one = std::ranges::count(kOneFocalLength, lens.model) > 0;
  if (!one && std::ranges::count(kTwoFocalLengths, lens.model) == 0) {
    return fail(ErrorCode::BadInput,
                "the lens {} cannot be drawn; undistort the dataset to PINHOLE", quote(lens.model));
  }
  pixel::Size& size = lens.camera.size.emplace();
  size.width = RB_TRY(words.number<std::int32_t>("width"));
  size.height = RB_TRY(words.number<std::int32_t>("height"));
  frame::Intrinsics& k = lens.camera.intrinsics.emplace();
  k.fx = RB_TRY(words.number<double>("focal length"));
  k.fy = one ? k.fx : RB_TRY(words.number<double>("second focal length"));
  k.cx = RB_TRY(words.number<double>("principal point"));
  k.cy = RB_TRY(words.number<double>("principal point"));
  while (!words.rest().empty())
    lens.distorted = RB_TRY(words.number<double>("distortion")) != 0 || lens.distorted;
  RB_TRY(checkCamera(lens.camera));
  return lens;
}

/// COLMAP goes from the world to a camera with OpenCV's axes, but its pixels are as OpenGL's.
Result<frame::Matrix> parsePose(Words& words) {
  std::array<double, 7> numbers{};
  for (double& number : numbers) number = RB_TRY(words.number<double>("pose"));
  const auto [w, x, y, z, tx, ty, tz] = numbers;
  const double s = 2 / (w * w + x * x + y * y + z * z);
  if (!std::isnormal(s)) return fail(ErrorCode::BadInput, "its quaternion is no rotation");
  const std::array<std::array<double, 3>, 3> inverse{
      {{1 - s * (y * y + z * z), s * (x * y + w * z), s * (x * z - w * y)},
       {s * (x * y - w * z), 1 - s * (x * x + z * z), s * (y * z + w * x)},
       {s * (x * z + w * y), s * (y * z - w * x), 1 - s * (x * x + y * y)}}};
  frame::Matrix pose{};
  for (std::size_t row = 0; row < 3; ++row) {
    const auto [a, b, c] = inverse[row];
    std::ranges::copy(std::array{a, -b, -c, -(a * tx + b * ty + c * tz)}, &pose[4 * row]);
  }
  pose[15] = 1;
  return pose;
}

/// An image's line is followed by one of its points, which people leave empty or drop. That has
/// numbers alone, three for each point.
bool holdsPoints(Words words) {
  std::size_t count = 0;
  for (; count < 12 && !words.rest().empty(); ++count) {
    if (!numberIn<double>(words.next())) return false;
  }
  return count % 3 == 0;
}

}  // namespace

Result<std::vector<frame::Camera>> parseColmap(std::string_view cameras, std::string_view images,
                                               Warnings& warnings) {
  const auto tooMany = [] {
    return fail(ErrorCode::OverLimit, "the limit is {} cameras; split the dataset", kMaxCameras);
  };
  std::map<std::int64_t, Lens> lenses;
  RB_TRY(forEachLine("cameras.txt", cameras, [&](Words words) -> Result<> {
    if (lenses.size() == kMaxCameras) return tooMany();
    const auto id = RB_TRY(words.number<std::int64_t>("camera's number"));
    if (lenses.emplace(id, RB_TRY(parseLens(words))).second) return {};
    return fail(ErrorCode::BadInput, "camera {} is there twice; give each its own number", id);
  }));

  std::vector<std::pair<std::string, frame::Camera>> named;
  bool afterImage = false;
  RB_TRY(forEachLine("images.txt", images, [&](Words words) -> Result<> {
    if (std::exchange(afterImage, false) && holdsPoints(words)) return {};
    if (named.size() == kMaxCameras) return tooMany();
    RB_TRY(words.number<std::int64_t>("image's number"));
    const frame::Matrix pose = RB_TRY(parsePose(words));
    const auto id = RB_TRY(words.number<std::int64_t>("camera's number"));
    const auto lens = lenses.find(id);
    if (lens == lenses.end()) return fail(ErrorCode::BadInput, "cameras.txt has no camera {}", id);
    warnUnlessPinhole(lens->second.model, lens->second.distorted, warnings);
    frame::Camera& camera = named.emplace_back(words.rest(), lens->second.camera).second;
    camera.pose = pose;
    camera.convention = frame::Convention::OpenGl;
    afterImage = true;
    return checkCamera(camera);
  }));
  if (named.empty()) return fail(ErrorCode::BadInput, "images.txt has no images; register some");

  // COLMAP writes them in no order. Here 9.jpg comes before 10.jpg.
  std::ranges::stable_sort(named, [](const auto& a, const auto& b) {
    return ::strverscmp(a.first.c_str(), b.first.c_str()) < 0;
  });
  std::vector<frame::Camera> result(named.size());
  std::ranges::transform(named, result.begin(), [](const auto& each) { return each.second; });
  return result;
}

}  // namespace readback::source
