// The first byte chooses a parser of cameras, and the rest is its text.

#include "readback/source/cameras.h"

#include "fuzzer.h"
#include "server/http/drake/order.h"

namespace readback::fuzz {
namespace {

std::optional<pixel::Size> anySize(const std::string& /*picture*/) { return pixel::Size{8, 4}; }

bool usable(const Result<std::vector<frame::Camera>>& cameras) {
  if (!accepted(cameras)) return false;
  expect(!cameras->empty(), "a file has a camera");
  for (const frame::Camera& camera : *cameras)
    expect(camera.pose && accepted(checkCamera(camera)), "a server takes each camera");
  return true;
}

bool parseTransforms(std::string_view text) {
  Warnings warnings;
  return usable(source::parseTransforms(text, anySize, warnings));
}

/// cameras.txt, a bar, and images.txt.
bool parseColmap(std::string_view text) {
  Warnings warnings;
  const std::string_view cameras = text.substr(0, text.find('|'));
  const std::string_view images = text.substr(std::min(cameras.size() + 1, text.size()));
  return usable(source::parseColmap(cameras, images, warnings));
}

/// The Content-Type on one line, and the body.
bool parseDrakesForm(std::string_view text) {
  const std::string_view type = text.substr(0, text.find('\n'));
  const std::string_view body = text.substr(std::min(type.size() + 1, text.size()));
  const auto form = http::drake::parseForm(type, body);
  if (!accepted(form)) return false;
  for (const auto& [name, value] : *form)
    expect(value.begin() >= body.begin() && value.end() <= body.end(), "a value lies in the body");
  const auto order = http::drake::orderOf(*form);
  if (!accepted(order)) return false;
  expect(order->surface.size->width > 0 && order->surface.size->height > 0, "an image has pixels");
  return true;
}

constexpr std::array kCameraParsers{parseTransforms, parseColmap, parseDrakesForm};

bool runCameras(Input input) {
  const auto parse = kCameraParsers[input.byte() % kCameraParsers.size()];
  return parse({reinterpret_cast<const char*>(input.rest().data()), input.rest().size()});
}

std::string exampleForm() {
  std::string form = "multipart/form-data; boundary=b\n";
  const auto add = [&](std::string_view name, std::string_view value) {
    form += fmt::format("--b\r\nContent-Disposition: form-data; name=\"{}\"\r\n\r\n{}\r\n", name,
                        value);
  };
  add("image_type", "depth");
  for (const char* name : {"scene", "center_x", "center_y", "near", "min_depth"}) add(name, "1");
  for (const char* name : {"width", "height", "focal_x", "focal_y", "far", "max_depth"})
    add(name, "8");
  return form + "--b--\r\n";
}

Strings cameraSeeds() {
  const std::string frames = R"("frames": [{"file_path": "a", "transform_matrix":
      [[1, 0, 0, 0], [0, 1, 0, 0], [0, 0, 1, 5], [0, 0, 0, 1]]}]})";
  return {octets({0}) + R"({"camera_angle_x": 0.7, )" + frames,
          octets({0}) + R"({"fl_x": 9, "fl_y": 9, "cx": 4, "cy": 2, "w": 8, "h": 4, "k1": 0.1,
              "camera_model": "OPENCV", )" +
              frames,
          octets({1}) +
              "# A comment\n1 PINHOLE 8 4 9 9 4 2\n2 SIMPLE_RADIAL 8 4 9 4 2 0.1\n|"
              "1 1 0 0 0 0 0 5 1 b 10.jpg\n1.5 2 -1\n2 0 1 0 0 1 0 5 2 b 9.jpg\n\n",
          octets({2}) + exampleForm()};
}

Strings cameraWords() {
  return {"1e308",
          "-1",
          "2147483648",
          "nan",
          "null",
          "OPENCV_FISHEYE",
          "\"camera_angle_y\":",
          "\r\n--b",
          "label",
          "color",
          "scene_sha256"};
}

}  // namespace

const Fuzzer kCameras{"cameras", runCameras, cameraSeeds, cameraWords};

}  // namespace readback::fuzz
