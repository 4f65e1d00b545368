#pragma once

namespace readback {

/// gRPC allocates and frees its receive buffers message by message. With glibc's defaults, the heap
/// is trimmed and grown again each time, and every page faults anew. This raises the thresholds for
/// the whole process, which is why a library cannot do it unasked: call it at the start of `main`.
/// Up to `keptBytes` that are free stay with the process.
void tuneAllocator(int keptBytes = 32 << 20);

namespace net {

/// gRPC shuts itself down with its last channel or server, and if a write was ever held up, that
/// waits out a poll of ten seconds. After this call it stays up until the process ends.
void keepGrpcRunning();

}  // namespace net
}  // namespace readback
