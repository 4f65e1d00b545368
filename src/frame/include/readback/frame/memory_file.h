#pragma once

#include <cstddef>
#include <cstdint>
#include <span>

#include "readback/base/descriptor.h"

namespace readback::frame {

/// A memfd of a fixed size. It is sealed against resizing, so that no process can pull pages from
/// under another's mapping.
class MemoryFile {
 public:
  static Result<MemoryFile> create(std::uint64_t size);

  /// Takes over a descriptor from another process, if it is such a file.
  static Result<MemoryFile> adopt(Descriptor descriptor);

  /// Writes without mapping. The bytes must fit.
  Result<> write(std::uint64_t position, std::span<const std::byte> bytes);

  /// From now on nobody can write to it.
  Result<> freeze();

  const Descriptor& descriptor() const { return descriptor_; }
  std::uint64_t size() const { return size_; }

 private:
  MemoryFile(Descriptor descriptor, std::uint64_t size)
      : descriptor_(std::move(descriptor)), size_(size) {}

  Descriptor descriptor_;
  std::uint64_t size_;
};

/// The whole of a MemoryFile in this process's memory. It may outlive the file.
class Mapping {
 public:
  enum class Access { Read, Write };

  static Result<Mapping> create(const MemoryFile& file, Access access);
  /// Writable memory of this process alone, whose pages are taken as they are touched.
  static Result<Mapping> zeros(std::uint64_t size);
  Mapping(Mapping&& other) noexcept : bytes_(std::exchange(other.bytes_, {})) {}
  Mapping& operator=(Mapping&& other) noexcept {
    std::swap(bytes_, other.bytes_);
    return *this;
  }
  ~Mapping();

  std::span<std::byte> bytes() const { return bytes_; }

 private:
  explicit Mapping(std::span<std::byte> bytes) : bytes_(bytes) {}

  std::span<std::byte> bytes_;
};

/// Drivers pin whole pages only.
std::uint64_t roundUpToPages(std::uint64_t size);

}  // namespace readback::frame
