#include <grpcpp/create_channel.h>
#include <grpcpp/generic/generic_stub.h>

#include <csignal>
#include <fstream>
#include <set>
#include <thread>

#include "readback/access/rate.h"
#include "readback/base/machine.h"
#include "readback/client/client.h"
#include "readback/net/credentials.h"
#include "readback/v1/readback.pb.h"
#include "tests/support/catch.h"
#include "tests/support/results.h"
#include "tests/vnc/vnc_client.h"

namespace readback::testing {
namespace {

using namespace std::chrono_literals;
using net::Role;

constexpr const char* kFull = "full-0123456789abcdef";
constexpr const char* kReader = "reader-0123456789abcdef";
constexpr const char* kAda = "ada-0123456789abcdef";
constexpr const char* kBo = "bo-0123456789abcdef";

struct Guarded {
  explicit Guarded(std::vector<std::string> flags = {}) : server(withTokens(std::move(flags))) {}

  std::vector<std::string> withTokens(std::vector<std::string> flags) const {
    const auto file = folder.write(
        "tokens",
        fmt::format("{}\n{} read-only\n{} owner=ada\n{} owner=bo\n", kFull, kReader, kAda, kBo));
    flags.insert(flags.end(), {"--workers", "0", "--token-file", file});
    return flags;
  }

  client::Client as(const std::string& token, bool sharedMemory = false) const {
    return must(client::Client::connect(
        server.address(),
        {.transport = {.sharedMemory = sharedMemory}, .credentials = {.token = token}}));
  }

  /// How a call of any kind ends, when it is sent one empty message.
  grpc::StatusCode statusOf(const std::string& path, const std::string& token) const {
    grpc::ClientContext context;
    context.set_deadline(std::chrono::system_clock::now() + 30s);
    if (!token.empty()) context.AddMetadata("authorization", "Bearer " + token);
    grpc::CompletionQueue queue;
    const auto await = [&queue] {
      void* tag = nullptr;
      bool ok = false;
      return queue.Next(&tag, &ok) && ok;
    };
    const auto call = grpc::GenericStub(channel).PrepareCall(&context, path, &queue);
    call->StartCall(&queue);
    await();
    const grpc::Slice empty{std::string()};
    call->WriteLast(grpc::ByteBuffer(&empty, 1), {}, &queue);
    await();
    grpc::ByteBuffer response;
    call->Read(&response, &queue);
    if (await() && path.ends_with("/LeaseSurface")) context.TryCancel();
    grpc::Status status;
    call->Finish(&status, &queue);
    await();
    return status.error_code();
  }

