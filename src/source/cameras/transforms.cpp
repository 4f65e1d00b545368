#include <nlohmann/json.hpp>

#include <algorithm>
#include <cmath>
#include <numbers>

#include "lenses.h"
#include "readback/base/text.h"
#include "readback/base/unicode.h"
#include "readback/source/cameras.h"

namespace readback::source {
namespace {

/// nerfstudio's name for an orthographic camera, whose focal lengths are pixels for each metre.
constexpr const char* kOrthographic = "ORTHOPHOTO";

/// A frame's entry. What it leaves out is at the top of the file.
class TransformsEntry {
 public:
  TransformsEntry(const nlohmann::json& own, const nlohmann::json& top) : own_(own), top_(top) {}

  Result<frame::Camera> camera(const SizeFinder& sizeOf, Warnings& warnings) const {
    frame::Camera camera{.pose = RB_TRY(pose()),
                         .convention = frame::Convention::OpenGl,
                         .nearPlane = RB_TRY(number("near_plane")),
                         .farPlane = RB_TRY(number("far_plane"))};
    const auto width = RB_TRY(number("w"));
    const auto height = RB_TRY(number("h"));
    const auto side = [](double value) {
      return static_cast<std::int32_t>(std::lround(std::clamp<double>(value, 0, INT32_MAX)));
    };
    camera.size =
        width && height ? pixel::Size{side(*width), side(*height)} : sizeOf(text("file_path"));
    camera.orthographic = text("camera_model") == kOrthographic;
    RB_TRY(checkModel(warnings));
    RB_TRY(addLens(camera));
    RB_TRY(checkCamera(camera));
    return camera;
  }

 private:
  const nlohmann::json& at(const char* key) const {
    static const nlohmann::json kNull;
    return own_.contains(key) ? own_[key] : top_.contains(key) ? top_[key] : kNull;
  }

  std::string text(const char* key) const {
    return at(key).is_string() ? at(key).get<std::string>() : "";
  }

  Result<std::optional<double>> number(const char* key) const {
    if (at(key).is_null()) return std::nullopt;
    if (at(key).is_number()) return at(key).get<double>();
    return fail(ErrorCode::BadInput, "{} must be a number, without quotes", key);
  }

  /// nerfstudio allows the three upper rows alone.
  Result<frame::Matrix> pose() const {
    const nlohmann::json& rows = at("transform_matrix");
    const auto isRow = [](const nlohmann::json& row) {
      return row.is_array() && row.size() == 4 &&
             std::ranges::all_of(row, [](const nlohmann::json& each) { return each.is_number(); });
    };
    if (!rows.is_array() || rows.size() < 3 || rows.size() > 4 || !std::ranges::all_of(rows, isRow))
      return fail(ErrorCode::BadInput, "it needs a transform_matrix of 4 rows of 4 numbers");
    frame::Matrix matrix{};
    matrix[15] = 1;
    for (std::size_t i = 0; i < 4 * rows.size(); ++i) matrix[i] = rows[i / 4][i % 4];
    return matrix;
  }

  Result<> checkModel(Warnings& warnings) const {
    const std::string model = at("is_fisheye") == true ? "FISHEYE" : text("camera_model");
    if (model.starts_with("EQUIRECT") || model.starts_with("OMNI") || model.starts_with("VR180")) {
      return fail(ErrorCode::BadInput, "the lens {} cannot be drawn; cut the dataset into pinholes",
                  quote(model));
    }
    bool distorted = false;
    for (const char* key : {"k1", "k2", "k3", "k4", "p1", "p2", "distortion_params"}) {
      // To a loop, a number is a list of itself, and null an empty one.
      for (const nlohmann::json& value : at(key)) distorted = distorted || value != 0;
    }
    warnUnlessPinhole(model, distorted, warnings);
    return {};
  }

  /// A frame's own angle comes before the file's focal length.
  Result<std::optional<double>> focalLength(const char* length, const char* angle,
                                            double side) const {
    const auto given = RB_TRY(number(length));
    const auto radians = RB_TRY(number(angle));
    if (!radians || (given && (own_.contains(length) || !own_.contains(angle)))) return given;
    if (*radians > 0 && *radians < std::numbers::pi) return side / 2 / std::tan(*radians / 2);
    return fail(ErrorCode::BadInput, "{} is {}; give it in radians", angle, *radians);
  }

