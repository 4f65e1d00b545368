#pragma once

#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <span>
#include <string>
#include <tuple>
#include <typeindex>

#include "readback/base/bytes.h"
#include "readback/base/result.h"

namespace readback::source {

/// What the last few loads have decoded, uploaded or compiled, for a client that sends much the
/// same source again and again. It keeps nothing before the first `beginLoad`.
class Cache {
 public:
  /// Enough for a few simulators that each take turns with colour, depth and labels.
  static constexpr std::uint64_t kLoads = 12;

  /// One that never keeps anything.
  static Cache& none() {
    static Cache unused;
    return unused;
  }

  /// Drops what none of the last kLoads has used.
  void beginLoad() {
    ++load_;
    std::erase_if(entries_, [&](const auto& entry) { return entry.second.used + kLoads < load_; });
  }

  /// `make` gives a Result<T> that depends on nothing but `bytes` and `how`. Without any bytes, or
  /// if it fails, that is not kept.
  template <class T, class Make>
  Result<std::shared_ptr<const T>> get(std::span<const std::byte> bytes, std::string how,
                                       Make make) {
    if (load_ == 0 || bytes.empty()) return std::make_shared<const T>(RB_TRY(make()));
    Entry& entry = entries_[{typeid(T), bytes.size(), std::hash<std::string_view>()(asText(bytes)),
                             std::move(how)}];
    entry.used = load_;
    if (!entry.value) entry.value = std::make_shared<const T>(RB_TRY(make()));
    return std::static_pointer_cast<const T>(entry.value);
  }

 private:
  struct Entry {
    std::shared_ptr<const void> value;
    std::uint64_t used = 0;
  };

  std::map<std::tuple<std::type_index, std::size_t, std::size_t, std::string>, Entry> entries_;
  std::uint64_t load_ = 0;
};

}  // namespace readback::source
