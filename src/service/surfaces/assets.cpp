#include "readback/service/surfaces/assets.h"

namespace readback::service {

void AssetCache::put(const std::string& hash, BlobPtr blob) {
  const std::lock_guard lock(mutex_);
  if (byHash_.contains(hash)) return;
  bytes_ += blob->file.size();
  recentFirst_.push_front({hash, std::move(blob)});
  byHash_[hash] = recentFirst_.begin();
  while (bytes_ > maxBytes_ || recentFirst_.size() > maxFiles_) {
    bytes_ -= recentFirst_.back().blob->file.size();
    byHash_.erase(recentFirst_.back().hash);
    recentFirst_.pop_back();
  }
}

BlobPtr AssetCache::find(const std::string& hash) {
  const std::lock_guard lock(mutex_);
  const auto found = byHash_.find(hash);
  if (found == byHash_.end()) return nullptr;
  recentFirst_.splice(recentFirst_.begin(), recentFirst_, found->second);
  return found->second->blob;
}

}  // namespace readback::service
