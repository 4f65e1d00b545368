// What stands between the server and a worker that lies or a machine that is small.

#include <cmath>

#include "readback/service/limits/budget.h"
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

}  // namespace
}  // namespace readback::testing
