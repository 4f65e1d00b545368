// compare and grab --expect. Python's parsers read the XML, JSON and HTML.

#include <limits>

#include "user.h"

namespace readback::cli {
namespace {

/// 2×2 and top row first, of which the top right pixel has the given green.
Bytes square(int green = 5) {
  return writePng({{2, 2}, PngColor::Rgb, 8, {1, 2, 3, 4, green, 6, 7, 8, 9, 10, 11, 12}});
}

class Tester : public User {
 public:
  Tester() {
    write("a.png", square(15));
    write("b.png", square());
  }

  /// What a line prints, which must find a difference and no error.
  std::string failure(const std::string& line) const {
    const Outcome outcome = run(line);
    INFO(line << "\n" << outcome.err);
    CHECK(outcome.status == 1);
    CHECK(outcome.err.empty());
    return outcome.out;
  }

  std::string python(const std::string& script) const {
    write("oracle.py", "import json, xml.etree.ElementTree as xml\n" + script);
    return text("/usr/bin/python3 oracle.py");
  }
};

TEST_CASE("compare: two files get a verdict and a picture", "[compare]") {
  const Tester user;
  CHECK(user.failure("readback compare a.png b.png --diff new/diff.png") ==
        "different: b.png: 1 of 4 pixels differ (25%); the largest difference is 10/255 in green "
        "at 1,1 (15, golden 5)\n");
  const Samples diff = readPng(user.read("new/diff.png")).samples;
  CHECK(Samples(diff.begin() + 4, diff.begin() + 7) == Samples{230, 0, 40});
  CHECK(diff[12] == diff[13]);

  user.write("palette.png", writePng({.size = {2, 2},
                                      .color = PngColor::Palette,
                                      .samples = {0, 1, 2, 3},
                                      .palette = {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12}}));
  CHECK(user.text("readback compare palette.png b.png") ==
        "passed: b.png: all 4 pixels are the same\n");
  CHECK_THAT(user.failure("readback compare 3x2.png b.png --diff d.png --report r.html"),
             Contains("the image is 3x2, the golden one 2x2"));

  user.write("turned.png",
             writePng({{2, 2}, PngColor::Rgb, 8, {9, 8, 7, 12, 11, 10, 3, 2, 1, 6, 5, 4}}));
  CHECK_THAT(user.failure("readback compare turned.png b.png"),
             Contains("is flipped upside down and has red and blue swapped"));

  user.write(
      "nan.exr",
      writeExr({{0, 0, 1, 1}, ExrType::Half, {{"Z", {std::numeric_limits<double>::quiet_NaN()}}}}));
  user.write("one.exr", writeExr({{0, 0, 1, 1}, ExrType::Float, {{"Z", {1}}}}));
  user.text("readback compare nan.exr nan.exr");
  CHECK_THAT(
      user.failure("readback compare nan.exr one.exr --tolerance 255 --json j --report r.html"),
      Contains("infinite"));
  CHECK(user.python("print(json.load(open('j'))['images'][0]['largest']['steps'])") == "None\n");
}

TEST_CASE("compare: every channel of an EXR counts", "[compare]") {
  const Tester user;
  const auto write = [&](const char* file, const char* channel, double value, ExrType type) {
    user.write(file, writeExr({{3, 5, 1, 2}, type, {{"R", {1, 1}}, {channel, {value, 0}}}}));
  };
  write("near.exr", "Z", 0.25, ExrType::Float);
  write("half.exr", "Z", 0.25, ExrType::Half);
  write("far.exr", "Z", 0.75, ExrType::Float);
  write("other.exr", "normal.X", 0.25, ExrType::Float);
  write("even.exr", "G", 1 << 30, ExrType::Uint);
  write("odd.exr", "G", (1 << 30) + 1, ExrType::Uint);
  user.text("readback compare near.exr half.exr");
  CHECK_THAT(user.failure("readback compare near.exr far.exr"),
             Contains("channel Z") && Contains("at 0,1 (0.25, golden 0.75)"));
  CHECK_THAT(user.failure("readback compare near.exr other.exr"), Contains("[normal.X]"));
  CHECK_THAT(user.failure("readback compare even.exr odd.exr"), Contains("1 of 2 pixels"));
}

TEST_CASE("compare: flags forgive what they say and no more", "[compare]") {
  const Tester user;
  for (const std::string flags :
       {"--tolerance 10", "--tolerance 0,10,0,0", "--tolerance 4%", "--max-diff 25%",
        "--max-diff .25", "--ignore 0,0,1,1 --ignore 1,1,1,1", "--perceptual 20",
        "--perceptual=20"}) {
    user.text("readback compare " + flags + " a.png b.png");
  }
  for (const std::string flags : {"--tolerance 9", "--tolerance 10,9,10,10", "--tolerance 3.9%",
                                  "--max-diff 24.9%", "--ignore 1,0,1,1", "--perceptual"}) {
    user.failure("readback compare " + flags + " a.png b.png --junit /dev/null");
  }
  // The pipe's reader is gone before the verdict comes.
  user.failure("exec 3> >(true); wait $!; readback compare a.png b.png >&3");
}

TEST_CASE("compare: bad input is refused", "[compare]") {
  const Tester user;
  user.text("mkdir x y; echo text > bad.png; echo version https://git-lfs.example > lfs.png");
  for (const auto& [arguments, cause] : std::vector<std::pair<std::string, std::string>>{
           {"a.png none.png", "--update"},
           {"none.png b.png", "cannot read 'none.png'"},
           {"bad.png b.png --update", "'bad.png': the image is not a PNG"},
           {"a.png lfs.png", "git lfs pull"},
           {"a.png x", "is a folder"},
           {"x y", "neither 'x' nor 'y' holds"},
           {"x z", "--update"},
           {"x y --diff y/diffs", "outside 'y'"},
           {"a.png b.png --diff ./b.png", "give each its own"},
           {"a.png b.png --json - --junit -", "give each its own"},
           {"a.png b.png --diff d.bmp", "end it in .png"},
           {"a.png b.exr --update", "of its kind"},
           {"a.png b.png --ignore 0,0,2,2", "covers all"},
           {"a.png b.png --ignore 0,0,0,2", "no pixels"},
           {"a.png b.png --tolerance 1,2", "not a tolerance"},
           {"a.png b.png --tolerance nan", "not a tolerance"},
           {"a.png b.png --max-diff 5", "not a share"},
           {"a.png b.png --perceptual=-1", "not a distance"}}) {
    user.refused("readback compare " + arguments, 2, cause);
  }
  CHECK(user.read("b.png") == square());
  user.refused("readback grab count.frag -o f.png --update", 2, "add --expect");
  user.refused("readback grab count.frag -o b.png --expect b.png", 2, "give each its own");
  user.refused("readback grab count.frag --expect g.raw", 2, "--expect takes");
}

TEST_CASE("compare: folders report every image, and --update mends them", "[compare]") {
  const Tester user;
  user.text(
      "mkdir -p out/deep gold/deep; ln -s .. out/deep/loop; touch out/log.txt;"
      "for f in {out,gold}/same.PNG gold/{broken,gone,deep/changed}.png; do cp b.png $f; done;"
      "cp a.png out/deep/changed.png; cp a.png out/new.png; head -c 50 a.png > out/broken.png");
  const Outcome outcome =
      user.run("readback compare out gold --diff diffs --junit r.xml --json - > r.json");
  CHECK(outcome.status == 2);
  CHECK_THAT(outcome.err, Contains("5 images: 1 error, 1 different, 1 missing, 1 extra, 1 passed"));
  CHECK(user.text("find diffs -type f") == "diffs/deep/changed.png\n");
  CHECK(user.python(R"(
result = json.load(open('r.json'))
print(result['passed'], *(i['name'] + ':' + i['status'] for i in result['images']))
print(*(result['images'][1][key] for key in ('differing', 'share', 'bounds')))
suite = xml.parse('r.xml').find('testsuite')
print(*map(suite.get, ('tests', 'failures', 'errors')), *(case[0].tag for case in suite))
)") == "False broken.png:error deep/changed.png:different gone.png:missing new.png:extra "
       "same.PNG:passed\n1 0.25 [1, 1, 1, 1]\n5 3 1 error failure failure failure system-out\n");

  CHECK(user.run("readback compare out gold --update").status == 2);
  CHECK(user.read("gold/broken.png") == square());
  CHECK(user.read("gold/deep/changed.png") == square(15));
  CHECK_THAT(user.failure("rm {out,gold}/broken.png; readback compare out gold"),
             Contains("4 images: 1 missing, 3 passed"));
  user.text("readback compare out fresh --update && readback compare out fresh");
}

TEST_CASE("compare: any name stays text, and the report stands alone", "[compare]") {
  const Tester user;
  user.text(R"(mkdir out gold; cp b.png out/0.png; cp b.png gold/0.png
               name=$'<script>"&\'é\n\x01\xff\xef\xbf\xbf\xed\xa0\x80]]>.png'
               cp a.png "out/$name"; cp b.png "gold/$name")");
  user.failure("readback compare out gold --diff d --junit r.xml --json r.json --report r.html");
  CHECK(user.python(R"(
import base64, html.parser
shown = '<script>"&\'é' + r'\x0a\x01\xff\xef\xbf\xbf\xed\xa0\x80]]>.png'
assert xml.parse('r.xml').findall('.//testcase')[1].get('name') == shown
assert json.load(open('r.json'))['images'][1]['name'].startswith('<script>"&\'é\n\x01\ufffd')
texts, pictures = [], []
class Page(html.parser.HTMLParser):
    def handle_data(self, data):
        texts.append(data)
    def handle_starttag(self, tag, attributes):
        assert tag != 'script'
        assert all(v.startswith('data:') for k, v in attributes if k in ('src', 'href'))
        if tag == 'img':
            pictures.append(dict(attributes))
Page().feed(open('r.html', encoding='utf-8').read())
assert texts.index(shown) < texts.index('0.png')
for picture in pictures[:3]:
    with open(picture['alt'] + '.png', 'wb') as file:
        file.write(base64.b64decode(picture['src'].split(',')[1], validate=True))
print(len(pictures))
)") == "6\n");
  CHECK(readPng(user.read("Actual.png")).samples.at(5) == 15);
  CHECK(readPng(user.read("Golden.png")).samples.at(5) == 5);
}

TEST_CASE("compare: a report of many failures is bounded", "[compare]") {
  const Tester user;
  user.text("mkdir out gold");
  const Bytes image = square();
  for (int i = 0; i < 2001; ++i) user.write("out/" + std::to_string(i) + ".png", image);
  user.failure("readback compare out gold --report r.html");
  CHECK(user.text("grep -c '<img' r.html; grep -c 'class=\"entry\"' r.html") == "200\n2000\n");
}

TEST_CASE("compare: --update keeps a golden file that has the same pixels in other bytes",
          "[compare]") {
  const User user;
  const std::string kind = GENERATE("png", "exr");
  const std::string grab = "readback grab count.frag --size 300x200 ";
  const std::string update =
      "readback compare new." + kind + " gold." + kind + " --update --tolerance 9";
  user.text(grab + "-o new." + kind + " && " + grab + "--compression SMALL -o gold." + kind);
  const Bytes small = user.read("gold." + kind);
  CHECK(small.size() < user.read("new." + kind).size());
  CHECK_THAT(user.text(update), StartsWith("passed"));
  CHECK((user.read("gold." + kind) == small));
  // A change within the tolerance is still stored.
  CHECK_THAT(user.text(grab + "--frame 1 -o new." + kind + " && " + update), StartsWith("updated"));
  user.refused(grab + "--compression small -o a.jpg", 2, "--compression is for .png or .exr");
  user.refused(grab + "--compression 9 -o a.png", 2, "fast");
}

TEST_CASE("compare: grab --expect passes after --update", "[compare]") {
  const Tester user;
  user.write("glass.frag",
             "void mainImage(out vec4 c, in vec2 p) { c = vec4(p / 17., iFrame, .3); }");
  const std::string golden = GENERATE("gold/g.png", "gold/g.JPG", "gold/g.exr");
  const std::string grab = "readback grab glass.frag --size 16x8 --format RGBA --expect " + golden;
  user.refused(grab, 2, "--update");
  CHECK_THAT(user.text(grab + " --frame 1 --update"), Contains("updated"));
  CHECK_THAT(user.text(grab + " --frame 1 -o f.png"), Contains("all 128 pixels are the same"));
  CHECK(readPng(user.read("f.png")).samples.at(2) == 255);
  CHECK_THAT(user.failure(grab), Contains("128 of 128 pixels differ"));
  CHECK(user.files("gold").size() == 1);
}

}  // namespace
}  // namespace readback::cli
