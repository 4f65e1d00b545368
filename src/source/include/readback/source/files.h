#pragma once

#include <map>
#include <optional>
#include <set>
#include <span>
#include <string>
#include <string_view>

#include "readback/base/result.h"
#include "readback/frame/content.h"

namespace readback::source {

/// The files that a client sent, by relative path. Content sees no other file.
using Files = std::map<std::string, std::span<const std::byte>, std::less<>>;

/// Looks up the files that content refers to, and notes those that the client is to be asked for.
class Folder {
 public:
  /// The files must outlive it.
  explicit Folder(const Files& files, const frame::ContentSpec& spec = {});

  const Files& files() const { return files_; }

  /// Empty if the file was not sent.
  std::optional<std::span<const std::byte>> find(const std::string& name);

  /// Whether the client may yet send a file that `find` has missed.
  bool awaits(const std::string& name) const { return needed_.contains(name); }

  /// Fails with frame::needFiles if there are such files. Slow work comes after this, so that it is
  /// done only once.
  Result<> checkComplete() const;

 private:
  const Files& files_;
  bool asks_;
  std::set<std::string> unavailable_;
  std::set<std::string> needed_;
};

/// The name of a file that the file `from` refers to.
std::string resolvePath(std::string_view from, std::string reference);

}  // namespace readback::source
