// What an operator sets, reads and signals.

#include <nlohmann/json.hpp>

#include <csignal>
#include <set>
#include <sstream>

#include "fixture.h"

namespace readback::testing {
namespace {

using Words = std::vector<std::string>;

std::string refusal(Words flags, int status, const Words& environment = {}) {
  flags.insert(flags.begin(), {program("readbackd"), "--listen", "127.0.0.1:0"});
  const Outcome outcome = run(flags, {.environment = environment});
  CHECK(outcome.status == status);
  CHECK(std::ranges::count(outcome.err, '\n') == 1);
  return outcome.err;
}

struct Observed : Connected {
  explicit Observed(Words flags = {}) : Connected(withHttp(std::move(flags))) {}

  static Words withHttp(Words flags) {
    flags.insert(flags.end(), {"--http", "127.0.0.1:0"});
    return flags;
  }

  /// The body, and then the status.
  std::string get(const std::string& path) const {
    return run({"/usr/bin/curl", "-q", "--noproxy", "*", "-sw", "%{http_code}", site + path}).out;
  }

  double metric(const std::string& series) const {
    const std::string all = get("/metrics");
    const std::size_t line = all.find("\nreadback_" + series + ' ');
    REQUIRE(line != std::string::npos);
    return std::stod(all.substr(all.find(' ', line)));
  }

  std::string site = "http://" + must(client.info()).httpAddress;
};

TEST_CASE("a server that cannot start says why in one line") {
  CHECK_THAT(refusal({"--listen", "nonsense"}, 2), Contains("HOST:PORT"));
  CHECK_THAT(refusal({"--render-timeout", "nan"}, 2), Contains("--render-timeout"));
  CHECK_THAT(refusal({"--device", "99"}, 2), Contains("no EGL device"));
  CHECK_THAT(refusal({}, 4, {"__EGL_VENDOR_LIBRARY_FILENAMES=/nonexistent"}),
             Contains("libegl-mesa0"));
  CHECK_THAT(refusal({"--require-gpu", "--device", "surfaceless"}, 4, {"LIBGL_ALWAYS_SOFTWARE=1"}),
             Contains("--require-gpu") && Contains("llvmpipe"));
}

TEST_CASE("a flag overrides its variable, and that overrides the file") {
  const TempDir dir;
  const std::string file = dir.write("a.toml", "\xEF\xBB\xBFring_depth = 3\r\nworkers = 0\r\n");
  const auto depth = [](const Words& flags, const Words& environment) {
    const Server server(flags, {.environment = environment});
    return must(must(client::Client::connect(server.address())).info()).ringDepth;
  };
  CHECK(depth({"--config", file}, {"READBACK_RING_DEPTH="}) == 3);
  CHECK(depth({}, {"READBACK_CONFIG=" + file, "READBACK_SERVICE_PORT=1"}) == 3);
  CHECK(depth({"--config=" + file}, {"READBACK_RING_DEPTH=4"}) == 4);
  CHECK(depth({"--config", file, "--ring-depth=5"}, {"READBACK_RING_DEPTH=4"}) == 5);
}

TEST_CASE("a settings file is read as people save it") {
  const TempDir dir;
  dir.write("a\u00A0b", "0123456789abcdef");
  const std::string file = dir.write(
      "a.toml", "# Joe's\rlog-format\u00A0=\u00A0\"JSON\"\rtoken-file = 'a\u00A0b'\rworkers = 0\r");
  Server server({"--config", file});
  CHECK(eventually([&] { return server.process().err().starts_with('{'); }));

  CHECK_THAT(refusal({"--config", dir.write("b.toml", "sandbox = ''")}, 2),
             Contains("b.toml:1: --sandbox is empty") && Contains("off,on"));
  CHECK_THAT(refusal({"--log-format", ""}, 2), Contains("--log-format is empty"));
}

TEST_CASE("a file has tables, lists and every kind of value") {
  const TempDir dir;
  const std::string file = dir.write("a.toml", R"(
    require-gpu = false
    render-timeout = 2.5
    http = "127.0.0.1:0"
    http-allow-host = ["a.example", "b.example"]
    [max]
    read = "1KiB")");
  Connected c({"--config", file});
  CHECK_THAT(errorOf(c.blank({17, 16}).read({{}})).message, Contains("limit of 1024"));
  CHECK(run({"/usr/bin/curl", "-q", "--noproxy", "*", "-sH", "Host: b.example",
             "http://" + must(c.client.info()).httpAddress + "/v1/surfaces"})
            .out.starts_with("["));
}

TEST_CASE("a wrong setting is an error that says where it stands") {
  const TempDir dir;
  const auto inFile = [&](std::string_view text) {
    return refusal({"--config", dir.write("a.toml", text)}, 2);
  };
  CHECK_THAT(inFile("\nmax-surfacse = 1"),
             Contains("a.toml:2") && Contains("did you mean max-surfaces?"));
  CHECK_THAT(inFile("[max]\nsurfaces = 0"), Contains("a.toml:2") && Contains("from 1 to"));
  CHECK_THAT(inFile("workers = [1, 2]"), Contains("one value"));
  CHECK_THAT(inFile("log-level = 'info'\nlog_level = 'off'"), Contains("set twice"));
  CHECK_THAT(inFile("max-memory = 8GiB"), Contains("a.toml:1") && Contains("quotes"));
  CHECK_THAT(refusal({"--config", dir / "absent"}, 2), Contains("No such file"));
  CHECK_THAT(refusal({"--config", dir.path()}, 2), Contains("directory"));
  CHECK_THAT(refusal({}, 2, {"READBACK_MAX_MEMROY=1GiB"}),
             Contains("did you mean READBACK_MAX_MEMORY?"));
  CHECK_THAT(refusal({}, 2, {"READBACK_WORKERS=many"}), Contains("READBACK_WORKERS: "));
}

TEST_CASE("a private server takes limits from the variables, but no address") {
  const Outcome outcome =
      run({program("readback"), "grab", projectFile("examples/scenes/demo.frag"), "-o", "-"},
          {.environment = {"READBACK_MAX_PIXELS=100", "READBACK_HTTP=nonsense"}});
  CHECK_THAT(outcome.err, Contains("--max-pixels"));
}

TEST_CASE("every line of a JSON log is an event, whatever a client names its surface") {
  Connected c({"--log-format", "json", "--log-level", "info"});
  const std::string name = R"("}, \ {} é)";
  c.counter({3, 2}, name);
  ::kill(c.server.workers().at(0), SIGABRT);
  REQUIRE(eventually(
      [&] { return c.server.process().err().find("surface failed") != std::string::npos; }));

