#pragma once

#include <concepts>
#include <cstdint>
#include <initializer_list>
#include <string_view>
#include <variant>

// The server's log, on standard error: a line for each event. An event's name is a constant, and
// all that varies is in its fields, which are escaped. Any thread may write.

namespace readback::log {

enum class Level : std::uint8_t { Debug, Info, Warning, Error, Off };
enum class Format : std::uint8_t { Text, Json };

struct Field {
  Field(const char* name, std::string_view text) : key(name), value(text) {}
  template <std::integral Number>
  Field(const char* name, Number number) : key(name), value(static_cast<std::int64_t>(number)) {}

  const char* key;
  std::variant<std::string_view, std::int64_t> value;
};

/// A field that is left out if it has no text.
inline Field unlessEmpty(const char* name, std::string_view text) {
  return {text.empty() ? nullptr : name, text};
}

inline Field owner(std::string_view name) { return unlessEmpty("owner", name); }

using Fields = std::initializer_list<Field>;

/// Call it before any thread starts.
void configure(Level least, Format format);

void write(Level level, const char* event, Fields fields);

inline void debug(const char* event, Fields fields = {}) { write(Level::Debug, event, fields); }
inline void info(const char* event, Fields fields = {}) { write(Level::Info, event, fields); }
inline void warn(const char* event, Fields fields = {}) { write(Level::Warning, event, fields); }
inline void error(const char* event, Fields fields = {}) { write(Level::Error, event, fields); }

}  // namespace readback::log
