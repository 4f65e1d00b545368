#include "options.h"

#include <CLI/CLI.hpp>
#include <fmt/format.h>

#include <optional>
#include <ranges>

#include "configuration.h"
#include "readback/base/machine.h"
#include "readback/base/text.h"

namespace readback::server {
namespace {

constexpr double kYear = 365 * 86400;
/// The groups whose variables a private server ignores.
constexpr const char* kNetwork = "Network";
constexpr const char* kAccess = "Access";

/// Unlike CLI::Range, this refuses NaN, and its message is short.
CLI::Validator between(double least, double most) {
  const auto check = [least, most](const std::string& text) {
    double value = 0;
    const bool good = CLI::detail::lexical_cast(text, value) && value >= least && value <= most;
    return good ? "" : fmt::format("{:?} is not a number from {} to {}", text, least, most);
  };
  return {check, ""};
}

/// Declares the flags of one heading of the help, by their kinds of value.
class Group {
 public:
  Group(CLI::App& app, const char* title) : app_(app), title_(title) {}

  template <class Target>
  CLI::Option* any(const char* name, const char* value, Target& target, const char* help) {
    return app_.add_option(name, target, help)->group(title_)->type_name(value);
  }

  CLI::Option* list(const char* name, const char* value, std::vector<std::string>& target,
                    const std::string& help) {
    return any(name, value, target, (help + "; may be repeated").c_str())
        ->default_str(fmt::format("{}", fmt::join(target, ",")))
        ->allow_extra_args(false);
  }

  /// An empty path, as from a shell's unset variable, must not turn a safeguard off.
  CLI::Option* file(const char* name, std::string& target, const char* help) {
    return any(name, "FILE", target, help)->check([](const std::string& path) {
      return path.empty() ? "the path is empty" : "";
    });
  }

  CLI::Option* flag(const char* name, bool& target, const char* help) {
    return app_.add_flag(name, target, help)->group(title_);
  }

  template <class Number>
  CLI::Option* count(const char* name, Number& target, double least, double most,
                     const char* help) {
    return any(name, "N", target, help)->check(between(least, most));
  }

  CLI::Option* size(const char* name, std::uint64_t& target, const char* help) {
    return any(name, "SIZE", target, help)
        ->transform(CLI::AsSizeValue(false).description(""))
        ->check(between(1, 0x1p62))
        ->default_str(fmt::format("{}GiB", target >> 30));
  }

  CLI::Option* seconds(const char* name, service::Seconds& target, double least, const char* help) {
    const auto set = [&target](double value) { target = service::Seconds(value); };
    return app_.add_option_function<double>(name, set, help)
        ->group(title_)
        ->type_name("SECONDS")
        ->check(between(least, kYear))
        ->default_str(fmt::format("{}", target.count()));
  }

  /// Each value is for all owners, or with NAME= for one.
  CLI::Option* ownerLimit(const char* name, const char* value, service::OwnerLimit& target,
                          const std::string& help) {
    const bool isSize = std::string_view(value) == "SIZE";
    const auto set = [&target, name, isSize](const std::vector<std::string>& texts) {
      for (const std::string& text : texts) {
        const std::size_t mark = text.rfind('=');
        std::string number = text.substr(mark + 1);
        try {
          if (isSize) CLI::AsSizeValue(false)(number);
        } catch (const CLI::ValidationError&) {
          number.clear();
        }
        const auto limit = numberIn<std::uint64_t>(number);
        if (mark == 0 || limit.value_or(0) == 0) {
          throw CLI::ValidationError(
              name, fmt::format("{0:?} is no limit; write {1} for each owner, or NAME={1} for one",
                                text, isSize ? "4GiB" : "8"));
        }
        target.values[mark == text.npos ? "" : text.substr(0, mark)] = *limit;
      }
    };
    return app_
        .add_option_function<std::vector<std::string>>(name, set, help + "; may be repeated")
        ->group(title_)
        ->type_name(fmt::format("[NAME=]{}", value))
        ->allow_extra_args(false);
  }