  TempDir folder;
  Server server;
  std::shared_ptr<grpc::Channel> channel =
      grpc::CreateChannel(server.address(), grpc::InsecureChannelCredentials());
};

client::Surface openShader(const client::Client& client, const std::string& name,
                           const std::string& color = "vec4(1, 0, 1, 1)") {
  const auto shader =
      client::shaderContent("void mainImage(out vec4 c, vec2 p) { c = " + color + "; }");
  return must(client.createSurface({.size = pixel::Size{256, 256}}, &shader, name));
}

Error endOf(client::PixelStream& stream) {
  for (const auto end = std::chrono::steady_clock::now() + 30s;
       std::chrono::steady_clock::now() < end;) {
    if (const auto header = stream.next(); !header || !*header) return errorOf(header);
  }
  throw std::runtime_error("the stream goes on");
}

TEST_CASE("every RPC needs a token, and all but the reads need the full role") {
  const std::set<std::string> reads{"GetServerInfo",  "DescribeSurface", "ListSurfaces",
                                    "ListLabels",     "DescribeModel",   "DescribeCameras",
                                    "GetReadSupport", "ReadPixels",      "StreamFrames"};
  const Guarded guarded;
  const auto admitted = [](grpc::StatusCode code) {
    return code != grpc::UNAUTHENTICATED && code != grpc::PERMISSION_DENIED &&
           code != grpc::UNIMPLEMENTED && code != grpc::UNAVAILABLE;
  };
  const auto& service = *v1::ReadPixelsRequest::descriptor()->file()->service(0);
  REQUIRE(service.method_count() >= 26);
  for (int i = 0; i < service.method_count(); ++i) {
    const std::string name = service.method(i)->name();
    const std::string path = '/' + service.full_name() + '/' + name;
    INFO(path);
    CHECK(guarded.statusOf(path, "") == grpc::UNAUTHENTICATED);
    CHECK(guarded.statusOf(path, std::string(kFull) + "0") == grpc::UNAUTHENTICATED);
    const grpc::StatusCode reading = guarded.statusOf(path, kReader);
    CHECK((reads.contains(name) ? admitted(reading) : reading == grpc::PERMISSION_DENIED));
    CHECK(admitted(guarded.statusOf(path, kFull)));
  }
  CHECK(guarded.statusOf('/' + service.full_name() + "/Future", kReader) ==
        grpc::PERMISSION_DENIED);

  const std::string reflection = "/grpc.reflection.v1alpha.ServerReflection/ServerReflectionInfo";
  CHECK(guarded.statusOf(reflection, "") == grpc::UNAUTHENTICATED);
  CHECK(guarded.statusOf(reflection, kReader) == grpc::OK);
  CHECK(guarded.statusOf("/grpc.health.v1.Health/Check", "") == grpc::OK);
}

TEST_CASE("every RPC counts against the rate, and health does not") {
  const Guarded guarded({"--max-rate", "1"});
  const auto& service = *v1::ReadPixelsRequest::descriptor()->file()->service(0);
  for (int i = 0; i < service.method_count(); ++i) {
    const std::string path = '/' + service.full_name() + '/' + service.method(i)->name();
    INFO(path);
    CHECK(
        eventually([&] { return guarded.statusOf(path, kFull) == grpc::RESOURCE_EXHAUSTED; }, 10));
    CHECK(guarded.statusOf("/grpc.health.v1.Health/Check", "") == grpc::OK);
  }
  const client::Client client = guarded.as(kFull);
  Result<client::ServerInfo> info;
  REQUIRE(eventually([&] { return !(info = client.info()); }));
  CHECK(info.error().code == ErrorCode::Busy);
  CHECK_THAT(info.error().message, Contains("--max-rate"));
  CHECK(eventually([&] { return client.info().has_value(); }));
}

TEST_CASE("a read-only client reads, and what it is refused does not happen") {
  const Guarded guarded;
  const auto owned = openShader(guarded.as(kFull), "a");
  const client::Client reader = guarded.as(kReader, GENERATE(false, true));
  auto surface = must(reader.openSurface("a"));
  CHECK(errorOf(reader.deleteSurface("a")).code == ErrorCode::Forbidden);
  CHECK(errorOf(reader.createSurface({.size = pixel::Size{1, 1}})).code == ErrorCode::Forbidden);
  std::vector<std::uint32_t> pixels(std::size_t{256} * 256);
  const auto bytes = std::as_writable_bytes(std::span(pixels));
  CHECK(errorOf(surface.upload({}, bytes)).code == ErrorCode::Forbidden);
  CHECK(must(reader.listSurfaces()).size() == 1);
  must(surface.readPixels({}, bytes));
  CHECK(std::ranges::count(pixels, 0xFFFF00FF) == std::ssize(pixels));
  CHECK(errorOf(guarded.as("").info()).code == ErrorCode::Unauthenticated);
}

TEST_CASE("a reload ends the streams of a revoked token, and the leases of a demoted one") {
  Guarded guarded;
  const client::Client owner = guarded.as(kFull);
  auto named = openShader(owner, "a");
  const auto leased = openShader(owner, "");
  auto seen = must(guarded.as(kReader, GENERATE(false, true)).openSurface("a"));
  auto revoked = must(seen.stream({{}}, {}));
  auto kept = must(named.stream({{}}, {}));
  must(revoked.next());
  must(kept.next());

  guarded.folder.write("tokens", fmt::format("read-only {}", kFull));
  guarded.server.process().signal(SIGHUP);
  CHECK(endOf(revoked).code == ErrorCode::Unauthenticated);
  CHECK(eventually([&] { return must(owner.listSurfaces()).size() == 1; }));
  for (int i = 0; i < 100; ++i) REQUIRE(must(kept.next()));
}

TEST_CASE("a gRPC connection over the limit is told so, and gets in when another has gone") {
  const Guarded guarded({"--max-connections", "2"});
  std::vector<client::Client> clients{guarded.as(kFull), guarded.as(kFull)};
  const client::Client late = guarded.as(kFull);
  const Error refusal = errorOf(late.info());
  CHECK(refusal.code == ErrorCode::Busy);
  CHECK_THAT(refusal.message, Contains("--max-connections"));
  must(clients.front().info());
  clients.pop_back();
  CHECK(eventually([&] { return late.info().has_value(); }));
}

TEST_CASE("a client may pause between connecting and its first call") {
  const Guarded guarded({"--access-timeout", "1"});
  const client::Client patient = guarded.as(kFull);
  // One who came later, and has shown nothing, is closed.
  const auto stranger =
      grpc::CreateChannel(guarded.server.address(), grpc::InsecureChannelCredentials());
  const auto end = std::chrono::system_clock::now() + 30s;
  REQUIRE(stranger->WaitForConnected(end));
  std::this_thread::sleep_for(1500ms);
  CHECK(patient.listSurfaces());
  CHECK(stranger->WaitForStateChange(GRPC_CHANNEL_READY, end));
}

TEST_CASE("under access control, VNC viewers steer only if --vnc-role says so") {
  const bool full = GENERATE(false, true);
  const TempDir folder;
  std::vector<std::string> flags{"--vnc", "127.0.0.1:0", "--vnc-password-file",
                                 folder.write("password", "secret")};
  if (full) flags.insert(flags.end(), {"--vnc-role", "full"});
  Guarded guarded(flags);
  // Red is where the pointer is, and green counts frames.
  const auto surface =
      openShader(guarded.as(kFull), "a", "vec4(iMouse.x, iFrame % 256, 255, 255) / 255.");
  VncClient viewer(vncPortOf(guarded.server), {.password = "secret"});
  REQUIRE(viewer.until([&] { return viewer.pixels()[0] >> 16 == 255; }));
  viewer.point(10, 7, 1);
  const std::int64_t enough = viewer.frames() + 20;
  REQUIRE(viewer.until([&] { return viewer.frames() > enough; }));
  CHECK((viewer.pixels()[0] & 255) == (full ? 10 : 0));
}

TEST_CASE("VNC shows an owner's surface only if it is told to") {
  const auto [flag, value, red] = GENERATE(table<std::string, std::string, std::uint32_t>(
      {{"--vnc-fps", "60", 10}, {"--vnc-owner", "ada", 20}, {"--vnc-surface", "bo/a", 30}}));
  const TempDir folder;
  Guarded guarded({"--vnc", "127.0.0.1:0", "--vnc-password-file",
                   folder.write("password", "secret"), flag, value});
  const auto nobodys = openShader(guarded.as(kFull), "a", "vec4(10, 0, 255, 255) / 255.");
  const auto adas = openShader(guarded.as(kAda), "a", "vec4(20, 0, 255, 255) / 255.");
  const auto bos = openShader(guarded.as(kBo), "a", "vec4(30, 0, 255, 255) / 255.");
  VncClient viewer(vncPortOf(guarded.server), {.password = "secret"});
  REQUIRE(viewer.until([&] { return viewer.pixels()[0] >> 16 == 255; }));
  CHECK((viewer.pixels()[0] & 255) == red);
}

TEST_CASE("an owner's endless shaders take turns while another owner draws") {
  const Guarded guarded;
  const std::string endless = R"(void mainImage(out vec4 c, vec2 p) {
    c = vec4(0);
    for (int i = 0; i < iFrame * 60000; ++i) c += sin(c * 1.1 + p.xyxy);
  })";
  const auto shader = client::shaderContent(endless);
  const client::Client ada = guarded.as(kAda);
  const std::size_t count = (coreCount() + 1) / 2 + 2;
  std::vector<client::Surface> surfaces;
  std::vector<client::PixelStream> streams;
  surfaces.reserve(count);
  streams.reserve(count);
  while (surfaces.size() < count)
    surfaces.push_back(must(ada.createSurface({.size = pixel::Size{2048, 2048}}, &shader)));
  for (client::Surface& surface : surfaces) streams.push_back(must(surface.stream({{}}, {})));
  const std::vector<pid_t> workers = guarded.server.workers();
  const auto isPaused = [](pid_t worker) {
    std::string line;
    std::getline(std::ifstream(fmt::format("/proc/{}/stat", worker)), line);
    return line.find(") T") != std::string::npos;
  };
  CHECK(std::ranges::none_of(workers, isPaused));

