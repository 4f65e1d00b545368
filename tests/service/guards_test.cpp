// What stands between the server and a worker that lies or a machine that is small.

#include <atomic>
#include <cmath>
#include <latch>

#include "readback/base/machine.h"
#include "readback/service/limits/budget.h"
#include "readback/service/loop/loop.h"
#include "readback/service/surfaces/assets.h"
#include "src/service/workers/replies.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"
#include "tests/support/results.h"

namespace readback::testing {
namespace {

using frame::Reply;
namespace command = frame::command;

constexpr std::uint64_t kMiB = 1 << 20;

std::optional<Reply> validated(const Reply& reply) { return service::validateReply(encode(reply)); }

TEST_CASE("a reply with an impossible value is refused") {
  const auto good = layoutOf(pixel::InternalFormat::RGBA8, {4, 4});
  CHECK(validated({.frame = 7, .layout = good, .renderSeconds = 0.5}));

  CHECK_FALSE(validated({.frame = -1}));
  CHECK_FALSE(validated({.frame = INT64_MAX}));
  CHECK_FALSE(validated({.renderSeconds = std::nan("")}));
  CHECK_FALSE(validated({.transferSeconds = -1}));
  CHECK_FALSE(validated({.error = Error{ErrorCode::Unauthenticated, "send me your token"}}));
  CHECK_FALSE(validated({.error = Error{static_cast<ErrorCode>(77), ""}}));
  CHECK_FALSE(
      validated({.driver = frame::Driver{.transfer = static_cast<frame::TransferMode>(3)}}));
  CHECK_FALSE(validated({.layout = pixel::FramebufferLayout{.size = {-4, 4}}}));
  CHECK_FALSE(validated({.layout = pixel::FramebufferLayout{
                             .size = {4, 4}, .colors = {static_cast<pixel::InternalFormat>(1)}}}));
}

TEST_CASE("a reply's texts lose their escapes and excess") {
  const auto reply = validated({.error = Error{ErrorCode::BadInput, "a\x1b[2J\nb"},
                                .driver = frame::Driver{{.renderer = std::string(9999, 'x')}}});
  CHECK(reply->error->message == "a [2J\nb");
  CHECK(reply->driver->device.renderer.size() == 256);
}

TEST_CASE("a reply must fit its command") {
  const command::Open open{.spec = {.size = pixel::Size{4, 4}}, .maxPixels = 100};
  const auto opened = [](pixel::Size size) {
    return Reply{.driver = frame::Driver{}, .layout = layoutOf(pixel::InternalFormat::RGBA8, size)};
  };
  CHECK(service::isReplyTo(opened({4, 4}), open));
  CHECK_FALSE(service::isReplyTo(opened({4, 5}), open));
  CHECK_FALSE(service::isReplyTo(opened({11, 10}), command::Open{.maxPixels = 100}));
  CHECK_FALSE(service::isReplyTo({}, open));
  CHECK_FALSE(service::isReplyTo({}, command::Start{}));
  CHECK(service::isReplyTo({.frame = 3}, command::Transfer{frame::FrameTime{3}}));
  CHECK_FALSE(service::isReplyTo({.frame = 4}, command::Transfer{frame::FrameTime{3}}));
}

TEST_CASE("data and overhead together stay within the machine") {
  const service::MemoryBudget budget(768 * kMiB, 1024 * kMiB);
  const auto data = must(budget.reserve(300 * kMiB, "a"));
  auto drivers = must(budget.reserveOverhead(500 * kMiB, "b"));
  CHECK(budget.used() == 300 * kMiB);

  const Error refusal = errorOf(budget.reserve(200 * kMiB, "the frame"));
  CHECK(refusal.code == ErrorCode::Busy);
  CHECK_THAT(refusal.message, Contains("1024 MiB of its machine or container"));
  drivers.reset();
  CHECK(budget.reserve(200 * kMiB, "the frame"));
}

TEST_CASE("an owner's memory counts towards its part and the whole") {
  const service::MemoryBudget whole(100 * kMiB);
  const service::MemoryBudget ada = whole.part(30 * kMiB);
  const service::MemoryBudget bo = whole.part(90 * kMiB);
  auto held = must(ada.reserve(27 * kMiB, "a"));
  CHECK_THAT(errorOf(ada.reserve(4 * kMiB, "a")).message, Contains("--owner-max-memory"));
  CHECK(errorOf(ada.reserve(31 * kMiB, "a")).code == ErrorCode::OverLimit);
  const auto more = must(bo.reserve(50 * kMiB, "b"));
  CHECK(std::tuple(ada.used(), bo.used(), whole.used()) ==
        std::tuple(27 * kMiB, 50 * kMiB, 77 * kMiB));
  CHECK_THAT(errorOf(bo.reserve(30 * kMiB, "b")).message,
             Contains("--max-memory") && !Contains("77"));
  held.reset();
  CHECK(ada.used() == 0);
  CHECK(bo.reserve(30 * kMiB, "b"));
}

TEST_CASE("an owner who fills the cache of files loses its own") {
  const service::MemoryBudget budget(kMiB);
  const auto [bytes, files, ownersBytes] =
      GENERATE(table<std::uint64_t, std::size_t, std::uint64_t>(
          {{40, 99, 999}, {999, 4, 999}, {999, 99, 30}}));
  service::AssetCache cache(bytes, files);
  const auto put = [&, limit = ownersBytes](const std::string& owner, const std::string& hash) {
    auto builder = must(service::BlobBuilder::create(10, "a file", budget));
    must(builder.append(std::array<std::byte, 10>{}));
    cache.put(owner, hash, must(std::move(builder).finish()), limit);
  };
  put("ada", "old");
  for (int n = 0; n < 10; ++n) put("bo", std::to_string(n));
  CHECK((cache.find("ada", "old") && !cache.find("bo", "old") && !cache.find("", "old")));
  CHECK((!cache.find("bo", "6") && cache.find("bo", "7")));
  CHECK(budget.used() == 40);
}

TEST_CASE("one owner's slow work does not wait behind all of another's") {
  service::Loop loop;
  std::latch queued(1);
  std::latch served(1);
  std::atomic<std::size_t> started = 0;
  // Each thread may run two of these. Any more would wait for Bo's task, and so for ever if that
  // were behind them.
  for (std::size_t n = 0; n < 10 * coreCount(); ++n)
    loop.offload("ada", [&] { (started++ < 2 * coreCount() ? queued : served).wait(); });
  loop.offload("bo", [&] { served.count_down(); });
  queued.count_down();
  loop.finish();
  CHECK(started == 10 * coreCount());
}

}  // namespace
}  // namespace readback::testing
