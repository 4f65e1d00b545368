#include "arguments.h"

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include <algorithm>
#include <cstdlib>

#include "../terminal.h"
#include "flags.h"
#include "readback/base/text.h"
#include "readback/output/camera_parameters.h"
#include "scene_flags.h"
#include "shard.h"

namespace readback::cli {
namespace {

constexpr const char* kFooter = R"(Examples:
  readback grab model.glb --size 1920x1080 -o model.png
  readback stream waves.frag --frames 120 -o waves.####.png
  readback run --frame 60 -o gears.png -- glxgears
  readback grab --help

GL's names work in any letter case, with or without GL_, or as numbers.
Exit codes: 0 done, 1 images differ, 2 usage or bad input, 3 GL error,
4 server unreachable, refused or failed.)";

void declare(CLI::App& app, const Flags& flags) {
  for (const Flag& flag : flags.all()) {
    const auto apply = [name = flag.name, parse = flag.apply](const CLI::results_t& texts) {
      for (const std::string& text : texts) {
        if (const auto done = parse(text); !done)
          throw CLI::ValidationError(name, done.error().message);
      }
      return true;
    };
    CLI::Option* option = flag.kind == Flag::Kind::Switch
                              ? app.add_flag_callback(
                                    flag.name, [apply] { apply({""}); }, flag.help)
                              : app.add_option(flag.name, CLI::callback_t(apply), flag.help)
                                    ->type_name(flag.value)
                                    ->take_all();
    option->group(flag.group)->required(flag.kind == Flag::Kind::Required);
  }
}

/// Takes out the words after `run`'s "--", which go to the program unchanged.
std::vector<std::string> takeProgram(std::vector<std::string>& arguments) {
  auto command = arguments.begin();
  while (arguments.end() - command > 1 && command->starts_with("--")) {
    const bool isSwitch = *command == "--tls" || *command == "--strict";
    const bool valueFollows = !isSwitch && command->find('=') == std::string::npos;
    command += valueFollows ? 2 : 1;
  }
  const auto dashes = std::find(command, arguments.end(), "--");
  if (dashes == arguments.end() || *command != "run") return {};
  std::vector<std::string> program(dashes + 1, arguments.end());
  arguments.erase(dashes, arguments.end());
  return program;
}

bool isAssignment(std::string_view text) {
  const std::string_view name = text.substr(0, text.find('='));
  return !name.empty() && name.size() < text.size() &&
         std::ranges::all_of(
             name, [](unsigned char c) { return std::isalnum(c) != 0 || c == '_'; });
}

/// Whether it is meant as one, and is not a flag or a file.
bool isShard(std::string_view text) {
  if (text.starts_with(kAutomaticShard)) text.remove_prefix(kAutomaticShard.size() - 1);
  return !text.empty() && text.find_first_not_of("0123456789/", 1) == text.npos && text != "-";
}

/// Turns `--set A=1 B=2` into two flags, since a flag that took any number of values would take a
/// SOURCE after it too. For the same reason a flag whose value may be left out gets it here.
/// CLI11 wants the last argument first.
std::vector<std::string> prepare(const std::vector<std::string>& arguments) {
  std::vector<std::string> prepared;
  for (std::size_t i = 0; i < arguments.size(); ++i) {
    const std::string& argument = arguments[i];
    if (prepared.size() >= 2 && prepared.end()[-2] == "--set" && isAssignment(argument)) {
      prepared.emplace_back("--set");
    }
    prepared.push_back(argument);
    const std::string next = i + 1 < arguments.size() ? lowerCase(arguments[i + 1]) : "";
    if (argument == "--turntable" && !parseNumbers(next)) prepared.emplace_back(kDefaultTurntable);
    if (argument == "--shadows" && next != "on" && next != "off") prepared.emplace_back("on");
    if (argument == "--orthographic" && !parseNumbers(next) && next != output::kFitModel)
      prepared.emplace_back(output::kFitModel);
    if (argument == "--shard" && !isShard(next)) prepared.emplace_back(kAutomaticShard);
  }
  std::ranges::reverse(prepared);
  return prepared;
}

/// The variables have CLIENT in their names because the server reads the shorter ones.
Result<> takeVariables(Options& options) {
  const auto variable = [](const char* name) {
    const char* value = std::getenv(name);
    return std::string(value != nullptr ? value : "");
  };
  const std::string tls = variable("READBACK_CLIENT_TLS");
  const bool on = tls == "1" || tls == "true";
  if (!on && !tls.empty() && tls != "0" && tls != "false")
    return fail(ErrorCode::BadInput, "READBACK_CLIENT_TLS is {}; use 1 or 0", quote(tls));
  options.server = variable("READBACK_SERVER");
  options.credentials = {.tokenFile = variable("READBACK_CLIENT_TOKEN_FILE"),
                         .tls = on,
                         .tlsCa = variable("READBACK_CLIENT_TLS_CA"),
                         .tlsCert = variable("READBACK_CLIENT_TLS_CERT"),
                         .tlsKey = variable("READBACK_CLIENT_TLS_KEY")};
  return {};
}

Action printing(std::string text) {
  return [text = std::move(text)] { return print(text); };
}

/// CLI11 looks for what is missing first, but a misspelt word is the likelier cause of that.
Failure usageError(const CLI::App& app, std::string_view cause) {
  const auto chosen = app.get_subcommands();
  const std::vector<std::string> extra = app.remaining(true);
  if (chosen.empty()) {
    std::vector<std::string_view> names(commands().size());
    std::ranges::transform(commands(), names.begin(), &CommandEntry::name);
    return fail(ErrorCode::BadInput, "{}; the commands are {}; see 'readback --help'",
                extra.empty() ? cause : fmt::format("'{}' is not a command", extra.front()),
                fmt::join(names, ", "));
  }
  return fail(ErrorCode::BadInput, "{}; see 'readback {} --help'",
              extra.empty() ? cause : fmt::format("unexpected '{}'", extra.front()),
              chosen.front()->get_name());
}

}  // namespace

