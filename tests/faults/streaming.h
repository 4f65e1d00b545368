#pragma once

#include <sys/stat.h>

#include <algorithm>
#include <csignal>
#include <fstream>

#include "tests/server/fixture.h"

namespace readback::testing {

inline constexpr std::string_view kStripes =
    "void mainImage(out vec4 c, vec2 p) {"
    "  c = vec4(ivec4(p, iFrame, int(p.y) / 256 + iFrame / 256) & 255) / 255.; }";

/// What kStripes draws, as RGBA bytes.
inline std::string stripes(pixel::Size size, int first, int count) {
  std::string bytes(std::size_t{4} * size.width * size.height * count, '\0');
  char* out = bytes.data();
  for (int frame = first; frame < first + count; ++frame) {
    for (int y = 0; y < size.height; ++y) {
      for (int x = 0; x < size.width; ++x) {
        *out++ = static_cast<char>(x);
        *out++ = static_cast<char>(y);
        *out++ = static_cast<char>(frame);
        *out++ = static_cast<char>(y / 256 + frame / 256);
      }
    }
  }
  return bytes;
}

/// Keeps Catch from printing megabytes.
inline bool same(const std::string& a, const std::string& b) { return a == b; }

inline std::ptrdiff_t linesIn(const std::string& text) { return std::ranges::count(text, '\n'); }

/// `readback ARGUMENTS` in a folder with stripes.frag. Its standard output is a pipe, so it gets no
/// further than the test has read, and the 1 MiB that the pipe holds.
class Piped {
 public:
  Piped(const std::string& server, const std::string& arguments,
        std::string_view shader = kStripes) {
    folder_.write("stripes.frag", shader);
    REQUIRE(::mkfifo((folder_ / "pipe").c_str(), 0600) == 0);
    process_.emplace(
        std::vector<std::string>{"sh", "-c", "exec \"$0\" " + arguments + " >pipe",
                                 program("readback")},
        ProcessOptions{.environment = {"READBACK_SERVER=" + server}, .directory = folder_.path()});
    pipe_.open(folder_ / "pipe", std::ios::binary);
  }

  /// False if the output ends first.
  bool take(std::size_t count) {
    std::string piece(count, '\0');
    pipe_.read(piece.data(), std::ssize(piece));
    taken_.append(piece, 0, pipe_.gcount());
    return pipe_.good();
  }

  Outcome finish() {
    while (take(std::size_t{1} << 20)) continue;
    Outcome outcome = process_->wait();
    outcome.out = std::move(taken_);
    return outcome;
  }

  Process& process() { return *process_; }
  const TempDir& folder() const { return folder_; }

 private:
  TempDir folder_;
  std::optional<Process> process_;
  std::ifstream pipe_;
  std::string taken_;
};

}  // namespace readback::testing
