#include "readback/service/surfaces/assets.h"

#include <algorithm>

namespace readback::service {

void AssetCache::put(const std::string& owner, const std::string& hash, BlobPtr blob,
                     std::uint64_t ownersBytes) {
  const std::lock_guard lock(mutex_);
  Files& own = byOwner_[owner];
  if (own.byHash.contains(hash)) return;
  own.bytes += blob->file.size();
  bytes_ += blob->file.size();
  ++count_;
  own.recentFirst.push_front({hash, std::move(blob)});
  own.byHash[hash] = own.recentFirst.begin();

  while (own.bytes > ownersBytes && own.byHash.size() > 1) dropOldest(own);
  // The new file is about to be used, so it does not count against its owner here.
  const auto share = [&](const auto& entry) -> std::uint64_t {
    const Files& files = entry.second;
    const bool hasNew = &files == &own;
    if (bytes_ <= maxBytes_) return files.byHash.size() - (hasNew ? 1 : 0);
    return files.bytes - (hasNew ? own.recentFirst.front().blob->file.size() : 0);
  };
  while (bytes_ > maxBytes_ || count_ > maxFiles_) {
    const auto largest = std::ranges::max_element(byOwner_, {}, share);
    if (share(*largest) == 0) break;
    dropOldest(largest->second);
  }
}

void AssetCache::dropOldest(Files& files) {
  const Entry& oldest = files.recentFirst.back();
  files.bytes -= oldest.blob->file.size();
  bytes_ -= oldest.blob->file.size();
  --count_;
  files.byHash.erase(oldest.hash);
  files.recentFirst.pop_back();
}

BlobPtr AssetCache::find(const std::string& owner, const std::string& hash) {
  const std::lock_guard lock(mutex_);
  Files& own = byOwner_[owner];
  const auto found = own.byHash.find(hash);
  if (found == own.byHash.end()) return nullptr;
  own.recentFirst.splice(own.recentFirst.begin(), own.recentFirst, found->second);
  return found->second->blob;
}

}  // namespace readback::service
