#include <random>

#include "readback/base/checked.h"
#include "readback/base/text.h"
#include "readback/base/unicode.h"
#include "readback/base/url.h"
#include "readback/frame/memo.h"
#include "tests/support/catch.h"

namespace readback {
namespace {

TEST_CASE("a size is refused exactly where it passes its limit") {
  CHECK(checkedSize(3, 4, 5, 17) == 17);
  CHECK_FALSE(checkedSize(3, 4, 5, 16));
  CHECK(checkedSize(UINT64_MAX, 0, 1) == 1);
  CHECK_FALSE(checkedSize(0, 0, kMaxSize + 1));
  CHECK_FALSE(checkedSize(std::uint64_t{1} << 32, std::uint64_t{1} << 32));  // It wraps to 0.
}

TEST_CASE("alternatives are joined as in a sentence") {
  const std::vector<std::string> words{"a", "b", "c"};
  CHECK(joinWithOr({}).empty());
  CHECK(joinWithOr(std::span(words).first(1)) == "a");
  CHECK(joinWithOr(words) == "a, b or c");
}

TEST_CASE("each byte that is not UTF-8 becomes a question mark") {
  CHECK(asUtf8("a\u00E9\U0001F600") == "a\u00E9\U0001F600");
  // RFC 3629: an overlong form, a surrogate, a value past U+10FFFF, and a character that is cut.
  CHECK(asUtf8("\xC0\x80.\xED\xA0\x80.\xF4\x90\x80\x80.\xE2\x82") == R"(??.???.????.??)");
  CHECK(asUtf8("\xE2z") == "?z");
  CHECK(asUtf8("a\u00E9b", 2) == "a...");
}

TEST_CASE("a percent sign that begins no escape stands for itself") {
  CHECK(percentDecoded("a%20b+%c3%A9") == "a b+\u00E9");
  CHECK(percentEncoded("a-._~ /+\u00E9") == "a-._~%20%2F%2B%C3%A9");
  CHECK(percentDecoded("100%") == "100%");
  CHECK(percentDecoded("%4") == "%4");
  CHECK(percentDecoded("%zz%%41%2541") == "%zz%A%41");
}

TEST_CASE("a query is split before it is decoded") {
  using Pairs = std::vector<std::pair<std::string, std::string>>;
  CHECK(queryParameters("").empty());
  CHECK(queryParameters("a&&set=B=+1&c%3D=%26&_=[#? %]") ==
        Pairs{{"a", ""}, {"set", "B=+1"}, {"c=", "&"}, {"_", "[#? %]"}});
}

TEST_CASE("any bytes survive a query, escaped or not") {
  std::mt19937 random(1);
  for (int round = 0; round < 2000; ++round) {
    std::string value;
    std::string query = "v=";
    for (auto count = random() % 8; count > 0; --count) {
      const auto byte = static_cast<unsigned char>(random());
      value += static_cast<char>(byte);
      const bool escape = byte == '%' || byte == '&' || random() % 2 == 0;
      query += escape ? fmt::format("%{:02x}", byte) : std::string(1, static_cast<char>(byte));
    }
    REQUIRE(queryParameters(query) == std::vector{std::pair(std::string("v"), value)});
  }
}

TEST_CASE("a memo keeps keys of different types apart") {
  struct Width {
    int value;
    auto operator<=>(const Width&) const = default;
  };
  struct Height {
    int value;
    auto operator<=>(const Height&) const = default;
  };
  frame::Memo memo;
  CHECK(*memo.get(Width{1}, [] { return 10; }) == 10);
  CHECK(*memo.get(Height{1}, [] { return 20; }) == 20);
  CHECK(*memo.get(Width{2}, [] { return 30; }) == 30);
  CHECK(*memo.get(Width{1}, [] { return 40; }) == 10);
  CHECK(*memo.get(Width{1}, [] { return std::string("another value type"); }) ==
        "another value type");
}

}  // namespace
}  // namespace readback
