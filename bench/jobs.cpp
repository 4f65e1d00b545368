// Whole commands, as users wait for them. Peers that are not installed are left out with a note.

#include <fmt/format.h>

#include <sstream>

#include "commands.h"
#include "harness.h"
#include "readback/base/argv.h"
#include "readback/base/files.h"
#include "readback/base/text.h"
#include "readback/image/decode.h"
#include "suite.h"

namespace readback::bench {
namespace {

namespace fs = std::filesystem;

/// Empty if it is not on the PATH.
fs::path findProgram(const std::string& name) {
  const std::string found = testing::run({"sh", "-c", "command -v \"$0\"", name}).out;
  return found.empty() ? fs::path() : fs::canonical(found.substr(0, found.size() - 1));
}

class Jobs {
 public:
  /// On a server that is running, so that its start does not hide what the files cost.
  void files(std::vector<Case>& cases) const {
    struct Kind {
      std::string name;
      std::string extension;
      Words both;
      /// What makes raw output take the reads that the file does.
      Words raw;
    };
    const Words halves{"--buffer", "RGBA16F", "--type", "HALF_FLOAT"};
    const Words passes{"--pass", "color,depth,normal,label", "--labels", "/dev/null"};
    for (const char* pass : {"color", "depth", "normal", "label"})
      fs::create_symlink("/dev/null", folder_ / fmt::format("{}.raw", pass));
    const testing::Server server;
    const int frames = unlessQuick(40, 2);
    for (const Kind& kind :
         {Kind{"PNG", "png"}, Kind{"JPEG", "jpg", {}, {"--format", "RGB"}},
          Kind{"EXR", "exr", {}, halves}, Kind{"EXR of four passes", "exr", passes, halves}}) {
      // The arc of 100 frames at the usual rate.
      const Words job =
          turntable(frames) + Words{"--fps", "24", "--server", server.address()} + kind.both;
      const Work withFiles = [&] {
        execute(job + Words{"-o", emptyFolder() / ("####." + kind.extension)});
      };
      const Work without = running(job + kind.raw + Words{"-o", folder_ / "{pass}.raw"});
      Case& result = cases.emplace_back(measureCold(fmt::format("Turntable as {}", kind.name),
                                                    withFiles, {{"no_files", without}}, 3.5));
      result.figures = {{"kib_a_frame", checkPictures(frames)}};
    }
  }

  Case antialiased() const {
    const int frames = unlessQuick(100, 2);
    Words job = turntable(frames) + Words{"--samples", "4"};
    const Words script{"python3", "-B", testing::projectFile("bench/pyrender_job.py"), model_};
    std::vector<Peer> peers;
    if (const testing::Outcome camera = testing::run(script); camera.status == 0) {
      std::string eye;
      std::string target;
      std::istringstream(camera.out) >> eye >> target;
      job = job + Words{"--eye=" + eye, "--target=" + target, "--fov", "40"};
      peers.push_back(
          {"pyrender", running(script + Words{size_, std::to_string(frames), folder_ / ""})});
    } else {
      skip("pyrender", "the first python3 on the PATH cannot run it");
    }
    const Work ours = [&] { execute(job + Words{"-o", emptyFolder() / "####.png"}); };
    Case result = measureCold("100 PNGs with 4 samples", ours, peers, 0);
    result.figures = {{"kib_a_frame", checkPictures(frames)}};
    return result;
  }

  /// f3d needs a display, whose start is not counted.
  Case firstPicture() const {
    std::vector<Peer> peers;
    std::optional<testing::Process> display;
    if (!findProgram("f3d").empty()) {
      display.emplace(Words{"Xvfb", "-displayfd", "1", "-screen", "0", size_ + "x24"});
      if (!testing::eventually([&] { return display->out().ends_with('\n'); }))
        throw std::runtime_error("Xvfb did not start");
      const auto [width, height] = size1080p();
      peers.push_back(
          {"f3d", running({"env", fmt::format("DISPLAY=:{}", std::stoi(display->out())), "f3d",
                           model_, fmt::format("--resolution={},{}", width, height),
                           "--output=" + (folder_ / "f3d.png").string()})});
    } else {
      skip("f3d", "it is not on the PATH");
    }
    Case result = measure("From a cold start to a PNG",
                          running(grab(0, emptyFolder() / "first.png")), peers, 0, 3);
    checkPictures(1);
    if (display) {
      display->signal(SIGTERM);
      display->wait();
    }
    return result;
  }

