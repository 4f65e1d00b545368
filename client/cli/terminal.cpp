#include "terminal.h"

#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <set>

#include "readback/base/files.h"

namespace readback::cli {
namespace {

using namespace std::chrono_literals;

constexpr auto kFirstDraw = 500ms;
constexpr auto kDrawInterval = 100ms;
constexpr std::string_view kClearLine = "\r\x1b[K";

/// A message that cannot be written has nowhere else to go.
void writeError(std::string_view text) { std::fwrite(text.data(), 1, text.size(), stderr); }

/// The flags that mend an error of the libraries, whose messages name none.
std::string_view flagsFor(const Error& error) {
  if (error.code == ErrorCode::Unauthenticated)
    return " (--token-file, or --tls-cert and --tls-key)";
  if (error.field == "address") return " (--tls or --tls-ca)";
  if (error.field == "tlsKey") return " (--tls-cert and --tls-key)";
  if (error.field == "allowOutsideFiles") return " with --allow-outside-files";
  if (error.field == "extension") return ", or --raw for pixels";
  return error.field == "SAMPLE_BUFFERS" ? " (--resolve)" : "";
}

int exitCode(ErrorCode code) {
  switch (code) {
    case ErrorCode::BadInput:
    case ErrorCode::NotFound:
    case ErrorCode::AlreadyExists:
    case ErrorCode::OverLimit: return 2;
    default: return isGlError(code) ? 3 : 4;
  }
}

}  // namespace

std::string escaped(std::string_view text) {
  std::string safe;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    const auto next = static_cast<unsigned char>(i + 1 < text.size() ? text[i + 1] : '\0');
    if (byte == 0xC2 && next >= 0x80 && next < 0xA0) {  // U+0080 to U+009F are controls too.
      safe += fmt::format("\\u{:04x}", next);
      ++i;
    } else if (byte < 0x20 || byte == 0x7F) {
      safe += fmt::format("\\x{:02x}", byte);
    } else {
      safe += text[i];
    }
  }
  return safe;
}

std::string wrapped(const std::vector<std::string>& words, std::size_t width,
                    std::string_view indent) {
  std::string text(indent);
  for (const std::string& word : words) {
    const std::size_t used = text.size() - (text.rfind('\n') + 1);
    if (used > indent.size())
      text += used + word.size() < width ? " " : fmt::format("\n{}", indent);
    text += word;
  }
  return text;
}

Result<> print(std::string_view text) {
  return writeAll(STDOUT_FILENO, std::as_bytes(std::span(text)), "standard output");
}

void note(std::string_view text) { writeError(fmt::format("readback: {}\n", escaped(text))); }

Result<> warn(const std::vector<std::string>& warnings, bool strict) {
  static std::set<std::string> told;
  for (const std::string& warning : warnings) {
    if (!told.insert(warning).second) continue;
    Progress::erase();
    writeError(fmt::format("warning: {}\n", escaped(warning)));
  }
  if (!strict || told.empty()) return {};
  return fail(ErrorCode::BadInput,
              "--strict stops at a warning; mend its cause, or leave out --strict");
}

Result<> warnAbout(std::string_view file, const Warnings& warnings, bool strict) {
  Warnings named;
  named.include(warnings, file);
  return warn(named.list(), strict);
}

int report(const Error& error) {
  if (error.code == ErrorCode::ClosedPipe) return 0;
  if (error.code == ErrorCode::ImagesDiffer) return 1;  // The verdict has been printed.
  note(error.message + std::string(flagsFor(error)));
  return exitCode(error.code);
}

Progress::Progress()
    : enabled_(::isatty(STDERR_FILENO) != 0),
      start_(Clock::now()),
      nextDraw_(start_ + kFirstDraw) {}

Progress::~Progress() {
  if (drawn_) erase();
}

void Progress::erase() {
  if (::isatty(STDERR_FILENO) != 0) writeError(kClearLine);
}

void Progress::update(double done, std::string_view label) {
  constexpr int kWidth = 24;
  const Clock::time_point now = Clock::now();
  if (!enabled_ || now < nextDraw_ || !(done > 0)) return;
  nextDraw_ = now + kDrawInterval;
  drawn_ = true;

  done = std::min(done, 1.0);
  const std::chrono::duration<double> elapsed = now - start_;
  const auto left = static_cast<long>(std::min(elapsed.count() * (1 - done) / done, 1e9));
  writeError(fmt::format("{}[{:<{}}] {:3.0f}%  {}  {}:{:02} left", kClearLine,
                         std::string(static_cast<std::size_t>(done * kWidth), '#'), kWidth,
                         done * 100, label, left / 60, left % 60));
}

}  // namespace readback::cli
