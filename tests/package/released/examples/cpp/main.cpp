#include <cstdio>

#include "example.h"
#include "readback/proto/runtime.h"

int main(int argc, char** argv) try {
  readback::tuneAllocator();
  const char* address = argc > 1 ? argv[1] : "127.0.0.1:50051";
  const readback::Result<> result = readback::client::Client::connect(address).and_then(example);
  if (!result) std::fprintf(stderr, "%s\n", result.error().message.c_str());
  return result ? 0 : 1;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