  /// Two neighbouring frames of the turntable.
  void comparisons(std::vector<Case>& cases) const {
    constexpr int kDiffer = 1;
    constexpr int kDifferInOdiff = 22;
    const Words pair{folder_ / "actual.png", folder_ / "golden.png"};
    execute(grab(1, pair[0]));
    execute(grab(2, pair[1]));
    const Words ours = Words{readback_, "compare"} + pair;
    const fs::path odiff = findOdiff();
    const auto against = [&](const Words& more) {
      if (odiff.empty()) return std::vector<Peer>();
      return std::vector<Peer>{{"odiff", running(Words{odiff} + pair + more, kDifferInOdiff)}};
    };
    const std::string diff = folder_ / "diff.png";
    cases.push_back(measure("compare", running(ours, kDiffer), against({}), 1.2));
    cases.push_back(measure("compare --diff", running(ours + Words{"--diff", diff}, kDiffer),
                            against({diff}), 1.2));

    const Words folders{folder_ / "actual", folder_ / "golden"};
    for (std::size_t side = 0; side < 2; ++side) {
      fs::create_directory(folders[side]);
      for (int n = 0; n < unlessQuick(200, 4); ++n)
        fs::copy_file(pair[side], fmt::format("{}/{}.png", folders[side], n));
    }
    double busyMs = 0;
    const Work all = [&] {
      busyMs = execute(Words{readback_, "compare"} + folders, kDiffer).busyMs;
    };
    Case& result = cases.emplace_back(measureCold("compare, folders of 200", all, {}, 0));
    result.figures = {{"cores_busy", busyMs / result.ms}};
  }

 private:
  Words turntable(int frames) const {
    return {readback_, "stream",      model_,     "--size",
            size_,     "--turntable", "--frames", std::to_string(frames)};
  }

  Words grab(int frame, const std::string& path) const {
    return {readback_, "grab",        model_,    "--size",
            size_,     "--turntable", "--frame", std::to_string(frame),
            "-o",      path};
  }

  /// A new one each time, so that no run pays for removing or replacing files.
  fs::path emptyFolder() const {
    pictures_ = folder_ / randomName();
    fs::create_directory(pictures_);
    return pictures_;
  }

  /// Throws unless the latest folder holds so many whole pictures. Gives their mean size in KiB.
  double checkPictures(int wanted) const {
    int count = 0;
    std::uintmax_t bytes = 0;
    for (const fs::directory_entry& file : fs::directory_iterator(pictures_)) {
      bytes += file.file_size();
      if (count++ == 0 &&
          must(image::decodeImage(must(readInput(file.path(), UINT32_MAX)))).size != size1080p())
        throw std::runtime_error("a picture has the wrong size");
    }
    if (count != wanted) throw std::runtime_error("pictures are missing");
    return static_cast<double>(bytes) / 1024 / count;
  }

  /// npm puts a script on the PATH, whose Node.js takes four times as long to start as odiff to
  /// run.
  static fs::path findOdiff() {
    fs::path script = findProgram("odiff");
    if (script.empty()) skip("odiff", "it is not on the PATH");
    for (const char* packages : {"../../@odiff", "../node_modules/@odiff"}) {
      std::error_code absent;
      const fs::directory_iterator first(script.parent_path() / packages, absent);
      if (!script.empty() && first != fs::directory_iterator()) return first->path() / "odiff";
    }
    return script;
  }

  std::string readback_ = testing::program("readback");
  std::string size_ = fmt::format("{}x{}", size1080p().width, size1080p().height);
  std::string model_ = sampleModel();
  testing::TempDir folder_;
  mutable fs::path pictures_;
};

}  // namespace

std::vector<Case> jobsSuite() {
  const Jobs jobs;
  std::vector<Case> cases{jobs.firstPicture()};
  jobs.files(cases);
  cases.push_back(jobs.antialiased());
  jobs.comparisons(cases);
  return cases;
}

}  // namespace readback::bench
