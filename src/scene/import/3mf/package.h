#pragma once

#include <zip.h>

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "readback/base/result.h"

namespace readback::scene::threemf {

/// The ZIP archive that a 3MF is. It borrows the file.
class Package {
 public:
  static Result<Package> open(std::span<const std::byte> file);

  /// A part by its path, in any letter case.
  Result<std::vector<std::byte>> read(std::string_view path);

 private:
  std::unique_ptr<zip_t, decltype(&zip_discard)> zip_{nullptr, zip_discard};
  std::uint64_t unpacked_ = 0;
};

}  // namespace readback::scene::threemf
