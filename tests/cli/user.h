#pragma once

#include <algorithm>
#include <filesystem>
#include <set>
#include <string>
#include <vector>

#include "oracles.h"
#include "tests/support/catch.h"
#include "tests/support/process.h"

namespace readback::cli {

using namespace oracles;
using testing::Outcome;
using Names = std::set<std::string>;

/// Someone at a shell in a folder of their own, with readback on their PATH.
class User {
 public:
  /// Without an address, each command has a private server.
  explicit User(const std::string& server = {})
      : options_{.environment = {"READBACK_SERVER=" + server, "TMPDIR=" + temp_.path().string(),
                                 "PATH=" + testing::program("").string() + ":/usr/bin:/bin"},
                 .directory = home_.path()} {
    // Red and green are the pixel's position, and blue is the frame.
    write("count.frag",
          "void mainImage(out vec4 c, in vec2 p) { c = vec4(vec3(floor(p), iFrame) / 255., 1); }");
    write("3x2.png", writePng({{3, 2},
                               PngColor::Rgb,
                               8,
                               {1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16, 17, 18}}));
  }

  testing::Process start(const std::string& line) const {
    return testing::Process({"bash", "-o", "pipefail", "-c", line}, options_);
  }
  Outcome run(const std::string& line) const { return start(line).wait(); }

  /// What a line prints, which must succeed without a word on standard error.
  std::string text(const std::string& line) const {
    const Outcome outcome = run(line);
    INFO(line);
    REQUIRE(outcome.err.empty());
    REQUIRE(outcome.status == 0);
    return outcome.out;
  }

  /// What a line that succeeds says on standard error, which must be one warning.
  std::string warning(const std::string& line) const {
    const Outcome outcome = run(line);
    INFO(line << "\n" << outcome.err);
    REQUIRE(outcome.status == 0);
    CHECK(outcome.err.starts_with("warning: "));
    CHECK(std::ranges::count(outcome.err, '\n') == 1);
    return outcome.err;
  }

  template <class T = std::uint8_t, class As = int>
  std::vector<As> values(const std::string& line) const {
    const std::string printed = text(line);
    return valuesOf<T, As>(std::as_bytes(std::span(printed)));
  }

  /// The line must end with `status`, one line on standard error, and no other trace.
  void refused(const std::string& line, int status, const std::string& cause) const {
    const Names before = files();
    const Outcome outcome = run(line);
    INFO(line << "\n" << outcome.err);
    CHECK(outcome.status == status);
    CHECK_THAT(outcome.err, StartsWith("readback: ") && Contains(cause));
    CHECK(std::ranges::count(outcome.err, '\n') == 1);
    CHECK(outcome.out.empty());
    CHECK(files() == before);
  }

  template <class Content>
  void write(std::string_view name, const Content& content) const {
    home_.write(name, content);
  }
  std::filesystem::path path(std::string_view name) const { return home_ / name; }
  Bytes read(std::string_view name) const { return testing::readBytes(path(name)); }

  /// In a folder of the user's, and in their folder for temporary files.
  Names files(std::string_view folder = ".") const {
    Names names;
    for (const std::filesystem::path& each : {path(folder), temp_.path()}) {
      for (const auto& entry : std::filesystem::directory_iterator(each)) {
        names.insert(entry.path().filename());
      }
    }
    return names;
  }

 private:
  testing::TempDir home_;
  testing::TempDir temp_;
  testing::ProcessOptions options_;
};

}  // namespace readback::cli
