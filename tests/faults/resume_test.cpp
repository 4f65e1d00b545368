// Streams that outlast their server.

#include "readback/client/resume.h"

#include "streaming.h"

using namespace readback;
using namespace readback::testing;

namespace {

/// Frames of over 2 MiB: several messages each, and together more than can be on the way.
constexpr pixel::Size kLarge{1000, 600};
constexpr std::size_t kLargeBytes = std::size_t{4} * kLarge.width * kLarge.height;

class Restartable {
 public:
  Restartable() { start(); }

  void start() {
    if (server_) server_->process().wait();
    server_.emplace(withNoSpareWorkers({"--listen", address(), "--drain-timeout", "0.1"}));
  }
  /// Returns once the server sends no more pixels.
  void stop(int signal) {
    Process& process = server_->process();
    process.signal(signal);
    REQUIRE(eventually([&] {
      return !process.running() || process.err().find("drain cut short") != std::string::npos;
    }));
  }
  void restart() {
    stop(SIGKILL);
    start();
  }
  void killWorkers() const {
    for (const pid_t worker : server_->workers()) ::kill(worker, SIGKILL);
  }

  std::string address() const { return "unix:" + (folder_ / "socket").string(); }

  Result<client::Surface> open(pixel::Size size, const std::string& name = {}) const {
    const auto shader = client::shaderContent(kStripes);
    return RB_TRY(client::Client::connect(address(), {.readAhead = false}))
        .createSurface({.size = size}, &shader, name);
  }

 private:
  TempDir folder_;
  std::optional<Server> server_;
};

}  // namespace

TEST_CASE_METHOD(Restartable, "a stream into a pipe carries on after a restart, byte for byte") {
  const auto [signal, flags] = GENERATE(table<int, std::string>({
      {SIGKILL, ""},
      {SIGTERM, ""},
      {SIGKILL, "--no-shared-memory"},
      {SIGTERM, "--no-shared-memory"},
      {SIGKILL, "--no-shared-memory --changed-tiles --compress lz4"},
      {SIGKILL, "--tile 512x128"},
  }));
  CAPTURE(signal, flags);
  Piped stream(address(), "stream stripes.frag --size 1000x600 --frames 5-34 -o - " + flags);
  REQUIRE(stream.take(kLargeBytes + 12345));
  stop(signal);
  auto rest = std::async(std::launch::async, &Piped::finish, &stream);
  start();
  const Outcome outcome = rest.get();
  CHECK(outcome.status == 0);
  CHECK(same(outcome.out, stripes(kLarge, 5, 30)));
  CHECK_THAT(outcome.err, Contains("reconnecting for up to 60 s, to carry on at frame "));
  CHECK(linesIn(outcome.err) == 1);
}

TEST_CASE_METHOD(Restartable, "a stream into files waits for its server, and outlasts a worker") {
  const TempDir out;
  // The command cannot pass these frames until the test opens them.
  for (const char* gate : {"3.raw", "9.raw"}) REQUIRE(::mkfifo((out / gate).c_str(), 0600) == 0);
  const auto contents = [&](int frame) {
    std::ostringstream bytes;
    bytes << std::ifstream(out / (std::to_string(frame) + ".raw")).rdbuf();
    return bytes.str();
  };
  Piped stream(address(), "stream stripes.frag --size 256x256 --frames 20 --set MINMAX=1 -o '" +
                              (out / "#.raw").string() + "'");
  REQUIRE(eventually([&] { return exists(out / "2.raw"); }));
  stop(SIGKILL);
  auto cut = std::async(std::launch::async, contents, 3);
  REQUIRE(eventually([&] { return !stream.process().err().empty(); }));
  start();
  CHECK(same(cut.get(), stripes({256, 256}, 3, 1)));
  REQUIRE(eventually([&] { return exists(out / "8.raw"); }));
  killWorkers();
  CHECK(same(contents(9), stripes({256, 256}, 9, 1)));

  const Outcome outcome = stream.finish();
  CHECK(outcome.status == 0);
  CHECK(linesIn(outcome.err) == 2);
  CHECK(linesIn(outcome.out) == 20);  // of statistics
  CHECK(std::distance(std::filesystem::directory_iterator(out.path()), {}) == 20);
  for (int frame = 0; frame < 20; ++frame) {
    if (frame != 3 && frame != 9) CHECK(same(contents(frame), stripes({256, 256}, frame, 1)));
  }
}

