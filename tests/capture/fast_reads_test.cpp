// A program's own reads under --fast-reads, with the driver alone as the oracle.

#include "painted.h"
#include "tests/cli/user.h"

namespace readback::cli {
namespace {

/// How many of the reader's 200 reads the engine did. They must all behave as the driver's.
int engineReads(const std::string& variables, const std::string& how) {
  const User user;
  const std::string expected = user.text(variables + " " PROGRAMS "/reader " + how);
  const Outcome outcome = user.run(variables + " READBACK_CAPTURE_TALLY=1 " +
                                   testing::kRunHeadless + "--fast-reads -- reader " + how);
  INFO(variables << " " << how << "\n" << outcome.err);
  CHECK(outcome.status == 0);
  CHECK(outcome.out == expected);
  CHECK_THAT(expected, Contains("error 0,") && Contains("error 0x502") && Contains("error 0x501"));
  REQUIRE_THAT(outcome.err, Matches("fast reads: \\d+ of 200\n"));
  return std::stoi(outcome.err.substr(outcome.err.find(':') + 1));
}

TEST_CASE("fast reads give the driver's bytes and errors, and leave its state") {
  for (const char* how : {"", "core", "pbuffer"}) {
    const int chosen = engineReads("", how);
    CHECK(chosen > 40);
    CHECK(engineReads("READBACK_CAPTURE_EVERY_READ=1", how) > chosen);
  }
  CHECK(engineReads("READBACK_CAPTURE_EVERY_READ=1", "es") > 0);
}

TEST_CASE("fast reads work on a driver that is not llvmpipe") {
  const std::string zink = "XDG_RUNTIME_DIR=$PWD GALLIUM_DRIVER=zink LIBGL_ALWAYS_SOFTWARE=1";
  CHECK(engineReads(zink, "") > 0);
  // Only a pixel transfer or luminance goes to the engine there, and a core profile has neither.
  CHECK(engineReads(zink, "core") == 0);
}

TEST_CASE("fast reads need neither a server nor a display, and go with capture") {
  const User user;
  const std::string bare =
      "r=$(which readback); env -u DISPLAY -u WAYLAND_DISPLAY PATH=/none $r run ";
  CHECK(user.text(bare + "--fast-reads -- /bin/echo word") == "word\n");
  CHECK(user.run(bare + "--fast-reads -- /bin/sh -c 'exit 7'").status == 7);
  CHECK_THAT(user.run(bare + "--fast-reads -- /sbin/ldconfig -p").err,
             Contains("linked statically"));
  user.refused(bare + "--fast-reads --name p -- /bin/true", 2, "--server");
  CHECK(user.values("export READBACK_CAPTURE_EVERY_READ=1; " + bare +
                    "--fast-reads --frame-at read --frames 6" + testing::kAsRgb +
                    "-- " PROGRAMS "/offscreen") == testing::painted(0, 5));
}

}  // namespace
}  // namespace readback::cli
