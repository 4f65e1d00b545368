// Linked into every program of a sanitizer build. The sanitizers look these functions up by name.

#include <fcntl.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <cstdlib>

namespace {

int reportFile = -1;

/// Nobody reads a private server's log, and a worker can open no file once it is confined.
[[gnu::constructor]] void openReportFile() {
  const char* path = std::getenv("ASAN_REPORT_FILE");
  if (path != nullptr) reportFile = ::open(path, O_WRONLY | O_APPEND | O_CLOEXEC);
}

}  // namespace

extern "C" {

/// It runs inside the sanitizer, so it must call nothing that the sanitizer intercepts.
void __sanitizer_on_print(const char* text) {
  const volatile char* end = text;
  while (*end != '\0') ++end;
  if (reportFile >= 0) ::syscall(SYS_write, reportFile, text, end - text);
}

/// A test preloads a library of its own, which then comes before the sanitizer's.
const char* __asan_default_options() {
  return "detect_stack_use_after_return=1:verify_asan_link_order=0";
}
const char* __tsan_default_options() { return "atexit_sleep_ms=0"; }
const char* __ubsan_default_options() { return "print_stacktrace=1"; }

}  // extern "C"
