// doctor: what renders, and whether it works.

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>

#include "../commands.h"
#include "../server/session.h"
#include "../terminal.h"
#include "checks.h"

namespace readback::cli {
namespace {

/// No part of --check starts after this, so that all of it ends within a minute.
constexpr std::chrono::seconds kCheckTime{45};
/// Of one check.
constexpr std::size_t kMaxListedFailures = 12;

Result<> printLine(std::string_view label, std::string_view value) {
  return print(fmt::format("{:<13}{}\n", label, escaped(value)));
}

std::string describeSystem() {
  std::string name = "Linux";
  std::ifstream release("/etc/os-release");
  for (std::string line; std::getline(release, line);) {
    std::erase(line, '"');
    if (line.starts_with("PRETTY_NAME=")) name = line.substr(line.find('=') + 1);
  }
  utsname kernel{};
  ::uname(&kernel);
  return fmt::format("{}, kernel {}, {}, pages of {} KiB", name, kernel.release, kernel.machine,
                     ::getpagesize() / 1024);
}

std::string describeDevice(const frame::ListedDevice& device) {
  std::string text = device.index;
  if (device.name.starts_with('/')) text += ", " + device.name;
  if (!device.renderer.empty()) text += ", " + device.renderer;
  return text + (device.leftOut.empty() ? ": used" : ": not used, as " + device.leftOut);
}

Result<> printFacts(const client::ServerInfo& info, const Options& options) {
  const frame::DeviceInfo& device = info.device;
  std::vector<std::pair<std::string_view, std::string>> facts{
      {"Server", fmt::format("readbackd {}, {}", info.version,
                             options.server.empty() ? "private" : options.server)},
      {"EGL device", device.name},
      {"Renderer", device.renderer + (device.software ? ", in software" : "")},
      {"GL version", device.version},
      {"Limits", fmt::format("{} pixels a side, {} samples", device.maxSide, device.maxSamples)},
      {"SIMD target", info.simdTarget},
      {"Transfer", fmt::format("{}, through a ring of {} PBOs", info.transfer, info.ringDepth)}};
  // Release 0.1's server tells none of the rest.
  if (info.cores > 0) facts.emplace_back("Cores", std::to_string(info.cores));
  if (!info.sandbox.empty()) facts.emplace_back("Sandbox", info.sandbox);
  for (const frame::ListedDevice& listed : info.devices)
    facts.emplace_back(&listed == info.devices.data() ? "Devices" : "", describeDevice(listed));
  for (const std::string& warning : info.warnings) facts.emplace_back("Warning", warning);
  if (options.check)
    facts.emplace_back(options.server.empty() ? "System" : "Client", describeSystem());
  for (const auto& [label, value] : facts) RB_TRY(printLine(label, value));
  return {};
}

Result<> printFindings(std::string_view label, const Findings& findings, std::string_view what) {
  const std::size_t failed = findings.failures.size();
  RB_TRY(printLine(
      label, fmt::format("{} {} {}{}", failed == 0 ? "ok:" : fmt::format("FAILED: {} of", failed),
                         findings.compared, what,
                         findings.cutShort ? "; there was no time for the rest" : "")));
  for (std::size_t i = 0; i < std::min(failed, kMaxListedFailures); ++i)
    RB_TRY(printLine("", findings.failures[i]));
  if (findings.lacking.empty()) return {};
  return printLine("", fmt::format("the driver has no {}", fmt::join(findings.lacking, ", ")));
}

/// A private server is started again for each lesser way of transfer. Gives the ways that it tried.
std::vector<std::string> checkTransfers(const Session& session, const client::ServerInfo& info,
                                        Options options, Findings& findings) {
  std::vector modes{info.transfer};
  findings.note(info.transfer, session.explain(checkPbos(session.client, findings)));
  const auto* mode = std::ranges::find(frame::kTransferModeNames, info.transfer);
  while (session.server && ++mode < frame::kTransferModeNames.end() && findings.hasTime()) {
    options.transfer = modes.emplace_back(*mode);
    findings.note(*mode, Session::start(options).and_then([&](const Session& lesser) {
      return lesser.explain(checkPbos(lesser.client, findings));
    }));
  }
  return modes;
}

Result<> checkDriver(const Session& session, const client::ServerInfo& info, const Options& options,
                     Findings::Clock::time_point start) {
  const Findings blank{.deadline = start + kCheckTime};
  Findings drawing = blank, pbos = blank, uploads = blank, reads = blank;
  drawing.note("a model", session.explain(checkModel(session.client, drawing)));
  RB_TRY(printFindings("Model", drawing, "passes"));
  const std::vector<std::string> modes = checkTransfers(session, info, options, pbos);
  RB_TRY(printFindings("PBOs", pbos, fmt::format("frames ({})", fmt::join(modes, ", "))));
  checkBuffers(session.client, uploads, reads);
  RB_TRY(printFindings("Uploads", uploads, "buffers"));
  RB_TRY(printFindings("Reads", reads, "reads"));

  const std::array all{&drawing, &pbos, &uploads, &reads};
  const bool passed =
      std::ranges::all_of(all, [](const Findings* each) { return each->failures.empty(); });
  const bool whole = std::ranges::none_of(all, &Findings::cutShort);
  const std::chrono::duration<double> taken = Findings::Clock::now() - start;
  RB_TRY(printLine(
      "Result", fmt::format("{} in {:.1f} s{}",
                            !passed ? "FAILED"
                            : whole ? "passed"
                                    : "INCOMPLETE",
                            taken.count(), passed ? "" : "; attach all of this to a bug report")));
  if (!passed) return fail(ErrorCode::ImagesDiffer, "the driver changes pixels");
  if (whole) return {};
  return fail(ErrorCode::Timeout,
              "the driver is too slow for the whole check; run it when the "
              "machine is idle, or against a readbackd with --workers 8");
}

}  // namespace

Result<> doctor(const Options& options) {
  const auto start = Findings::Clock::now();
  const Session session = RB_TRY(Session::start(options));
  const client::ServerInfo info = RB_TRY(session.client.info());
  RB_TRY(printFacts(info, options));

  Findings findings;
  const Result<> rendered = session.explain(checkShader(session.client, findings));
  if (!rendered && rendered.error().code == ErrorCode::Forbidden)
    return options.check ? rendered : printLine("Test render", "not tried: the token is read-only");
  if (!rendered || !findings.failures.empty()) {
    return fail(ErrorCode::Unavailable, "the test render failed: {}",
                rendered ? findings.failures.front() + "; try another device or driver"
                         : rendered.error().message);
  }
  RB_TRY(printLine("Test render", "ok"));
  return options.check ? checkDriver(session, info, options, start) : Result<>();
}

}  // namespace readback::cli
