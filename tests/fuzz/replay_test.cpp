#include "fuzzer.h"
#include "tests/support/catch.h"
#include "tests/support/files.h"

namespace readback::fuzz {
namespace {

TEST_CASE("each seed is accepted, and breaks no invariant when it is cut short") {
  for (const Fuzzer* fuzzer : kFuzzers) {
    for (const std::string& seed : fuzzer->seeds()) {
      INFO(fmt::format("{}: {:?}", fuzzer->name, seed));
      CHECK(fuzzer->run(Input(bytesOf(seed))));
      CHECK_NOTHROW(fuzzer->run(Input(bytesOf(seed).first(seed.size() / 2))));
    }
  }
}

TEST_CASE("inputs that once found a fault break no invariant") {
  namespace fs = std::filesystem;
  for (const auto& file : fs::directory_iterator(testing::projectFile("tests/fuzz/found"))) {
    const std::string name = file.path().filename();
    INFO(name);
    const auto* fuzzer = std::ranges::find(kFuzzers, name.substr(0, name.find('-')), &Fuzzer::name);
    REQUIRE(fuzzer != kFuzzers.end());
    CHECK_NOTHROW((*fuzzer)->run(Input(testing::readBytes(file))));
  }
}

}  // namespace
}  // namespace readback::fuzz