  auto light = openShader(guarded.as(kBo), "a");
  std::set<pid_t> paused;
  std::set<pid_t> resumed;
  CHECK(eventually([&] {
    must(light.render({1}));
    for (const pid_t worker : workers) {
      if (isPaused(worker)) {
        paused.insert(worker);
      } else if (paused.contains(worker)) {
        resumed.insert(worker);
      }
    }
    return resumed.size() == count;
  }));
  CHECK(eventually([&] { return std::ranges::none_of(workers, isPaused); }));
}

TEST_CASE("a token's owner may stand anywhere on its line, and a slip is not a token") {
  const auto tokens =
      must(net::parseTokens("a owner=ada\nOwner=Équipe/1 read-only b\nc owner=x=y full\nd"));
  std::vector<std::tuple<std::string, Role, std::string>> found(tokens.size());
  std::ranges::transform(tokens, found.begin(),
                         [](const auto& t) { return std::tuple(t.secret, t.role, t.owner); });
  CHECK(found == decltype(found){{"a", Role::Full, "ada"},
                                 {"b", Role::ReadOnly, "Équipe/1"},
                                 {"c", Role::Full, "x=y"},
                                 {"d", Role::Full, ""}});

  for (const std::string& line : std::vector<std::string>{
           "SECRET owner=", "SECRET owner= bo", "SECRET owner = bo", "SECRET owner=\"bo\"",
           "SECRET owner:bo", "SECRET owner=bo owner=cy", "SECRET owner=bo,read-only",
           "SECRET,owner=bo", "owner=bo", "owner=bo full", "ok owner=bo", "ok",
           "SECRET owner=" + std::string(129, 'x')}) {
    INFO(line);
    CHECK_THAT(errorOf(net::parseTokens("ok owner=ada\n" + line)).message,
               StartsWith("2: ") && !Contains("SECRET"));
  }
  // Before there were owners, this was a token like any other.
  CHECK(must(net::parseTokens("owner=abc read-only")).front().secret == "owner=abc");
}

