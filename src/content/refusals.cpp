#include "refusals.h"

namespace readback::content {
namespace {

constexpr std::size_t kMaxListedNames = 24;
constexpr std::size_t kMaxQuotedBytes = 256;

}  // namespace

Failure unknownName(std::string_view what, std::string_view name, std::vector<std::string> known) {
  std::ranges::sort(known);
  known.resize(std::min(known.size(), kMaxListedNames));
  const std::string cause =
      fmt::format("there is no {} {:?}{}", what, name.substr(0, kMaxQuotedBytes),
                  known.empty() ? ", nor any other; add it, or leave it out" : "");
  return pixel::glError(ErrorCode::InvalidOperation, what, cause, std::move(known));
}

Result<std::span<const std::byte>> findFile(const Files& files, std::string_view name) {
  const auto file = files.find(name);
  if (file != files.end()) return file->second;
  return fail(ErrorCode::BadInput, "the file {:?} is missing; send it with the request",
              name.substr(0, kMaxQuotedBytes));
}

}  // namespace readback::content
