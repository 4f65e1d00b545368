#pragma once

#include <list>
#include <map>
#include <mutex>
#include <string>

#include "readback/service/surfaces/blob.h"

namespace readback::service {

/// The files that clients have sent, by owner and hash, so that a model is uploaded once. When it
/// is full, the owner who has the most loses the file that was used longest ago. Any thread may use
/// it.
class AssetCache {
 public:
  AssetCache(std::uint64_t maxBytes, std::size_t maxFiles)
      : maxBytes_(maxBytes), maxFiles_(maxFiles) {}

  /// The owner's files, apart from this one, give way until they fit in `ownersBytes`.
  void put(const std::string& owner, const std::string& hash, BlobPtr blob,
           std::uint64_t ownersBytes);

  /// Null if the owner has not sent the file. Finding a file counts as using it.
  BlobPtr find(const std::string& owner, const std::string& hash);

 private:
  struct Entry {
    std::string hash;
    BlobPtr blob;
  };

  struct Files {
    std::list<Entry> recentFirst;
    std::map<std::string, std::list<Entry>::iterator> byHash;
    std::uint64_t bytes = 0;
  };

  void dropOldest(Files& files);

  const std::uint64_t maxBytes_;
  const std::size_t maxFiles_;
  std::mutex mutex_;
  std::map<std::string, Files> byOwner_;
  std::uint64_t bytes_ = 0;
  std::size_t count_ = 0;
};

}  // namespace readback::service
