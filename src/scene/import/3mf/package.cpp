#include "package.h"

#include <minizip/unzip.h>

#include <cstdio>

#include "../../limits.h"
#include "../support.h"
#include "readback/base/text.h"
#include "readback/base/url.h"

namespace readback::scene::threemf {

Result<Package> Package::open(std::span<const std::byte> file) {
  zlib_filefunc64_def functions{};
  fill_fopen64_filefunc(&functions);
  functions.zopen64_file = [](voidpf /*opaque*/, const void* name, int /*mode*/) -> voidpf {
    const auto& bytes = *static_cast<const std::span<const std::byte>*>(name);
    return ::fmemopen(const_cast<std::byte*>(bytes.data()), bytes.size(), "rb");
  };
  Package package;
  package.zip_ = {unzOpen2_64(&file, &functions), unzClose};
  if (!package.zip_)
    return broken("it is truncated, or not the ZIP archive that a 3MF is; export it again");
  return package;
}

Result<std::vector<std::byte>> Package::read(std::string_view path) {
  constexpr int kAnyCase = 2;
  constexpr unsigned kStep = 1 << 20;
  if (path.starts_with('/')) path.remove_prefix(1);
  unzFile zip = zip_.get();
  if (unzLocateFile(zip, std::string(path).c_str(), kAnyCase) != UNZ_OK &&
      unzLocateFile(zip, percentDecoded(path).c_str(), kAnyCase) != UNZ_OK) {
    return broken("it lacks the part {}; export it again", quote(path));
  }
  // The size in the header is not trusted.
  std::vector<std::byte> bytes;
  std::vector<std::byte> piece(kStep);
  int count = unzOpenCurrentFile(zip);
  while (count >= 0 && (count = unzReadCurrentFile(zip, piece.data(), kStep)) > 0) {
    if ((unpacked_ += count) > kMaxUnpackedBytes)
      return fail(ErrorCode::OverLimit, "it unpacks to more than {} GiB; simplify it",
                  kMaxUnpackedBytes >> 30);
    bytes.insert(bytes.end(), piece.begin(), piece.begin() + count);
  }
  if (unzCloseCurrentFile(zip) != UNZ_OK || count < 0)
    return broken("its part {} is damaged; export it again", quote(path));
  return bytes;
}

}  // namespace readback::scene::threemf
