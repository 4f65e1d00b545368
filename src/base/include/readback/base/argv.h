#pragma once

#include <algorithm>
#include <string>
#include <vector>

namespace readback {

/// The null-terminated array that exec takes. It points into `words`.
inline std::vector<char*> pointersTo(const std::vector<std::string>& words) {
  std::vector<char*> pointers(words.size() + 1);
  std::ranges::transform(words, pointers.begin(),
                         [](const std::string& word) { return const_cast<char*>(word.c_str()); });
  return pointers;
}

}  // namespace readback
