#pragma once

#include <any>
#include <map>
#include <memory>
#include <mutex>
#include <string>
#include <typeindex>

namespace readback::frame {

/// Caches what readers make of one frame, so that those who want the same thing share the work. Any
/// thread may use it.
class Memo {
 public:
  /// The first caller with a key runs `make`, and the others wait for its result. A key is a struct
  /// with `<=>` that holds all that the result depends on. Keys of different types never collide.
  template <class Key, class Make>
  auto get(const Key& key, Make make) {
    using Value = decltype(make());
    const auto entry = entryFor<Value>(key);
    const std::lock_guard lock(entry->mutex);
    if (!entry->value) entry->value = std::make_shared<const Value>(make());
    return entry->value;
  }

  /// Programs written for version 0.1 pass string literals.
  auto get(const char* key, auto make) { return get(std::string(key), make); }

 private:
  /// Beyond this many, results are made for their caller alone, so readers cannot pile them up.
  static constexpr std::size_t kMaxEntries = 4096;

  template <class Value>
  struct Entry {
    std::mutex mutex;
    std::shared_ptr<const Value> value;
  };

  template <class Value, class Key>
  std::shared_ptr<Entry<Value>> entryFor(const Key& key) {
    using Table = std::map<Key, std::shared_ptr<Entry<Value>>>;
    const std::lock_guard lock(mutex_);
    auto& table = std::any_cast<Table&>(tables_.try_emplace(typeid(Table), Table()).first->second);
    if (const auto found = table.find(key); found != table.end()) return found->second;
    auto entry = std::make_shared<Entry<Value>>();
    if (entries_++ < kMaxEntries) table.emplace(key, entry);
    return entry;
  }

  std::mutex mutex_;
  /// A map for each pair of key type and value type.
  std::map<std::type_index, std::any> tables_;
  std::size_t entries_ = 0;
};

}  // namespace readback::frame