  /// `names` are in the order of the target's values.
  template <class Enum>
  CLI::Option* choice(const char* name, const char* value, Enum& target,
                      const std::vector<std::string>& names, const char* help) {
    const auto set = [&target, names](const std::string& text) {
      target = static_cast<Enum>(std::ranges::find(names, text) - names.begin());
    };
    return word(name, value, set, names, help)
        ->default_str(names.at(static_cast<std::size_t>(target)));
  }

  CLI::Option* word(const char* name, const char* value,
                    const std::function<void(const std::string&)>& set,
                    const std::vector<std::string>& names, const char* help) {
    return app_.add_option_function<std::string>(name, set, help)
        ->group(title_)
        ->type_name(value)
        ->transform(CLI::IsMember(names, CLI::ignore_case));
  }

 private:
  CLI::App& app_;
  const char* title_;
};

void addNetwork(Group add, Options& options) {
  add.list("--listen", "ADDR", options.listen, "HOST:PORT or unix:PATH; port 0 picks a free one");
  add.any("--capture-socket", "PATH", options.captureSocket,
          "Where `readback run` publishes programs: a path, auto for one in a private folder, or "
          "off");

  http::Settings& http = options.http;
  CLI::Option* web =
      add.any("--http", "ADDR", http.address, "HOST:PORT for the viewer, plain HTTP and metrics");
  add.list("--http-allow-origin", "ORIGIN", http.allowedOrigins,
           "Lets this site's pages read frames, as in https://example.com")
      ->needs(web);
  add.list("--http-allow-host", "NAME", http.allowedHosts,
           "Answers to this name too, as behind a proxy")
      ->needs(web);

  vnc::Settings& vnc = options.vnc;
  CLI::Option* rfb =
      add.any("--vnc", "ADDR", vnc.address,
              "HOST:PORT or unix:PATH for VNC viewers; beyond loopback it needs a password");
  add.any("--vnc-surface", "NAME", vnc.surface, "What VNC viewers see; by default the newest")
      ->needs(rfb);
  add.any("--vnc-owner", "NAME", vnc.owner,
          "Whose surfaces VNC viewers see; by default those without an owner")
      ->needs(rfb);
  add.any("--vnc-password-file", "FILE", vnc.passwordFile, "Its first line is VNC's password")
      ->check(CLI::ExistingPath.description(""))
      ->needs(rfb);
  const auto setRole = [&vnc](const std::string& role) { vnc.steers = role == "full"; };
  add.word("--vnc-role", "ROLE", setRole, {"read-only", "full"},
           "Whether VNC viewers may steer; by default, unless there is access control")
      ->needs(rfb);
  add.count("--vnc-fps", vnc.fps, 1, 1000, "The most updates a second for one VNC viewer")
      ->needs(rfb);
}

void addAccess(Group add, access::Settings& settings) {
  CLI::Option* tokens = add.file("--token-file", settings.tokenFile,
                                 "Clients need one of its tokens: a line each, with read-only or "
                                 "full and owner=NAME after it");
  CLI::Option* certificate =
      add.file("--tls-cert", settings.tlsCert, "Serves gRPC and HTTP over TLS, with this PEM");
  CLI::Option* key = add.file("--tls-key", settings.tlsKey, "The certificate's key");
  certificate->needs(key);
  key->needs(certificate);
  CLI::Option* authorities = add.file("--tls-client-ca", settings.tlsClientCa,
                                      "Clients need a certificate from one of these authorities")
                                 ->needs(certificate);
  add.choice("--tls-client-owner", "FIELD", settings.tlsClientOwner,
             {"none", "subject", "CN", "O", "OU"},
             "What in a client's certificate is its owner; with tokens, they name the owner")
      ->needs(authorities)
      ->excludes(tokens);
  add.flag("--insecure", settings.insecure, "Lets other machines in without access control");
  add.count("--max-connections", settings.maxConnections, 1, 1e6,
            "Connections open at once, for gRPC and for HTTP each");
  add.seconds("--access-timeout", settings.accessTimeout, 0.1,
              "A connection that shows no token or certificate for this long is closed");
  add.count("--max-rate", settings.maxRate, 1, 1e9, "Requests a second from one address");
  add.ownerLimit("--owner-max-rate", "N", settings.ownerMaxRate,
                 "Requests a second from one owner, by default as --max-rate");
  add.count("--max-failures", settings.maxFailures, 1, 1e9, "Wrong tokens a second");
  add.seconds("--max-link-time", settings.maxLinkTime, 0,
              "How long a link to watch a surface may last; 0 allows none");
}

void addRendering(Group add, service::Settings& settings) {
  add.list("--device", "DEVICE", settings.devices,
           "EGL device as `readback doctor` lists it, or software; by default the first GPU and "
           "those like it")
      ->delimiter(',');
  add.flag("--require-gpu", settings.requireGpu, "Refuses to render in software");
  add.count("--workers", settings.spareWorkers, 0, 256, "Workers kept ready for new surfaces");
  add.count("--ring-depth", settings.ringDepth, 1, 8,
            "Frames of a stream that can be on their way at once");
  add.choice("--transfer", "MODE", settings.transfer,
             {frame::kTransferModeNames.begin(), frame::kTransferModeNames.end()},
             "The best way to use for getting pixels out of the driver");
  add.choice("--sandbox", "MODE", settings.sandbox, {"off", "on"},
             "Keeps workers from the network, programs and files; off is for debugging a driver");
}

void addLimits(Group add, service::Settings& settings) {
  add.count("--max-surfaces", settings.maxSurfaces, 1, 65536, "Surfaces open at once");
  add.count("--max-pixels", settings.maxPixels, 1, 0x1p40, "Pixels of one surface");
  add.size("--max-memory", settings.maxMemory,
           "For surfaces, content, frames and uploads together, such as 8GiB")
      ->default_str("3/4 of memory");
  add.ownerLimit("--owner-max-surfaces", "N", settings.ownerMaxSurfaces,
                 "Surfaces of one owner, by default 3/4 of --max-surfaces");
  add.ownerLimit("--owner-max-memory", "SIZE", settings.ownerMaxMemory,
                 "Memory of one owner, by default 3/4 of --max-memory");
  add.size("--max-upload", settings.maxUpload, "Of one upload or file");
  add.size("--max-read", settings.maxRead, "Of one read");
  add.count("--max-streams", settings.maxStreams, 1, 1e6,
            "Reads, streams, viewers and uploads under way at once");
  add.seconds("--render-timeout", settings.renderTimeout, 0.001,
              "A worker that takes longer over a frame is ended");
  add.seconds("--idle-timeout", settings.idleTimeout, 0.1,
              "A read or upload that waits this long for its client is ended");
  add.seconds("--surface-idle-timeout", settings.surfaceIdleTimeout, 0,
              "A surface that is unused for this long is closed; 0 is never");
}

void addOperation(Group add, Options& options) {
  add.seconds("--drain-timeout", options.drainTimeout, 0,
              "How long SIGTERM waits for the calls under way");
  add.choice("--log-level", "LEVEL", options.logLevel, {"debug", "info", "warning", "error", "off"},
             "The least that is logged, to standard error");
  add.choice("--log-format", "FORMAT", options.logFormat, {"text", "json"},
             "Each event is one line in either");
}

std::vector<Flag> flagsOf(const CLI::App& app, bool withNetwork) {
  std::vector<Flag> flags;
  for (const CLI::Option* option : app.get_options()) {
    const std::string& group = option->get_group();
    if (!option->get_configurable() || (!withNetwork && (group == kNetwork || group == kAccess)))
      continue;
    flags.push_back({option->get_single_name(), option->get_items_expected_max() > 1,
                     option->get_type_name().starts_with("FILE")});
  }
  return flags;
}

/// The value of a flag, or "" if it has none. CLI11 can parse only once all layers are known.
std::optional<std::string> typed(const std::vector<std::string>& words, const std::string& name) {
  const std::string flag = "--" + name;
  for (auto word = words.begin(); word != words.end(); ++word) {
    if (*word == flag) return word + 1 != words.end() ? word[1] : "";
    if (word->starts_with(flag + '=')) return word->substr(flag.size() + 1);
  }
  return std::nullopt;
}

/// What the variables and the file add to the typed flags.
Result<Configuration> lowerLayers(const CLI::App& app, const std::vector<std::string>& words) {
  if (typed(words, "help") || typed(words, "version")) return {};
  const bool isPrivate = typed(words, "private").has_value();
  const std::vector<Flag> flags = flagsOf(app, !isPrivate);
  Configuration layers = RB_TRY(readVariables(flags));

  const char* variable = isPrivate ? nullptr : std::getenv("READBACK_CONFIG");
  const std::string file = typed(words, "config").value_or(variable != nullptr ? variable : "");
  if (!file.empty()) layers.merge(RB_TRY(readConfiguration(file, flags)));
  std::erase_if(layers, [&](const auto& entry) { return typed(words, entry.first); });
  return layers;
}

/// An empty value would otherwise leave a setting with choices at its default.
Result<> checkChoices(const CLI::App& app, const std::vector<std::string>& words,
                      const Configuration& layers) {
  for (const CLI::Option* option : app.get_options()) {
    // CLI11 lists them in the type, as in "FORMAT:{text,json}".
    const std::string type = option->get_type_name();
    const std::size_t choices = type.find('{');
    if (choices == std::string::npos) continue;
    const std::string name = option->get_single_name();
    const auto layer = layers.find(name);
    const bool layered = layer != layers.end();
    if ((layered ? layer->second.values.front() : typed(words, name)) != "") continue;
    return fail(ErrorCode::BadInput, "{}--{} is empty; choose from {}",
                layered ? layer->second.source + ": " : "", name, type.substr(choices));
  }
  return {};
}

Result<> parse(CLI::App& app, std::vector<std::string> words) {
  const Configuration layers = RB_TRY(lowerLayers(app, words));
  RB_TRY(checkChoices(app, words, layers));
  std::ranges::reverse(words);  // as CLI11 takes them
  for (const auto& [name, given] : layers) {
    for (const std::string& value : std::views::reverse(given.values)) {
      if (!value.empty()) words.push_back(fmt::format("--{}={}", name, value));
    }
  }
  try {
    app.parse(words);
    return {};
  } catch (const CLI::Success&) {
    throw;
  } catch (const CLI::ParseError& error) {
    const std::string message = error.what();
    for (const auto& [name, given] : layers) {
      if ((message + ' ').find("--" + name + ' ') != std::string::npos ||
          message.starts_with("--" + name + ':')) {
        return fail(ErrorCode::BadInput, "{}: {}; see readbackd --help", given.source, message);
      }
    }
    return fail(ErrorCode::BadInput, "{}; see readbackd --help", message);
  }
}

}  // namespace

std::variant<Options, int> parseOptions(int argc, char** argv) {
  Options options;
  service::Settings& settings = options.service;
  settings.workerProgram =
      std::filesystem::read_symlink("/proc/self/exe").replace_filename("readback-worker");
  settings.machineMemory = availableMemory();
  // The rest is for the drivers' own memory and the streams' buffers.
  settings.maxMemory = settings.machineMemory / 4 * 3;

  CLI::App app("Renders surfaces and serves glReadPixels over gRPC.", "readbackd");
  app.footer(
      "A flag such as --max-memory overrides the variable READBACK_MAX_MEMORY, and that\n"
      "overrides the key max-memory in the file.");
  app.set_version_flag("--version", "readbackd " READBACK_VERSION);
  app.add_option("--config", "A TOML file with a key for any of the flags below")
      ->type_name("FILE")
      ->configurable(false);
  // For the server that `readback` starts for itself, which others must not reach.
  app.add_flag("--private", options.isPrivate)->group("")->configurable(false);
  app.add_flag("--end-with-input", options.endsWithInput)->group("")->configurable(false);
  app.option_defaults()->always_capture_default();
  addNetwork({app, kNetwork}, options);
  addAccess({app, kAccess}, options.access);
  addRendering({app, "Rendering"}, settings);
  addLimits({app, "Limits"}, settings);
  addOperation({app, "Operation"}, options);

  try {
    const Result<> parsed = parse(app, {argv + 1, argv + argc});
    if (parsed) return options;
    fmt::print(stderr, "readbackd: {}\n", parsed.error().message);
    return 2;
  } catch (const CLI::Success& done) {
    return app.exit(done);
  }
}

}  // namespace readback::server
