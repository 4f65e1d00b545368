#include "display.h"

#include <unistd.h>

#include <array>

#include "../compare/checker.h"

namespace readback::cli {
namespace {

/// Room for a 4K window, wherever it asks to be.
constexpr const char* kScreen = "4352x2432x24";

/// An Xauthority file: a family, then address, display, protocol and secret, each after its
/// big-endian length. The wildcard family and an empty display match whatever number Xvfb picks.
Result<std::string> writeCookie(const std::string& path) {
  using namespace std::string_literals;
  std::array<char, 16> secret{};
  if (::getentropy(secret.data(), secret.size()) != 0) return systemFailure("make a cookie");
  std::string entry = "\xFF\xFF\0\0\0\0\0\x12MIT-MAGIC-COOKIE-1\0\x10"s;
  entry.append(secret.data(), secret.size());
  RB_TRY(writeFile(path, std::as_bytes(std::span(entry))));
  return std::string(secret.data(), secret.size());
}

}  // namespace

Result<> PrivateDisplay::provide(const PrivateFolder& folder, Environment& environment,
                                 bool needed) {
  if (!environment.get("DISPLAY").empty() || !environment.get("WAYLAND_DISPLAY").empty()) return {};
  const std::string cookie = folder / "Xauthority";
  secret_ = RB_TRY(writeCookie(cookie));
  const std::optional<std::string> number =
      RB_TRY(xvfb_.start({"Xvfb", "-displayfd", "1", "-screen", "0", kScreen, "-nolisten", "tcp",
                          "-noreset", "-auth", cookie},
                         "\n"));
  if (!number && xvfb_.wasMissing()) {
    if (!needed) return {};
    return fail(
        ErrorCode::Unavailable,
        "there is no display, and no Xvfb to make one; install the package xvfb, or set DISPLAY; a "
        "program that draws offscreen needs neither with --frame-at read or flush");
  }
  if (!number) return fail(ErrorCode::Unavailable, "Xvfb ended as it started: {}", xvfb_.logTail());
  environment.set("DISPLAY", ":" + number->substr(0, number->find('\n')));
  environment.set("XAUTHORITY", cookie);
  return {};
}

}  // namespace readback::cli