Result<Action> parseArguments(const std::vector<std::string>& arguments) {
  Options options;
  RB_TRY(takeVariables(options));

  CLI::App app("glReadPixels as a network service", "readback");
  app.set_version_flag("--version", "readback " READBACK_VERSION);
  app.require_subcommand(0, 1);
  app.get_formatter()->column_width(27);
  app.get_formatter()->label("SUBCOMMAND", "COMMAND");
  app.get_formatter()->label("REQUIRED", "(required)");
  app.get_formatter()->label("Positionals", "Arguments");
  app.footer(kFooter);
  Flags global(options);
  global.global();
  declare(app, global);
  for (const CommandEntry& command : commands()) {
    CLI::App& subcommand = *app.add_subcommand(command.name, command.summary);
    subcommand.group("Commands")->footer(std::string("Examples:\n") + command.examples);
    // Declaring every command's flags would take longer than the rest of the program's start.
    if (std::ranges::count(arguments, command.name) == 0) continue;
    Flags flags(options);
    (flags.*command.declare)();
    declare(subcommand, flags);
    declare(subcommand, global);
  }

  std::vector<std::string> own = arguments;
  options.run.command = takeProgram(own);
  try {
    app.parse(prepare(withDefaultDistance(own)));
  } catch (const CLI::CallForHelp&) {
    return printing(app.help());
  } catch (const CLI::CallForVersion& version) {
    return printing(version.what() + std::string("\n"));
  } catch (const CLI::ValidationError& error) {
    return fail(ErrorCode::BadInput, "{}", error.what());
  } catch (const CLI::ParseError& error) {
    return usageError(app, error.what());
  }

  for (const CommandEntry& command : commands()) {
    if (app.got_subcommand(command.name)) return Action(std::bind_front(command.run, options));
  }
  return usageError(app, "no command was given");
}

}  // namespace readback::cli
