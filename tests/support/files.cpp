#include "files.h"

#include <cstdlib>
#include <fstream>
#include <iostream>
#include <stdexcept>

namespace readback::testing {

namespace fs = std::filesystem;

fs::path projectFile(std::string_view relative) { return fs::path(READBACK_SOURCE_DIR) / relative; }

fs::path program(std::string_view name) { return fs::path(READBACK_BIN_DIR) / name; }

std::optional<fs::path> sampleOrSkip(std::string_view relative) {
  fs::path path = projectFile("../shared") / relative;
  if (fs::exists(path)) return path;
  std::cout << "SKIPPED: needs ../shared/" << relative << '\n';
  return std::nullopt;
}

std::vector<std::byte> readBytes(const fs::path& path) {
  std::vector<std::byte> bytes(fs::file_size(path));
  std::ifstream(path, std::ios::binary)
      .read(reinterpret_cast<char*>(bytes.data()), std::ssize(bytes));
  return bytes;
}

TempDir::TempDir() {
  std::string pattern = fs::temp_directory_path() / "readback-test-XXXXXX";
  if (::mkdtemp(pattern.data()) == nullptr) throw std::runtime_error("cannot create " + pattern);
  path_ = pattern;
}

TempDir::~TempDir() {
  std::error_code ignored;
  fs::remove_all(path_, ignored);
}

fs::path TempDir::write(std::string_view name, std::span<const std::byte> bytes) const {
  fs::path file = path_ / name;
  fs::create_directories(file.parent_path());
  std::ofstream(file, std::ios::binary)
      .write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
  return file;
}

fs::path TempDir::write(std::string_view name, std::string_view text) const {
  return write(name, std::as_bytes(std::span(text)));
}

}  // namespace readback::testing
