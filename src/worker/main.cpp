#include <sys/prctl.h>
#include <sys/socket.h>

#include <csignal>
#include <cstdio>
#include <cstdlib>
#include <exception>

#include "worker.h"

int main(int argc, char** argv) try {
  using namespace readback;

  int type = 0;
  socklen_t size = sizeof type;
  if (::getsockopt(frame::kWorkerDescriptor, SOL_SOCKET, SO_TYPE, &type, &size) != 0) {
    std::fputs("readback-worker: only readbackd starts this program\n", stderr);
    return 2;
  }
  // A worker that is stuck in a shader would not notice that the server's socket has closed.
  ::prctl(PR_SET_PDEATHSIG, SIGKILL);

  const bool sandboxed = argc < 2 || argv[1] != frame::kNoSandboxFlag;
  worker::Worker worker{Descriptor(frame::kWorkerDescriptor), sandboxed};
  static_cast<void>(worker.serve());
  // Exits without destructors, since the kernel frees a context faster than the driver does.
  std::_Exit(0);
} catch (const std::exception& error) {
  std::fprintf(stderr, "readback-worker: %s\n", error.what());
  return 1;
}
