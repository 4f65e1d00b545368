#pragma once

#include <map>
#include <memory>
#include <mutex>
#include <string>

namespace readback::frame {

/// What readers have made of one frame, so that those who want the same thing share the work. Any
/// thread may use it.
class Memo {
 public:
  /// The first caller with a key runs `make`, and the others wait for its result. A key begins with
  /// a word of its user's own, and says all that the result depends on.
  template <class Make>
  auto get(const std::string& key, Make make) {
    using Value = decltype(make());
    const std::shared_ptr<Entry> entry = entryFor(key);
    const std::lock_guard lock(entry->mutex);
    if (!entry->value) entry->value = std::make_shared<const Value>(make());
    return std::static_pointer_cast<const Value>(entry->value);
  }

 private:
  /// Beyond this many, results are made for their caller alone, so readers cannot pile them up.
  static constexpr std::size_t kMaxEntries = 4096;

  struct Entry {
    std::mutex mutex;
    std::shared_ptr<const void> value;
  };

  std::shared_ptr<Entry> entryFor(const std::string& key) {
    const std::lock_guard lock(mutex_);
    if (const auto found = entries_.find(key); found != entries_.end()) return found->second;
    auto entry = std::make_shared<Entry>();
    if (entries_.size() < kMaxEntries) entries_.emplace(key, entry);
    return entry;
  }

  std::mutex mutex_;
  std::map<std::string, std::shared_ptr<Entry>> entries_;
};

}  // namespace readback::frame
