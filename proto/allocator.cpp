#include "readback/proto/allocator.h"

#include <malloc.h>

namespace readback {

void tuneAllocator() {
#ifdef __GLIBC__
  ::mallopt(M_MMAP_THRESHOLD, 8 << 20);
  ::mallopt(M_TRIM_THRESHOLD, 32 << 20);
#endif
}

}  // namespace readback
