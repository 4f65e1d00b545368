#include "configuration.h"

#include <toml++/toml.h>
#include <unistd.h>

#include <algorithm>
#include <sstream>

#include "readback/base/files.h"
#include "readback/base/text.h"
#include "readback/base/unicode.h"

namespace readback::server {
namespace {

constexpr std::size_t kMaxFileBytes = 1 << 20;
constexpr std::string_view kPrefix = "READBACK_";

std::vector<std::string> namesOf(std::span<const Flag> flags) {
  std::vector<std::string> names(flags.size());
  std::ranges::transform(flags, names.begin(), &Flag::name);
  return names;
}

std::string dashed(std::string_view key) {
  std::string name(key);
  std::ranges::replace(name, '_', '-');
  return name;
}

std::string variableOf(const std::string& flag) {
  std::string name(kPrefix);
  for (const char c : flag) name += c == '-' ? '_' : static_cast<char>(std::toupper(c));
  return name;
}

/// Replaces no-break spaces outside quotes. Within quotes, one may be part of a name.
std::string withPlainSpacesBetweenValues(std::string_view toml) {
  std::string text;
  while (!toml.empty()) {
    const std::size_t open = std::min(toml.find_first_of("\"'#"), toml.size());
    text += withPlainSpaces(std::string(toml.substr(0, open)));
    toml.remove_prefix(open);
    std::size_t close = 1;
    while (close < toml.size() && toml[close] != '\n' && (toml[0] == '#' || toml[close] != toml[0]))
      close += toml[0] == '"' && toml[close] == '\\' ? 2 : 1;
    text += toml.substr(0, close + 1);
    toml.remove_prefix(std::min(close + 1, toml.size()));
  }
  return text;
}

toml::table parseToml(std::string_view file) {
  const std::string text = decodeText(std::as_bytes(std::span(file)));
  try {
    return toml::parse(text);
  } catch (const toml::parse_error&) {
    return toml::parse(withPlainSpacesBetweenValues(text));
  }
}

class FileReader {
 public:
  FileReader(std::filesystem::path file, std::span<const Flag> flags)
      : file_(std::move(file)), flags_(flags) {}

  Result<> takeTable(const toml::table& table, const std::string& prefix) {
    for (const auto& [key, node] : table) {
      const std::string name = prefix + dashed(key.str());
      if (const toml::table* inner = node.as_table()) {
        RB_TRY(takeTable(*inner, name + '-'));
        continue;
      }
      const std::string source = fmt::format("{}:{}", file_.string(), node.source().begin.line);
      if (const Result<> taken = take(name, node, source); !taken)
        return fail(ErrorCode::BadInput, "{}: {}", source, taken.error().message);
    }
    return {};
  }

  Configuration configuration;

 private:
  Result<> take(const std::string& name, const toml::node& node, const std::string& source) {
    const Flag& flag = flags_[RB_TRY(findName("key", name, namesOf(flags_)))];
    SettingValues given{.source = source};
    if (const toml::array* list = node.as_array()) {
      if (!flag.repeats) return fail(ErrorCode::BadInput, "{} takes one value, not a list", name);
      for (const toml::node& each : *list) given.values.push_back(RB_TRY(textOf(flag, each)));
    } else {
      given.values.push_back(RB_TRY(textOf(flag, node)));
    }
    if (configuration.emplace(flag.name, std::move(given)).second) return {};
    return fail(ErrorCode::BadInput, "{} is set twice; keep one", flag.name);
  }

  Result<std::string> textOf(const Flag& flag, const toml::node& node) const {
    if (const auto* text = node.as_string()) {
      return flag.isPath && !(*text)->empty() ? (file_.parent_path() / **text).string() : **text;
    }
    if (const auto* whole = node.as_integer()) return fmt::format("{}", **whole);
    if (const auto* number = node.as_floating_point()) return fmt::format("{}", **number);
    if (const auto* truth = node.as_boolean()) return fmt::format("{}", **truth);
    return fail(ErrorCode::BadInput, "{} takes a string, a number, true or false", flag.name);
  }

  std::filesystem::path file_;
  std::span<const Flag> flags_;
};

}  // namespace

Result<Configuration> parseConfiguration(std::string_view toml, const std::filesystem::path& file,
                                         std::span<const Flag> flags) try {
  FileReader reader(file, flags);
  RB_TRY(reader.takeTable(parseToml(toml), ""));
  return std::move(reader.configuration);
} catch (const toml::parse_error& error) {
  return fail(ErrorCode::BadInput, "{}:{}: {}; write TOML in UTF-8, with quotes around text",
              file.string(), error.source().begin.line, error.description());
}

Result<Configuration> readConfiguration(const std::filesystem::path& file,
                                        std::span<const Flag> flags) {
  const std::string name = fmt::format("{:?}", file.string());
  return parseConfiguration(RB_TRY(readTextFile(file, kMaxFileBytes, name)), file, flags);
}

// The clients and Kubernetes have variables with this prefix too, so only a near miss is an error.
Result<Configuration> readVariables(std::span<const Flag> flags) {
  std::vector<std::string> names = namesOf(flags);
  std::ranges::transform(names, names.begin(), variableOf);

  Configuration configuration;
  for (char** each = environ; *each != nullptr; ++each) {
    std::istringstream entry(*each);
    std::string name;
    std::getline(entry, name, '=');
    const auto nearest = name.starts_with(kPrefix) ? findNear(name, names) : std::nullopt;
    if (!nearest) continue;
    if (name != names[*nearest]) {
      return fail(ErrorCode::BadInput, "unknown variable {}; did you mean {}?", quote(name),
                  names[*nearest]);
    }
    const Flag& flag = flags[*nearest];
    SettingValues given{.source = name};
    for (std::string value; std::getline(entry, value, flag.repeats ? ',' : '\0');)
      given.values.push_back(value);
    if (!given.values.empty()) configuration.emplace(flag.name, std::move(given));
  }
  return configuration;
}

}  // namespace readback::server
