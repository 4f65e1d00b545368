#include "readback/net/runtime.h"

#include <grpc/grpc.h>
#include <malloc.h>

#include <mutex>

namespace readback {

void tuneAllocator([[maybe_unused]] int keptBytes) {
#ifdef __GLIBC__
  ::mallopt(M_MMAP_THRESHOLD, 8 << 20);
  ::mallopt(M_TRIM_THRESHOLD, keptBytes);
#endif
}

void net::keepGrpcRunning() {
  static std::once_flag once;
  std::call_once(once, ::grpc_init);
}

}  // namespace readback
