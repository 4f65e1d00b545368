#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "../commands.h"

// The commands and their flags, as data for the parser and the help.

namespace readback::cli {

struct Flag {
  using Apply = std::function<Result<>(std::string_view)>;
  enum class Kind : std::uint8_t { Optional, Required, Switch };

  /// Without dashes, it is an operand.
  std::string name;
  /// What the help calls its value.
  std::string value;
  std::string help;
  /// A flag may be repeated: this gets each of its values in turn.
  Apply apply;
  std::string group = "Options";
  Kind kind = Kind::Optional;
};

/// Gathers the flags of one command, which put their values into `options`.
class Flags {
 public:
  explicit Flags(Options& options) : options_(options) {}

  std::span<const Flag> all() const { return flags_; }

  void grab();
  void stream();
  void run();
  void open();
  void view();
  void info();
  void name();
  void json();
  void formats();
  void convert();
  void compare();
  void doctor();
  void global();

 private:
  Flag& add(const std::string& name, const std::string& value, const std::string& help,
            const Flag::Apply& apply, const std::string& group = "Options");
  template <class Target>
  void parameters(std::span<const output::Parameter<Target>> list, Target& target,
                  const std::string& group);
  void operand(const std::string& name, const std::string& help, std::string& target);
  /// A switch, which sets `target` to `value`.
  template <class T>
  void flag(const std::string& name, const std::string& help, T& target,
            const std::string& group = "Options", T value = true);

  void expectation();
  void comparison();
  void output(const std::string& value, const std::string& help);
  void film();
  void rendering();
  void framebuffer();
  void transport();
  void source();
  void scene();
  void buffers();
  void read();

  Options& options_;
  std::vector<Flag> flags_;
};

struct CommandEntry {
  const char* name;
  Command run;
  void (Flags::*declare)();
  const char* summary;
  const char* examples;
};

std::span<const CommandEntry> commands();

}  // namespace readback::cli
