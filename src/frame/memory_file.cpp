#include "readback/frame/memory_file.h"

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <cassert>
#include <cerrno>

namespace readback::frame {
namespace {
constexpr int kSizeSeals = F_SEAL_SHRINK | F_SEAL_GROW;
}

Result<MemoryFile> MemoryFile::create(std::uint64_t size) {
  Descriptor file(::memfd_create("readback", MFD_CLOEXEC | MFD_ALLOW_SEALING));
  if (!file || ::ftruncate(file.get(), static_cast<off_t>(size)) != 0 ||
      ::fcntl(file.get(), F_ADD_SEALS, kSizeSeals) != 0) {
    return systemFailure("create shared memory");
  }
  return MemoryFile(std::move(file), size);
}

Result<MemoryFile> MemoryFile::adopt(Descriptor descriptor) {
  const int seals = ::fcntl(descriptor.get(), F_GET_SEALS);
  struct stat status{};
  if (seals < 0 || (seals & kSizeSeals) != kSizeSeals || ::fstat(descriptor.get(), &status) != 0) {
    return fail(ErrorCode::BadInput, "expected shared memory that is sealed against resizing");
  }
  return MemoryFile(std::move(descriptor), status.st_size);
}

Result<> MemoryFile::write(std::uint64_t position, std::span<const std::byte> bytes) {
  assert(position <= size_ && bytes.size() <= size_ - position);
  while (!bytes.empty()) {
    const ssize_t written =
        ::pwrite(descriptor_.get(), bytes.data(), bytes.size(), static_cast<off_t>(position));
    if (written < 0 && errno == EINTR) continue;
    if (written < 0) return systemFailure("write to shared memory");
    position += written;
    bytes = bytes.subspan(written);
  }
  return {};
}

Result<> MemoryFile::freeze() {
  if (::fcntl(descriptor_.get(), F_ADD_SEALS, F_SEAL_WRITE) == 0) return {};
  return systemFailure("seal shared memory");
}

Result<Mapping> Mapping::create(const MemoryFile& file, Access access) {
  if (file.size() == 0) return Mapping({});
  const auto map = [&file](int protection, int flags) {
    return ::mmap(nullptr, file.size(), protection, flags, file.descriptor().get(), 0);
  };
  // A writer fills every page, and one call maps them faster than faults do.
  void* address = access == Access::Write ? map(PROT_READ | PROT_WRITE, MAP_SHARED | MAP_POPULATE)
                                          : map(PROT_READ, MAP_SHARED);
  // Before Linux 6.7, a frozen file can only be mapped privately.
  if (address == MAP_FAILED && access == Access::Read) address = map(PROT_READ, MAP_PRIVATE);
  if (address == MAP_FAILED) return systemFailure("map shared memory");
  return Mapping({static_cast<std::byte*>(address), file.size()});
}

Result<Mapping> Mapping::zeros(std::uint64_t size) {
  if (size == 0) return Mapping({});
  void* address = ::mmap(nullptr, size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (address == MAP_FAILED) return systemFailure("allocate memory");
  return Mapping({static_cast<std::byte*>(address), size});
}

Mapping::~Mapping() {
  if (!bytes_.empty()) ::munmap(bytes_.data(), bytes_.size());
}

std::uint64_t roundUpToPages(std::uint64_t size) {
  const auto page = static_cast<std::uint64_t>(::sysconf(_SC_PAGESIZE));
  return (size + page - 1) / page * page;
}

}  // namespace readback::frame
