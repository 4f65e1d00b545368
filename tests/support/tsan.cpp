// Linked into every program of a ThreadSanitizer build.
//
// Debian's gRPC is not instrumented, so the sanitizer cannot see how it hands work from one thread
// to another. These functions stand in front of gRPC's own, and declare the order that those give.

#include <absl/status/status.h>
#include <absl/synchronization/mutex.h>
#include <dlfcn.h>
#include <fcntl.h>
#include <grpc/grpc.h>
#include <grpc/support/sync.h>
#include <grpcpp/support/server_callback.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

extern "C" void __tsan_acquire(void* address);
extern "C" void __tsan_release(void* address);

struct grpc_cq_completion;

namespace {

/// The library's function with the caller's own name, however that is mangled.
template <class Function>
[[gnu::noinline]] Function* original() {
  Dl_info caller{};
  ::dladdr(__builtin_return_address(0), &caller);
  return reinterpret_cast<Function*>(::dlsym(RTLD_NEXT, caller.dli_sname));
}

}  // namespace

// These guard gRPC's reactors, and the queues of its executor.

void absl::Mutex::Lock() {
  static auto* const next = original<void(Mutex*)>();
  next(this);
  __tsan_acquire(this);
}

void absl::Mutex::Unlock() {
  static auto* const next = original<void(Mutex*)>();
  __tsan_release(this);
  next(this);
}

/// The last reference to a call may go inside the library, after others have gone in our programs.
void grpc::internal::ServerCallbackCall::ScheduleOnDone(bool inline_ondone) {
  static auto* const next = original<void(ServerCallbackCall*, bool)>();
  __tsan_acquire(&callbacks_outstanding_);
  next(this, inline_ondone);
}

/// A new call's event comes from no batch. The status is passed on by its address, as it has come,
/// because a copy would need Abseil in every program.
void grpc_cq_end_op(grpc_completion_queue* queue, void* tag, absl::Status error,
                    void (*done)(void*, grpc_cq_completion*), void* state,
                    grpc_cq_completion* storage, bool internal) {
  static auto* const next = original<void(grpc_completion_queue*, void*, absl::Status*,
                                          decltype(done), void*, grpc_cq_completion*, bool)>();
  __tsan_release(tag);
  next(queue, tag, &error, done, state, storage, internal);
}

extern "C" {

/// A library that a suppression names must stay loaded.
int dlclose(void* /*handle*/) noexcept { return 0; }

/// The sanitizer sees neither this call nor gRPC's closing of a socket, and would take the memory
/// for the socket that had its number. So it gets the number of a file that is seen to be new.
int memfd_create(const char* name, unsigned flags) noexcept {
  const long made = ::syscall(SYS_memfd_create, name, flags);
  const int seen = made < 0 ? -1 : ::eventfd(0, EFD_CLOEXEC);
  if (seen < 0) return static_cast<int>(made);
  ::syscall(SYS_dup3, made, seen, (flags & MFD_CLOEXEC) != 0 ? O_CLOEXEC : 0);
  ::syscall(SYS_close, made);
  return seen;
}

/// An operation starts before it completes.
grpc_call_error grpc_call_start_batch(grpc_call* call, const grpc_op* ops, size_t nops, void* tag,
                                      void* reserved) {
  static auto* const next = original<decltype(grpc_call_start_batch)>();
  __tsan_release(tag);
  return next(call, ops, nops, tag, reserved);
}

grpc_event grpc_completion_queue_next(grpc_completion_queue* cq, gpr_timespec deadline,
                                      void* reserved) {
  static auto* const next = original<decltype(grpc_completion_queue_next)>();
  const grpc_event event = next(cq, deadline, reserved);
  if (event.type == GRPC_OP_COMPLETE) __tsan_acquire(event.tag);
  return event;
}

int gpr_cv_wait(gpr_cv* cv, gpr_mu* mu, gpr_timespec abs_deadline) {
  static auto* const next = original<decltype(gpr_cv_wait)>();
  __tsan_release(mu);
  const int timedOut = next(cv, mu, abs_deadline);
  __tsan_acquire(mu);
  return timedOut;
}

/// Each line hides only the calls that a library itself makes to malloc, memcpy, close and the
/// like. Our code is checked even when one of them calls it.
const char* __tsan_default_suppressions() {
  return "called_from_lib:libgrpc.so\n"
         "called_from_lib:libgrpc++.so\n"
         "called_from_lib:libgpr.so\n"
         "called_from_lib:libupb.so\n"
         // Abseil's deadlock detector, and the errors that gRPC passes between its threads.
         "called_from_lib:libabsl_graphcycles_internal.so\n"
         "called_from_lib:libabsl_status.so\n"
         "called_from_lib:libabsl_strings.so\n"
         "called_from_lib:libabsl_time_zone.so\n"
         "called_from_lib:libabsl_cord.so\n"
         "called_from_lib:libabsl_cord_internal.so\n"
         // These count references with atomics, which the sanitizer cannot see either.
         "called_from_lib:libcrypto.so\n"
         "called_from_lib:libssl.so\n"
         "called_from_lib:libLLVM\n"
         "called_from_lib:swrast_dri.so\n";
}

}  // extern "C"
