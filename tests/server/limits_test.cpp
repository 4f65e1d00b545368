#include <grpcpp/create_channel.h>

#include "fixture.h"
#include "readback/v1/readback.grpc.pb.h"

namespace readback::testing {
namespace {

template <class T>
void checkRefusal(const Result<T>& result, ErrorCode code, const char* flag) {
  CHECK(errorOf(result).code == code);
  CHECK_THAT(errorOf(result).message, Contains(flag));
}

TEST_CASE("limits are refusals that name their setting") {
  Connected c({"--max-surfaces", "2", "--max-memory", "64MiB"});
  const auto sized = [&](int width, int height) {
    return c.client.createSurface({.size = pixel::Size{width, height}});
  };
  CHECK_THAT(errorOf(sized(100000, 1)).message, Contains("pixels a side"));
  CHECK_THAT(errorOf(sized(4096, 4096)).message, Contains("--max-memory"));
  CHECK(errorOf(sized(-4, 4)).code != ErrorCode::Unavailable);
  CHECK(errorOf(c.client.createSurface({.samples = 1000})).code == ErrorCode::OverLimit);
  CHECK(errorOf(c.client.createSurface({}, nullptr, "a\nb")).code == ErrorCode::BadInput);

  auto first = must(sized(2048, 3072));
  auto second = must(sized(2048, 3072));
  CHECK_THAT(errorOf(sized(1, 1)).message, Contains("--max-surfaces"));
  CHECK(errorOf(first.read({{}})).code == ErrorCode::Busy);
  CHECK(errorOf(first.read({{.rect = pixel::Rect{0, 0, 1 << 20, 1 << 20}}})).code ==
        ErrorCode::OverLimit);
  CHECK(errorOf(first.read(std::vector<pixel::ReadRequest>(17))).code == ErrorCode::OverLimit);
  CHECK(errorOf(first.render({-1})).code == ErrorCode::BadInput);
  CHECK(errorOf(first.stream({{}}, {.fps = 0})).code == ErrorCode::BadInput);

  must(c.client.deleteSurface(second.info().name));
  CHECK(readAll(first).size() == std::size_t{2048} * 3072 * 4);
}

TEST_CASE("sizes are let through up to their limit, and not a byte beyond") {
  Connected c({"--max-pixels", "10000", "--max-upload", "400", "--max-read", "1KiB"});
  checkRefusal(c.client.createSurface({.size = pixel::Size{100, 101}}), ErrorCode::OverLimit,
               "--max-pixels");
  auto surface = c.blank({100, 100});

  const auto upload = [&](int width) {
    Bytes pixels(std::size_t{4} * width);
    return surface.upload({.rect = pixel::Rect{0, 0, width / 2, 2}}, bytesOf(pixels));
  };
  must(upload(100));
  checkRefusal(upload(102), ErrorCode::OverLimit, "--max-upload");
  const auto large = client::shaderContent(std::string(401, ' '));
  checkRefusal(surface.setContent(large), ErrorCode::OverLimit, "--max-upload");

  CHECK(readAll(surface, {.rect = pixel::Rect{0, 0, 256, 1}}).size() == 1024);
  checkRefusal(surface.read({{.rect = pixel::Rect{0, 0, 257, 1}}}), ErrorCode::OverLimit,
               "--max-read");
}

TEST_CASE("streams beyond the limit are refused until one ends") {
  Connected c({"--max-streams", "2"});
  auto surface = c.counter({512, 512});
  const auto first = must(surface.stream({kFloats}, {}));
  std::optional second = must(surface.stream({kFloats}, {}));
  checkRefusal(surface.read({{}}), ErrorCode::Busy, "--max-streams");
  Bytes pixel(4);
  checkRefusal(surface.upload({.rect = pixel::Rect{0, 0, 1, 1}}, bytesOf(pixel)), ErrorCode::Busy,
               "--max-streams");
  second.reset();
  CHECK(eventually([&] { return surface.read({{}}).has_value(); }));
}

TEST_CASE("a worker whose content outgrows the budget is ended, and no other") {
  Connected c({"--max-memory", "64MiB"});
  auto bystander = c.blank({1, 1});
  auto greedy = c.blank({1, 1});
  // Each texture is sent as 1 MiB and kept as 16.
  const frame::RawLayout raw{{1024, 1024}, {pixel::Format::RED, pixel::Type::UNSIGNED_BYTE}};
  const std::vector<client::File> files{{"f", std::vector<std::byte>(1 << 20)}};
  Result<> added;
  int count = 0;
  while (added && count < 64) {
    added = greedy.updateResources(
        {.textures = {{std::to_string(++count), "f", raw, pixel::InternalFormat::RGBA32F,
                       frame::Filter::NEAREST}}},
        files);
  }
  checkRefusal(added, ErrorCode::Busy, "--max-memory");
  CHECK(readAll(bystander).size() == 4);
}

TEST_CASE("a client that stops reading loses its stream, and is told why") {
  Connected c({"--idle-timeout", "0.5", "--log-level", "info"});
  auto surface = c.counter({2048, 1024});
  auto stream = must(surface.stream({kFloats}, {}));
  REQUIRE(eventually([&] { return c.server.process().err().find("idle") != std::string::npos; }));
  const Error error = drain(stream);
  CHECK(error.code == ErrorCode::Timeout);
  CHECK_THAT(error.message, Contains("--idle-timeout"));
  CHECK(readAll(surface, {.rect = pixel::Rect{0, 0, 1, 1}}).size() == 4);
}

TEST_CASE("a client that stops sending loses its upload, and is told why") {
  const Server server({"--idle-timeout", "0.2"});
  const auto stub = v1::ReadbackService::NewStub(
      grpc::CreateChannel(server.address(), grpc::InsecureChannelCredentials()));
  grpc::ClientContext context;
  v1::PutAssetResponse response;
  const auto call = stub->PutAsset(&context, &response);
  v1::PutAssetRequest part;
  part.set_size(100);
  part.set_data("begun");
  REQUIRE(call->Write(part));
  const grpc::Status status = call->Finish();
  CHECK(status.error_code() == grpc::DEADLINE_EXCEEDED);
  CHECK_THAT(status.error_message(), Contains("--idle-timeout"));
}

TEST_CASE("a surface that nobody uses is closed, and one with a reader is not") {
  Connected c({"--surface-idle-timeout", "1"});
  auto watched = c.counter({1024, 1024}, "watched");
  const auto stream = must(watched.stream({kFloats}, {}));
  auto forgotten = c.counter({1, 1}, "forgotten");
  REQUIRE(eventually([&] { return c.server.workers().size() == 1; }));
  checkRefusal(forgotten.read({{}}), ErrorCode::Timeout, "--surface-idle-timeout");
  CHECK(readAll(watched, {.rect = pixel::Rect{0, 0, 1, 1}}).size() == 4);
}

TEST_CASE("memory that held one client's pixels shows none of them to the next") {
  Connected c;
  for (int round = 0; round < 3; ++round) {
    auto secret = c.blank({512, 512});
    must(secret.clear({.color = {{1, 1, 1, 1}}}));
    CHECK(readAll(secret, {.format = pixel::Format::BGRA}) == Bytes(512UL * 512 * 4, 255));

    // Pixels never drawn, padding, skipped rows and what lies outside the surface.
    auto next = c.blank({512, 512});
    pixel::ReadRequest gaps{.rect = pixel::Rect{-9, -9, 531, 531}, .format = pixel::Format::BGR};
    gaps.pack.alignment = 8;
    gaps.pack.skipRows = 5;
    auto stream = must(next.read({gaps, {}}));
    while (must(stream.next())) {
      must(stream.receive([](std::span<const std::byte> bytes) -> Result<> {
        CHECK(std::ranges::count(bytes, std::byte{0}) == std::ssize(bytes));
        return {};
      }));
    }
  }
}

}  // namespace
}  // namespace readback::testing
