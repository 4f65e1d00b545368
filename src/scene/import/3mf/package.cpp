#include "package.h"

#include "../../limits.h"
#include "../support.h"
#include "readback/base/text.h"
#include "readback/base/url.h"

namespace readback::scene::threemf {

Result<Package> Package::open(std::span<const std::byte> file) {
  zip_source_t* source = zip_source_buffer_create(file.data(), file.size(), 0, nullptr);
  Package package;
  package.zip_.reset(zip_open_from_source(source, ZIP_RDONLY, nullptr));
  if (package.zip_) return package;
  zip_source_free(source);
  return broken("it is truncated, or not the ZIP archive that a 3MF is; export it again");
}

Result<std::vector<std::byte>> Package::read(std::string_view path) {
  if (path.starts_with('/')) path.remove_prefix(1);
  std::unique_ptr<zip_file_t, decltype(&zip_fclose)> part(nullptr, zip_fclose);
  for (const std::string& name : {std::string(path), percentDecoded(path)}) {
    if (!part) part.reset(zip_fopen(zip_.get(), name.c_str(), ZIP_FL_NOCASE));
  }
  if (!part) return broken("it lacks the part {}; export it again", quote(path));
  // The size in the header is not trusted.
  std::vector<std::byte> bytes;
  std::vector<std::byte> piece(std::size_t{1} << 16);
  while (const zip_int64_t count = zip_fread(part.get(), piece.data(), piece.size())) {
    if (count < 0) return broken("its part {} is damaged; export it again", quote(path));
    unpacked_ += count;
    if (unpacked_ > kMaxUnpackedBytes)
      return fail(ErrorCode::OverLimit, "it unpacks to more than {} GiB; simplify it",
                  kMaxUnpackedBytes >> 30);
    bytes.insert(bytes.end(), piece.begin(), piece.begin() + count);
  }
  return bytes;
}

}  // namespace readback::scene::threemf
