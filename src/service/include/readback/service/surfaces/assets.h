#pragma once

#include <list>
#include <map>
#include <mutex>
#include <string>

#include "readback/service/surfaces/blob.h"

namespace readback::service {

/// The files that clients have sent, by hash, so that a model is uploaded once. When it is full,
/// the file that was used longest ago goes. Any thread may use it.
class AssetCache {
 public:
  AssetCache(std::uint64_t maxBytes, std::size_t maxFiles)
      : maxBytes_(maxBytes), maxFiles_(maxFiles) {}

  void put(const std::string& hash, BlobPtr blob);

  /// Null if the file is not there. Finding a file counts as using it.
  BlobPtr find(const std::string& hash);

 private:
  struct Entry {
    std::string hash;
    BlobPtr blob;
  };

  const std::uint64_t maxBytes_;
  const std::size_t maxFiles_;
  std::mutex mutex_;
  std::list<Entry> recentFirst_;
  std::map<std::string, std::list<Entry>::iterator> byHash_;
  std::uint64_t bytes_ = 0;
};

}  // namespace readback::service