  Result<> addLens(frame::Camera& camera) const {
    const pixel::Size size = camera.size.value_or(pixel::Size{2, 2});
    const auto fx = RB_TRY(focalLength("fl_x", "camera_angle_x", size.width));
    const auto fy = RB_TRY(focalLength("fl_y", "camera_angle_y", size.height));
    const auto cx = RB_TRY(number("cx"));
    const auto cy = RB_TRY(number("cy"));
    if (!fx) return fail(ErrorCode::BadInput, "it has no lens; add fl_x or camera_angle_x");
    const bool inPixels = !at("fl_x").is_null() || !at("fl_y").is_null() || cx || cy;
    if (!inPixels && !(fy && camera.size)) {
      camera.horizontalFov = *RB_TRY(number("camera_angle_x")) * 180 / std::numbers::pi;
    } else if (camera.size) {
      camera.intrinsics = {*fx, fy.value_or(*fx), cx.value_or(size.width / 2.0),
                           cy.value_or(size.height / 2.0)};
    } else {
      return fail(ErrorCode::BadInput, "its lens is in pixels, of no known size; add w and h");
    }
    return {};
  }

  const nlohmann::json& own_;
  const nlohmann::json& top_;
};

nlohmann::ordered_json lensOf(const frame::Camera& camera) {
  const auto [width, height] = *camera.size;
  const frame::Intrinsics& k = *camera.intrinsics;
  nlohmann::ordered_json lens{{"w", width},   {"h", height}, {"fl_x", k.fx},
                              {"fl_y", k.fy}, {"cx", k.cx},  {"cy", k.cy}};
  if (!camera.orthographic) lens["camera_angle_x"] = 2 * std::atan(width / 2.0 / k.fx);
  return lens;
}

}  // namespace

Result<std::vector<frame::Camera>> parseTransforms(std::string_view json, const SizeFinder& sizeOf,
                                                   Warnings& warnings) {
  nlohmann::json top;
  try {
    top = nlohmann::json::parse(json, nullptr, true, /*ignore_comments=*/true);
  } catch (const nlohmann::json::exception& error) {
    const std::string_view message = error.what();  // "[json.exception.…] what happened"
    return fail(ErrorCode::BadInput, "it is neither COLMAP's images.txt nor JSON: {}",
                oneLine(message.substr(message.find(' ') + 1)));
  }
  if (!top.contains("frames") || !top["frames"].is_array() || top["frames"].empty())
    return fail(ErrorCode::BadInput, "it has no \"frames\"; give a transforms.json");
  if (top["frames"].size() > kMaxCameras)
    return fail(ErrorCode::OverLimit, "the limit is {} cameras; split the dataset", kMaxCameras);

  // Only the first picture is looked at, since that means decoding it.
  std::optional<std::optional<pixel::Size>> known;
  const auto sizeOfAll = [&](const std::string& picture) {
    return known ? *known : known.emplace(sizeOf(picture));
  };
  std::vector<frame::Camera> cameras;
  for (const nlohmann::json& own : top["frames"]) {
    cameras.push_back(RB_TRY(within(fmt::format("frame {}", cameras.size()),
                                    TransformsEntry(own, top).camera(sizeOfAll, warnings))));
  }
  return cameras;
}

std::string transformsOf(std::span<const DatasetFrame> frames) {
  using Ordered = nlohmann::ordered_json;
  Ordered top{{"camera_model", "OPENCV"}};
  const auto sharesLens = [&](const DatasetFrame& each) {
    return each.camera.intrinsics == frames[0].camera.intrinsics &&
           each.camera.size == frames[0].camera.size;
  };
  // nerfstudio ignores a frame's lens if the top has one.
  const bool shared = !frames.empty() && std::ranges::all_of(frames, sharesLens);
  if (shared) top.update(lensOf(frames[0].camera));
  if (!frames.empty() && frames[0].camera.orthographic) top["camera_model"] = kOrthographic;

  std::string text = "{\n";
  for (const auto& item : top.items())
    text += fmt::format("  \"{}\": {},\n", item.key(), item.value().dump());
  text += "  \"frames\": [";
  for (const auto& [number, camera, picture, depth] : frames) {
    Ordered entry{{"frame", number}};
    if (!picture.empty()) entry["file_path"] = asUtf8(picture);
    if (!depth.empty()) entry["depth_file_path"] = asUtf8(depth);
    if (!shared) entry.update(lensOf(camera));
    for (std::size_t i = 0; i < 16; ++i)
      entry["transform_matrix"][i / 4][i % 4] = (*camera.pose)[i];
    if (camera.nearPlane) entry["near_plane"] = *camera.nearPlane;
    if (camera.farPlane) entry["far_plane"] = *camera.farPlane;
    text += fmt::format("{}\n    {}", text.ends_with('[') ? "" : ",", entry.dump());
  }
  return text + "\n  ]\n}\n";
}

}  // namespace readback::source
