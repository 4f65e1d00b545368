#pragma once

#include <unistd.h>

#include <cstdio>
#include <cstdlib>
#include <set>
#include <string>

// For the programs that stand for other people's. Their arguments are words that choose how they
// behave.

inline std::set<std::string> words;
inline bool has(const char* word) { return words.contains(word); }
inline bool isLegacy() { return !has("es") && !has("core"); }

inline void require(bool holds, const char* what) {
  if (holds) return;
  std::fprintf(stderr, "painter: %s\n", what);
  std::_Exit(1);
}

/// Tells the test that the last frame is drawn.
inline void announceRest() { require(::write(STDOUT_FILENO, "rests\n", 6) == 6, "cannot write"); }