  std::map<std::string, nlohmann::json> events;
  std::istringstream lines(c.server.process().err());
  for (std::string line; std::getline(lines, line);) {
    const auto event = nlohmann::json::parse(line);
    events[event.at("event")] = event;
  }
  CHECK(events["surface opened"]["surface"] == name);
  CHECK(events["surface opened"]["width"] == 3);
  CHECK(events["worker lost"]["level"] == "error");
  CHECK(events["worker lost"]["worker"] == events["surface opened"]["worker"]);
}

TEST_CASE_METHOD(Observed, "metrics count frames, bytes, stages and faults") {
  auto surface = counter({16, 16});
  auto stream = must(surface.stream({{.format = pixel::Format::RGB}}, {.count = 5}));
  while (must(stream.next())) continue;
  CHECK(metric("frames_total") == 5);
  CHECK(metric("sent_bytes_total{protocol=\"grpc\"}") == 5 * 16 * 16 * 3);
  CHECK(metric("surfaces") == 1);
  CHECK(metric("memory_bytes") >= 16 * 16 * 16);
  for (const std::string stage : {"render", "transfer", "convert", "send"}) {
    CHECK(metric("stage_seconds_count{stage=\"" + stage + "\"}") == 5);
    CHECK(metric("stage_seconds_sum{stage=\"" + stage + "\"}") > 0);
  }

  auto latest = must(
      surface.stream({{}}, {.count = 3, .fps = 1e6, .delivery = frame::Delivery::LatestFrame}));
  std::int64_t skipped = 0;
  while (const auto header = must(latest.next())) skipped += header->skipped;
  CHECK(skipped > 0);
  CHECK(metric("frames_skipped_total") == skipped);

  CHECK(metric("worker_restarts_total{fault=\"crash\"}") == 0);
  ::kill(server.workers().at(0), SIGKILL);
  CHECK(eventually([&] { return metric("worker_restarts_total{fault=\"crash\"}") == 1; }));
}

TEST_CASE_METHOD(Observed, "SIGTERM finishes the streams under way and takes no new surface") {
  CHECK(get("/readyz") == "ok\n200");
  auto surface = counter({1024, 1024}, "busy");
  auto stream = must(surface.stream({kFloats}, {.count = 12}));

  server.process().signal(SIGTERM);
  REQUIRE(eventually([&] { return get("/readyz").ends_with("503"); }));
  CHECK(get("/healthz") == "ok\n200");
  CHECK(errorOf(client.createSurface({})).code == ErrorCode::Unavailable);
  int frames = 0;
  while (const auto header = must(stream.next())) CHECK(header->frame == frames++);
  CHECK(frames == 12);
  CHECK(server.process().wait().status == 0);
}

TEST_CASE("workers spread over the devices") {
  // Mesa's software device stands in for a second GPU.
  Connected c({"--device", "surfaceless", "--device", "0"});
  std::multiset<std::string> devices;
  for (const char* name : {"a", "b", "c", "d"})
    devices.insert(must(c.client.createSurface({}, nullptr, name)).info().device.name);
  CHECK(devices.count("surfaceless") == 2);
}

}  // namespace
}  // namespace readback::testing
