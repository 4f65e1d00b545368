// Linked into every program of a ThreadSanitizer build.
//
// Debian's gRPC is not instrumented, so the sanitizer cannot see how it hands work from one thread
// to another. These functions stand in front of gRPC's own, and declare the order that those give.

#include <dlfcn.h>
#include <grpc/grpc.h>
#include <grpc/support/sync.h>

// gRPC's function of that name.
#define RB_NEXT(name)                                                                      \
  [] {                                                                                     \
    static const auto next = reinterpret_cast<decltype(&name)>(::dlsym(RTLD_NEXT, #name)); \
    return next;                                                                           \
  }()

extern "C" {

void __tsan_acquire(void* address);
void __tsan_release(void* address);

/// An operation starts before it completes.
grpc_call_error grpc_call_start_batch(grpc_call* call, const grpc_op* ops, size_t nops, void* tag,
                                      void* reserved) {
  __tsan_release(tag);
  return RB_NEXT(grpc_call_start_batch)(call, ops, nops, tag, reserved);
}

grpc_event grpc_completion_queue_next(grpc_completion_queue* cq, gpr_timespec deadline,
                                      void* reserved) {
  const grpc_event event = RB_NEXT(grpc_completion_queue_next)(cq, deadline, reserved);
  if (event.type == GRPC_OP_COMPLETE) __tsan_acquire(event.tag);
  return event;
}

/// These guard its reactors, and the queues of its executor.
void gpr_mu_lock(gpr_mu* mu) {
  RB_NEXT(gpr_mu_lock)(mu);
  __tsan_acquire(mu);
}

void gpr_mu_unlock(gpr_mu* mu) {
  __tsan_release(mu);
  RB_NEXT(gpr_mu_unlock)(mu);
}

int gpr_cv_wait(gpr_cv* cv, gpr_mu* mu, gpr_timespec abs_deadline) {
  __tsan_release(mu);
  const int timedOut = RB_NEXT(gpr_cv_wait)(cv, mu, abs_deadline);
  __tsan_acquire(mu);
  return timedOut;
}

/// Each line hides only the calls that a library itself makes to malloc, memcpy, close and the
/// like. Our code is checked even when one of them calls it.
const char* __tsan_default_suppressions() {
  return "called_from_lib:libgrpc.so\n"
         "called_from_lib:libgrpc++.so\n"
         "called_from_lib:libgpr.so\n";
}

}  // extern "C"
