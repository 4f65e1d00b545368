// readback-fuzz --target=NAME [libFuzzer's arguments] runs one fuzzer.
// readback-fuzz --prepare=FOLDER writes each fuzzer's NAME/corpus/seed-N and NAME/dictionary.

#include <cstdlib>
#include <filesystem>
#include <fstream>

#include "fuzzer.h"

namespace readback::fuzz {
namespace {

const Fuzzer* chosen = nullptr;

void prepare(const Fuzzer& fuzzer, const std::filesystem::path& folder) {
  create_directories(folder / "corpus");
  int count = 0;
  for (const std::string& seed : fuzzer.seeds())
    std::ofstream(folder / "corpus" / fmt::format("seed-{}", ++count), std::ios::binary) << seed;
  std::ofstream dictionary(folder / "dictionary");
  for (const std::string& word : fuzzer.words()) {
    dictionary << '"';
    for (const unsigned char c : word) dictionary << fmt::format("\\x{:02x}", c);
    dictionary << "\"\n";
  }
}

}  // namespace

extern "C" int LLVMFuzzerInitialize(int* count, char*** arguments) {
  constexpr std::string_view kPrepare = "--prepare=";
  const std::string_view first = *count > 1 ? (*arguments)[1] : "";
  for (const Fuzzer* each : kFuzzers) {
    if (first == fmt::format("--target={}", each->name)) chosen = each;
    if (first.starts_with(kPrepare))
      prepare(*each, std::filesystem::path(first.substr(kPrepare.size())) / each->name);
  }
  if (chosen != nullptr) return 0;
  if (first.starts_with(kPrepare)) std::exit(0);
  fmt::print(stderr, "readback-fuzz: the first argument must be one of\n  --prepare=FOLDER\n");
  for (const Fuzzer* each : kFuzzers) fmt::print(stderr, "  --target={}\n", each->name);
  std::exit(2);
}

extern "C" int LLVMFuzzerTestOneInput(const std::byte* bytes, std::size_t size) {
  chosen->run(Input({bytes, size}));
  return 0;
}

}  // namespace readback::fuzz
