#include "readback/base/paths.h"

#include <glob.h>

#include <cstdlib>
#include <sstream>

namespace readback {

std::vector<std::string> pathsMatching(const std::string& pattern) {
  glob_t matches{};
  ::glob(pattern.c_str(), 0, nullptr, &matches);
  std::vector<std::string> paths(matches.gl_pathv, matches.gl_pathv + matches.gl_pathc);
  ::globfree(&matches);
  return paths;
}

std::vector<std::string> pathsInVariable(const char* name, const char* fallback) {
  const char* list = std::getenv(name);
  std::istringstream text(list != nullptr ? list : fallback);
  std::vector<std::string> paths;
  for (std::string path; std::getline(text, path, ':');) paths.push_back(path);
  return paths;
}

}  // namespace readback
