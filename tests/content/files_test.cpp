#include "tests/support/files.h"

#include "readback/client/content.h"
#include "tests/support/catch.h"
#include "tests/support/results.h"

namespace readback::client {
namespace {

namespace fs = std::filesystem;
using testing::errorOf;
using testing::must;
using testing::TempDir;

std::string referringTo(std::string_view uri) {
  return fmt::format(R"({{"buffers": [{{"uri": "{}"}}]}})", uri);
}

std::vector<std::string> namesOf(const Content& content) {
  std::vector<std::string> names;
  names.reserve(content.files.size());
  for (const File& file : content.files) names.push_back(file.name);
  return names;
}

TEST_CASE_METHOD(TempDir, "the extension tells the kind of content, in any letter case") {
  const Content image = must(loadContent(write("My Photo.JPeG", "abc")));
  CHECK(image.spec.kind == frame::ContentKind::Image);
  CHECK(image.spec.mainFile == "My Photo.JPeG");
  CHECK(image.files.at(0).bytes.size() == 3);
  CHECK(must(loadContent(write("a.GLSL", "x"))).spec.kind == frame::ContentKind::Shader);
  CHECK(must(loadContent(write("a.glb", "x"))).spec.kind == frame::ContentKind::Model);
}

TEST_CASE_METHOD(TempDir, "a file that cannot be loaded says why") {
  CHECK_THAT(errorOf(loadContent(path() / "no.png")).message, Contains("No such file"));
  CHECK_THAT(errorOf(loadContent(path())).message, Contains("directory"));
  CHECK_THAT(errorOf(loadContent(write("a.png", ""))).message, Contains("empty"));
  CHECK_THAT(errorOf(loadContent(write("a.bin", "x"))).field, Contains("extension"));
  CHECK_THAT(errorOf(loadContent(write("a.gltf", referringTo("gone.bin")))).message,
             Contains("a.gltf") && Contains("gone.bin"));
  fs::resize_file(write("huge.exr", "x"), kMaxContentFileBytes + 1);
  CHECK(errorOf(loadContent(path() / "huge.exr")).code == ErrorCode::OverLimit);
}

TEST_CASE_METHOD(TempDir, "a model's files are gathered once each, by their decoded names") {
  write("a b+c.bin", "1");
  write("maps/\xC3\xA9 100%.png", "22");
  const std::string json = R"({"buffers": [{"uri": "a%20b+c.bin"}, {"uri": "a b+c.bin"}, {}],
    "images": [{"uri": "maps/%C3%a9 100%.png"}, {"uri": "data:image/png;base64,AA=="}]})";
  const auto word = [](std::size_t n) { return static_cast<char>(n) + std::string(3, 0); };
  const std::string header = "glTF" + word(2) + word(20 + json.size()) + word(json.size()) + "JSON";
  for (const fs::path& model :
       {write("m.gltf", "\xEF\xBB\xBF" + json), write("m.glb", header + json + "binary")}) {
    const Content content = must(loadContent(model));
    CHECK(namesOf(content) ==
          std::vector<std::string>{model.filename(), "a b+c.bin", "maps/\xC3\xA9 100%.png"});
    CHECK(content.files.back().bytes.size() == 2);
  }
}

TEST_CASE_METHOD(TempDir, "the files of a UTF-16 model are gathered") {
  write("a.bin", "1");
  const bool bigEndian = GENERATE(false, true);
  std::string text = bigEndian ? "\xFE\xFF" : "\xFF\xFE";
  for (const char c : referringTo("a.bin"))
    text += bigEndian ? std::string{0, c} : std::string{c, 0};
  CHECK(must(loadContent(write("m.gltf", text))).files.size() == 2);
}

TEST_CASE_METHOD(TempDir, "files outside a model's folder are read only if that is allowed") {
  const fs::path outside = write("model-private/data.bin", "1");
  fs::create_directory(path() / "model");
  fs::create_symlink(outside, path() / "model/link.bin");
  for (const std::string uri : {"../model-private/data.bin", "%2E%2E%2Fmodel-private/data.bin",
                                R"(..\\model-private\\data.bin)", "link.bin", outside.c_str()}) {
    const fs::path model = write("model/m.gltf", referringTo(uri));
    CHECK_THAT(errorOf(loadContent(model)).message, Contains("outside its folder"));
    CHECK(must(loadContent(model, {.allowOutsideFiles = true})).files.size() == 2);
  }
  const fs::path model = write("model/m.gltf", referringTo("file://" + outside.string()));
  CHECK_THAT(errorOf(loadContent(model, {.allowOutsideFiles = true})).message, Contains("URL"));
}

TEST_CASE_METHOD(TempDir, "a model may not have too many files") {
  std::string json = R"({"images": [{})";
  for (std::size_t i = 0; i < kMaxContentFiles; ++i) json += fmt::format(R"(,{{"uri":"{}"}})", i);
  CHECK(errorOf(loadContent(write("m.gltf", json + "]}"))).code == ErrorCode::OverLimit);
}

}  // namespace
}  // namespace readback::client
