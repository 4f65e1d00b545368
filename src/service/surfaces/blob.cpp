#include "readback/service/surfaces/blob.h"

#include "readback/base/bytes.h"
#include "readback/service/metrics.h"

namespace readback::service {

bool File::operator==(const File& other) const {
  if (name != other.name || blob->file.size() != other.blob->file.size()) return false;
  if (blob == other.blob) return true;
  const auto ours = frame::Mapping::create(blob->file, frame::Mapping::Access::Read);
  const auto theirs = frame::Mapping::create(other.blob->file, frame::Mapping::Access::Read);
  return ours && theirs && asText(ours->bytes()) == asText(theirs->bytes());
}

Result<BlobBuilder> BlobBuilder::create(std::uint64_t size, std::string what,
                                        const MemoryBudget& budget) {
  MemoryBudget::Reservation reservation = RB_TRY(budget.reserve(size, what));
  frame::MemoryFile file = RB_TRY(frame::MemoryFile::create(size));
  return BlobBuilder({std::move(file), std::move(reservation)}, std::move(what));
}

Result<> BlobBuilder::append(std::span<const std::byte> chunk) {
  if (chunk.size() > blob_.file.size() - received_) {
    return fail(ErrorCode::BadInput, "{} should have {} bytes, but has more", what_,
                blob_.file.size());
  }
  RB_TRY(blob_.file.write(received_, chunk));
  received_ += chunk.size();
  metrics::received(chunk.size());
  return {};
}

Result<BlobPtr> BlobBuilder::finish() && {
  if (received_ != blob_.file.size()) {
    return fail(ErrorCode::BadInput, "{} should have {} bytes, but has only {}", what_,
                blob_.file.size(), received_);
  }
  RB_TRY(blob_.file.freeze());
  return std::make_shared<const Blob>(std::move(blob_));
}

}  // namespace readback::service