TEST_CASE("token files are read as people write them") {
  const auto tokens = must(net::parseTokens(
      "\xEF\xBB\xBF# farm\r\n\r\n  a#1 \r\nb\tread-only # wall\nread-only c==\nfull d\ne full"));
  std::vector<std::pair<std::string, Role>> found(tokens.size());
  std::ranges::transform(tokens, found.begin(),
                         [](const auto& t) { return std::pair(t.secret, t.role); });
  CHECK(found == decltype(found){{"a#1", Role::Full},
                                 {"b", Role::ReadOnly},
                                 {"c==", Role::ReadOnly},
                                 {"d", Role::Full},
                                 {"e", Role::Full}});

  for (const std::string& line : std::vector<std::string>{
           "SECRET readonly", "SECRET full more", "read-only:SECRET", "SECRET,read-only", "full",
           "full read-only", "SECRET\xC3\xA9", "ok read-only", "SECRET" + std::string(4091, 'x')}) {
    INFO(line);
    CHECK_THAT(errorOf(net::parseTokens("ok\n" + line)).message,
               StartsWith("2: ") && !Contains("SECRET"));
  }
  const auto saved = must(net::parseTokens("# farm\rx\u00A0Read-Only\ry\u202F\r"));
  REQUIRE(saved.size() == 2);
  CHECK((saved[0].secret == "x" && saved[0].role == Role::ReadOnly));
  CHECK((saved[1].secret == "y" && saved[1].role == Role::Full));
  CHECK_THAT(errorOf(net::parseTokens("# none\n")).message, Contains("no token"));
}

TEST_CASE("a bucket holds a second's requests, and the table has a size") {
  access::RateLimit limit(2);
  const auto start = access::RateLimit::Clock::now();
  const auto taken = [&](const std::string& client, std::chrono::milliseconds time) {
    int count = 0;
    while (count < 99 && limit.take(client, 10, start + time)) ++count;
    return count;
  };
  CHECK(taken("a", 0ms) == 10);
  CHECK(taken("b", 0ms) == 10);
  CHECK(taken("a", 350ms) == 3);
  CHECK(taken("c", 400ms) == 10);
  CHECK(taken("d", 400ms) == 0);
  CHECK(taken("c", 60s) == 10);
  CHECK(taken("d", 60s) == 10);
}

}  // namespace
}  // namespace readback::testing