TEST_CASE_METHOD(Restartable, "a server that stays away ends the stream after --reconnect") {
  const auto [seconds, message] = GENERATE(
      table<std::string, std::string>({{"0.3", "gave up after 0.3 s"}, {"0", "lost the server"}}));
  Piped stream(address(), "stream stripes.frag --frames 1000 -o - --reconnect " + seconds);
  REQUIRE(stream.take(1));
  stop(SIGKILL);
  const Outcome outcome = stream.finish();
  CHECK(outcome.status == 4);
  CHECK_THAT(outcome.err, Contains(message));

  const Outcome never = Piped(address(), "stream stripes.frag --frames 9 -o -").finish();
  CHECK(never.status == 4);
  CHECK_THAT(never.err, Contains("cannot reach") && !Contains("reconnecting"));
}

TEST_CASE_METHOD(Restartable, "a named surface that is gone, failed or changed is not resumed") {
  must(open(kLarge, "shot"));
  const std::string fate = GENERATE("is gone", "has failed", "no longer the same", "viewers see");
  Piped stream(address(), std::string("stream @shot --frames 1000 -o -") +
                              (fate == "viewers see" ? " --viewing" : ""));
  REQUIRE(stream.take(1));
  fate == "has failed" ? killWorkers() : restart();
  if (fate == "no longer the same") must(open({8, 8}, "shot"));
  const Outcome outcome = stream.finish();
  CHECK(outcome.status == 4);
  CHECK_THAT(outcome.err, Contains(fate) && Contains("cannot"));
}

TEST_CASE_METHOD(Restartable,
                 "a ResumingStream gives each header and byte once, wherever it is cut") {
  int losses = 0;
  client::RenewableSurface surface(must(open(kLarge)), [&] { return open(kLarge); },
                                   {.onLoss = [&](const Error&, std::int64_t) { ++losses; }});
  auto stream = must(client::ResumingStream::open(surface, {{}, {}}, {.first = 3, .count = 4}));
  std::string received;
  std::string expected;
  for (int read = 0; read < 8; ++read) {
    const client::ReadHeader header = must(stream.next()).value();
    CHECK(header.frame == 3 + read / 2);
    CHECK(static_cast<int>(header.index) == read % 2);
    if (read == 0) restart();
    bool cut = read == 3;
    must(stream.receive([&](std::span<const std::byte> piece) {
      if (std::exchange(cut, false)) restart();
      received.append(reinterpret_cast<const char*>(piece.data()), piece.size());
      return Result<>();
    }));
    if (read == 4) restart();
    expected += stripes(kLarge, 3 + read / 2, 1);
  }
  CHECK_FALSE(must(stream.next()));
  CHECK(losses == 3);
  CHECK(same(received, expected));
}

TEST_CASE_METHOD(Restartable, "a frame that always kills its worker is given up") {
  client::RenewableSurface surface(must(open({8, 8})), [&] { return open({8, 8}); });
  int attempts = 0;
  const Error error = errorOf(surface.attempt({.frame = 12}, [&](client::Surface& now) {
    ++attempts;
    killWorkers();
    return now.render({12});
  }));
  CHECK(attempts == 3);
  CHECK_THAT(error.message, Contains("frame 12") && Contains("3 times") && Contains("SIGKILL"));
}

TEST_CASE_METHOD(Restartable, "a sink's error is not taken for a loss") {
  client::RenewableSurface surface(must(open({8, 8})), [&] { return open({8, 8}); });
  auto stream = must(client::ResumingStream::open(surface, {}, {}));
  must(stream.next());
  const auto refuse = [](auto) -> Result<> { return fail(ErrorCode::Unavailable, "no disk"); };
  CHECK(errorOf(stream.receive(refuse)).message == "no disk");
}
